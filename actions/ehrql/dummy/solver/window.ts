// When a query is set, which is where the solver puts the dates that it is free to choose.
import { inputs } from "../../../query/graph.ts";
import type { QueryNode, Series } from "../../../query/model.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import { type Span, YEAR } from "../model/calendar.ts";

/** Dates beyond these stand for "always" and "never", and say nothing of when a study is set. */
const CREDIBLE: Span = { start: dayNumber(1950, 1, 2), end: dayNumber(2035, 1, 1) };
/** Earlier dates set a study only if it has no later ones; otherwise they are the start of "ever". */
const RECENT = dayNumber(2000, 1, 2);
const USUAL_WINDOW: Span = { start: dayNumber(2018, 1, 1), end: dayNumber(2024, 12, 31) };

/** From the first to the last date that the study names, other than as a limit on births; and at least a year. */
export function studyWindow(nodes: readonly QueryNode[], otherDates: readonly number[]): Span {
  const literals = nodes.flatMap((node) => {
    const parts = inputs(node);
    if (parts.some(isBirth) && "type" in node && node.type === "bool") return [];
    return parts.flatMap((part) => (part.kind === "value" && part.type === "date" ? Number(part.value) : []));
  });
  const dates = [...literals, ...otherDates]
    .filter((date) => date >= CREDIBLE.start && date <= CREDIBLE.end)
    .sort((a, b) => a - b);
  const recent = dates.find((date) => date >= RECENT);
  if (recent === undefined && dates[0] === dates.at(-1)) return USUAL_WINDOW;
  const [start, end] = [recent ?? dates[0]!, dates.at(-1)!];
  return end - start >= YEAR - 1 ? { start, end } : { start: start - YEAR, end: end + YEAR };
}

function isBirth(node: QueryNode): boolean {
  return node.kind === "column" && node.source.schema.name === "patients" && node.name === "date_of_birth";
}

/** The dates on which the query works out the patient's age. */
export function ageDates(nodes: readonly QueryNode[]): Series[] {
  return nodes.flatMap((node) => {
    if (node.kind !== "call" || !node.operator.endsWith("Since") || node.domain !== null) return [];
    const [date, since] = node.args as [Series, Series];
    return isBirth(since) ? [date] : [];
  });
}
