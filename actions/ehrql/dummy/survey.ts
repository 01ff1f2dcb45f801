// What a query tells us of the data that it expects.
import type { Interval, QueryNode, Scalar, Series } from "../../query/model.ts";
import { dayNumber } from "../../tables/dates.ts";
import { type Span, YEAR } from "./plausible/calendar.ts";
import type { Sought } from "./plausible/values.ts";

/** Dates beyond these stand for "always" and "never", and say nothing of when a study is set. */
const CREDIBLE: Span = { start: dayNumber(2000, 1, 2), end: dayNumber(2035, 1, 1) };
const USUAL_WINDOW: Span = { start: dayNumber(2018, 1, 1), end: dayNumber(2024, 12, 31) };

/** From the first to the last date that the study names, and at least a year. */
export function studyWindow(
  nodes: readonly QueryNode[],
  intervals: readonly Interval[],
  given: readonly number[],
): Span {
  const literals = nodes.flatMap((node) =>
    node.kind === "value" && node.type === "date" ? Number(node.value) : [],
  );
  const dates = [...literals, ...intervals.flat(), ...given]
    .filter((date) => date >= CREDIBLE.start && date <= CREDIBLE.end)
    .sort((a, b) => a - b);
  if (dates.length === 0) return USUAL_WINDOW;
  const [start, end] = [dates[0]!, dates.at(-1)!];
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

/** The dates on which the query works out the patient's age. */
export function ageDates(nodes: readonly QueryNode[]): Series[] {
  return nodes.flatMap((node) => {
    if (node.kind !== "call" || !node.operator.endsWith("Since") || node.domain !== null) return [];
    const [date, since] = node.args as [Series, Series];
    const isBirth =
      since.kind === "column" && since.source.schema.name === "patients" && since.name === "date_of_birth";
    return isBirth ? [date] : [];
  });
}
