import { namesIn } from "./expressions.ts";
import type { DateExpression, Query } from "./model.ts";

export function datesIn(query: Query): DateExpression[] {
  return query.kind === "records"
    ? [query.period.start, query.period.end].filter((end) => end !== undefined)
    : [];
}

/** The names of the variables that a query uses directly. */
export function dependenciesOf(query: Query): string[] {
  switch (query.kind) {
    case "records":
      return datesIn(query).flatMap(({ base }) => (base.kind === "variable" ? [base.name] : []));
    case "categorisation":
      return query.cases.flatMap(({ condition }) => namesIn(condition));
    case "linked":
      return [query.source];
    case "aggregate":
      return [...query.sources];
    case "fixed":
    case "file":
      return [];
  }
}
