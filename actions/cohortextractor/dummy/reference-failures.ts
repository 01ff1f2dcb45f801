// Variables that are valid and run here, but for which OpenSAFELY's own tool fails to make dummy data.

import { dayNumber } from "../../tables/values/dates.ts";
import { resolveDate } from "../study/date-expressions.ts";
import { datesIn, dependenciesOf } from "../study/dependencies.ts";
import type { Unplaced } from "../study/findings.ts";
import type { Study, Variable } from "../study/model.ts";

/** The whole years that a pandas timestamp holds. */
const [EARLIEST_TIMESTAMP, LATEST_TIMESTAMP] = [dayNumber(1678, 1, 1), dayNumber(2261, 12, 31)];

export function isBeyondTimestamps(date: number): boolean {
  return date < EARLIEST_TIMESTAMP || date > LATEST_TIMESTAMP;
}

export function failsInReference(code: string, what: string, remedy: string): Unplaced {
  return {
    kind: "server",
    code,
    message: `OpenSAFELY's own tool fails to make dummy data for ${what}.`,
    remedy,
  };
}

export const FAR_DATE = failsInReference(
  "far-date",
  "a date outside the years 1678 to 2261",
  "Use a nearer one.",
);

export function referenceFailure({ variables, indexDate }: Study, variable: Variable): Unplaced | undefined {
  const { hidden, type, query } = variable;
  if (hidden) return undefined;
  if (query.kind === "records" && query.function === "all")
    return failsInReference("all-as-column", "patients.all() as a column", "Use patients.fixed_value(1).");
  if (query.kind === "linked" && query.returning === "date" && variables.get(query.source)!.hidden)
    return failsInReference(
      "date-of-nested",
      `the date of "${query.source}", which is nested`,
      "Define that at the top level.",
    );
  if (query.kind === "aggregate") {
    const nested = query.sources.map((name) => variables.get(name)!).filter((source) => source.hidden);
    const isOutside = (name: string): boolean => !nested.some((source) => source.name === name);
    const dependent = nested.find(
      (source) => source.query.kind === "records" && dependenciesOf(source.query).some(isOutside),
    );
    if (dependent)
      return failsInReference(
        "nested-aggregate-source",
        `the nested "${dependent.name}", which uses another variable`,
        "Define it at the top level.",
      );
  }
  const ends = type === "date" ? datesIn(query).map((end) => resolveDate(end, indexDate) ?? 0) : [];
  return ends.some(isBeyondTimestamps) ? FAR_DATE : undefined;
}
