import type { DateExpression, RecordsQuery, Study } from "../study/model.ts";

/**
 * For each event in a series of like events, how many came before it: negative if the series goes back in time.
 * Only earlier variables count, so adding an event to a series changes none of the others.
 */
export function stepsInSeries({ variables }: Study): Map<string, number> {
  const steps = new Map<string, number>();
  const stepsTo = (end: DateExpression | undefined, query: RecordsQuery, direction: number): number => {
    const bound = end?.base.kind === "variable" ? variables.get(end.base.name) : undefined;
    const previous = bound?.query.kind === "linked" ? variables.get(bound.query.source) : bound;
    if (previous?.query.kind !== "records") return 0;
    if (previous.query.function !== query.function || previous.query.codelist !== query.codelist) return 0;
    return direction * (Math.max(0, direction * steps.get(previous.name)!) + 1);
  };
  for (const { name, query } of variables.values()) {
    if (query.kind === "records")
      steps.set(name, stepsTo(query.period.start, query, 1) || stepsTo(query.period.end, query, -1));
  }
  return steps;
}
