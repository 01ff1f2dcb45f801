import { dayNumber, formatIsoDate, truncateDate } from "../../tables/values/dates.ts";
import { applyDateExpression, resolveDate } from "../study/date-expressions.ts";
import { datesIn } from "../study/dependencies.ts";
import type { Unplaced } from "../study/findings.ts";
import type { DateExpression, RecordsQuery, Study, Variable } from "../study/model.ts";
import { roleOf } from "../study/roles.ts";

type IndexDates = readonly (number | undefined)[];

/** Every length of month and year occurs in four years. */
const SAMPLE_DAYS = Array.from({ length: 1461 }, (_, at) => dayNumber(2020, 1, 1) + at);
/** How many variables back a date's own period is followed. */
const MOST_LINKS = 3;
/** The values of `returning` whose date lies in the variable's period, as a discharge need not. */
const DATES_IN_PERIOD = ["date", "date_of_death", "date_admitted", "date_arrived"];

/** A limit on one end of a period, as a function of an earlier date. */
interface Limit {
  readonly root: DateExpression;
  /** From the value of `root`. */
  readonly apply: (date: number) => number;
}

export function ignoredRange(study: Study, indexDates: IndexDates): Unplaced | undefined {
  const dates = [...study.variables.values()].flatMap(({ query }) => datesIn(query));
  if (indexDates.length < 2 || dates.some(({ base }) => base.kind === "index_date")) return undefined;
  return {
    kind: "doubt",
    code: "range-without-index-date",
    message: `No variable uses index_date, so all ${indexDates.length} extracts of --index-date-range will be the same.`,
    remedy:
      'Write dates as text such as "index_date" or "last_day_of_month(index_date)". A Python variable called index_date does not move.',
  };
}

/** A period that is empty for every patient, at every index date. */
export function reversedPeriod(
  variable: Variable,
  study: Study,
  indexDates: IndexDates,
): Unplaced | undefined {
  const [start, end] = datesIn(variable.query);
  if (!start || !end || start.text === end.text) return undefined;
  const ends = limitsOf(end, "end", study);
  const isReversed = limitsOf(start, "start", study).some((earliest) =>
    ends.some((latest) => isAlwaysAfter(earliest, latest, indexDates)),
  );
  if (!isReversed) return undefined;
  const show = (date: DateExpression): string => {
    const isOneDay = date.base.kind === "index_date" && indexDates.length === 1;
    return `"${date.text}"${isOneDay ? ` (${formatIsoDate(resolveDate(date, indexDates[0])!)})` : ""}`;
  };
  const effect =
    roleOf(variable) === "registration"
      ? "it does not require registration throughout"
      : "no record can match";
  return {
    kind: "doubt",
    code: "reversed-period",
    message: `its period ends before it starts, so ${effect}: it runs from ${show(start)} to ${show(end)}.`,
    remedy: "Swap its dates, or correct the one that is wrong.",
  };
}

/** The date itself, and the limits that it takes from the periods of the variables behind it. */
function limitsOf(date: DateExpression, side: "start" | "end", { variables }: Study): Limit[] {
  const limits: Limit[] = [{ root: date, apply: (value) => value }];
  while (limits.length <= MOST_LINKS) {
    const { root, apply } = limits.at(-1)!;
    const source = root.base.kind === "variable" ? variables.get(root.base.name)! : undefined;
    const next = source && datedQuery(source, variables)?.period[side];
    if (!next) break;
    limits.push({
      root: next,
      apply: (value) => apply(applyDateExpression(root, truncateDate(value, source.precision))),
    });
  }
  return limits;
}

/** The query in whose period the variable's date lies. */
function datedQuery({ query }: Variable, variables: Study["variables"]): RecordsQuery | undefined {
  if (query.kind === "records") return DATES_IN_PERIOD.includes(query.returning ?? "") ? query : undefined;
  const source = query.kind === "linked" ? variables.get(query.source)!.query : undefined;
  // A BMI can be dated by a height that was measured before its period.
  return source?.kind === "records" && source.function !== "most_recent_bmi" ? source : undefined;
}

function isAlwaysAfter(earliest: Limit, latest: Limit, indexDates: IndexDates): boolean {
  const [first, last] = [earliest.root, latest.root];
  const isAfter = (from: number, to: number): boolean => earliest.apply(from) > latest.apply(to);
  if (first.base.kind !== "variable" && last.base.kind !== "variable") {
    return indexDates.every((date) => isAfter(resolveDate(first, date)!, resolveDate(last, date)!));
  }
  return (
    first.base.kind === "variable" &&
    last.base.kind === "variable" &&
    first.base.name === last.base.name &&
    SAMPLE_DAYS.every((day) => isAfter(applyDateExpression(first, day), applyDateExpression(last, day)))
  );
}
