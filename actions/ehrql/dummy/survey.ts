// What a query tells us of the data that it expects.
import { inputs } from "../../query/graph.ts";
import type { Interval, QueryNode, Scalar, Series } from "../../query/model.ts";
import { dayNumber } from "../../tables/values/dates.ts";
import { type Span, YEAR } from "./plausible/calendar.ts";
import type { Sought } from "./plausible/values.ts";

/** Dates beyond these stand for "always" and "never", and say nothing of when a study is set. */
const CREDIBLE: Span = { start: dayNumber(1950, 1, 2), end: dayNumber(2035, 1, 1) };
/** Earlier dates set a study only if it has no later ones; otherwise they are the start of "ever". */
const RECENT = dayNumber(2000, 1, 2);
const USUAL_WINDOW: Span = { start: dayNumber(2018, 1, 1), end: dayNumber(2024, 12, 31) };

/** From the first to the last date that the study names, other than as a limit on births; and at least a year. */
export function studyWindow(
  nodes: readonly QueryNode[],
  intervals: readonly Interval[],
  given: readonly number[],
): Span {
  const literals = nodes.flatMap((node) => {
    const parts = inputs(node);
    if (parts.some(isBirth) && "type" in node && node.type === "bool") return [];
    return parts.flatMap((part) => (part.kind === "value" && part.type === "date" ? Number(part.value) : []));
  });
  const dates = [...literals, ...intervals.flat(), ...given]
    .filter((date) => date >= CREDIBLE.start && date <= CREDIBLE.end)
    .sort((a, b) => a - b);
  const recent = dates.find((date) => date >= RECENT);
  if (recent === undefined && dates[0] === dates.at(-1)) return USUAL_WINDOW;
  const [start, end] = [recent ?? dates[0]!, dates.at(-1)!];
  return end - start >= YEAR - 1 ? { start, end } : { start: start - YEAR, end: end + YEAR };
}

/** The lists of values that each column is searched for. */
export function soughtValues(nodes: readonly QueryNode[]): (table: string, column: string) => Sought {
  const lists = new Map<string, (readonly Scalar[])[]>();
  for (const node of nodes) {
    const [source, values] = searchOf(node) ?? [];
    if (source?.kind !== "column" || !values?.length) continue;
    const key = `${source.source.schema.name}.${source.name}`;
    if (!lists.has(key)) lists.set(key, []);
    lists.get(key)!.push(values);
  }
  return (table, column) => lists.get(`${table}.${column}`) ?? [];
}

function searchOf(node: QueryNode): readonly [Series, readonly Scalar[]] | undefined {
  if (node.kind === "isIn" || node.kind === "containsAny") return [node.source, node.values];
  if (node.kind === "lookup") return [node.source, node.keys];
  if (node.kind !== "call" || (node.operator !== "eq" && node.operator !== "contains")) return undefined;
  const [source, other] = node.args as [Series, Series];
  return other.kind === "value" && typeof other.value === "string" ? [source, [other.value]] : undefined;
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
