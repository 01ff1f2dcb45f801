// Finds a date that is moved out of the calendar, as when 30 days are added to the 9999-12-31 that stands for
// "no end". DuckDB carries on into the year 10000, where OpenSAFELY's engines stop.
import * as q from "../../query/build.ts";
import type { Database } from "../../query/database.ts";
import { inputs, inputsFirst, isSeries } from "../../query/graph.ts";
import type { Interval, Measure, QueryNode, Series } from "../../query/model.ts";
import { FIRST_DAY, LAST_DAY } from "../../query/rules.ts";
import type { Slip, Subject } from "./check.ts";

const LONGEST_UNIT_IN_DAYS: Readonly<Record<string, number>> = { addDays: 1, addMonths: 31, addYears: 366 };
/** A duration that differs among patients is taken to be shorter than five centuries. */
const LONGEST_UNKNOWN_MOVE = 500 * 366;
/** Each costs a query. */
const MOST_SUSPECTS = 10;

const isMove = (node: QueryNode): boolean => node.kind === "call" && node.operator in LONGEST_UNIT_IN_DAYS;

/** The moves that may leave the calendar, going by each column's earliest and latest date. Most queries have none. */
async function suspects(database: Database, nodes: readonly QueryNode[], days: readonly number[]) {
  const stored = new Map<string, Interval>();
  const ranges = new Map<string, Interval>();
  const found: Series[] = [];
  const spanning = (dates: readonly number[]): Interval => [
    dates.reduce((a, b) => Math.min(a, b), 0),
    dates.reduce((a, b) => Math.max(a, b), 0),
  ];
  const valuesOf = (node: QueryNode) => (node.kind === "column" ? [] : inputs(node));
  const isDate = (node: QueryNode): node is Series => isSeries(node) && node.type === "date";
  for (const node of inputsFirst(nodes.filter(isMove), (each) => valuesOf(each).filter(isDate)).filter(
    isDate,
  )) {
    const dates = inputs(node).flatMap(({ id }) => ranges.get(id) ?? []);
    if (node.kind === "value") dates.push(Number(node.value));
    if (node.kind === "interval") dates.push(...spanning(days));
    if (node.kind === "lookup") dates.push(...spanning(node.results.map(Number)));
    if (node.kind === "column") {
      const key = JSON.stringify([node.source.schema.name, node.name]);
      if (!stored.has(key)) stored.set(key, await database.dateRange(node.source.schema.name, node.name));
      dates.push(...stored.get(key)!);
    }
    let [earliest, latest] = spanning(dates);
    if (node.kind === "call" && isMove(node)) {
      const amount = node.args[1]!;
      const moves =
        amount.kind === "value"
          ? [Number(amount.value) * LONGEST_UNIT_IN_DAYS[node.operator]!]
          : [-LONGEST_UNKNOWN_MOVE, LONGEST_UNKNOWN_MOVE];
      [earliest, latest] = [earliest + Math.min(0, ...moves), latest + Math.max(0, ...moves)];
      if (earliest < FIRST_DAY || latest > LAST_DAY) found.push(node);
    }
    // A move is not blamed for a date that had left the calendar already.
    ranges.set(node.id, [Math.max(earliest, FIRST_DAY), Math.min(latest, LAST_DAY)]);
  }
  return found;
}

export async function dateOverflows(database: Database, { nodes, intervals }: Subject): Promise<Slip[]> {
  const moves = (await suspects(database, nodes, intervals.flat())).slice(0, MOST_SUSPECTS);
  if (moves.length === 0) return [];
  // A measure has a row only if its denominator holds for someone.
  const probes = moves.map((move, index): Measure => {
    const [first, last] = [q.value("date", FIRST_DAY), q.value("date", LAST_DAY)];
    const isOutside = q.call("or", q.call("lt", move, first), q.call("gt", move, last));
    const denominator = move.domain ? q.exists(q.where(move.domain, isOutside)) : isOutside;
    const periods = move.perInterval && intervals.length > 0 ? intervals : [[0, 0] as const];
    return { name: `${index}`, numerator: denominator, denominator, groupBy: new Map(), intervals: periods };
  });
  const slips: Slip[] = [];
  const sums = await database.runMeasures(probes);
  for (const [index, probe] of probes.entries()) {
    let rows = 0;
    for await (const { length } of (await sums(probe)).batches) rows += length;
    if (rows === 0) continue;
    slips.push({
      kind: "server",
      code: "date-out-of-range",
      node: moves[index]!,
      message:
        "For some patients this moves a date outside the years 1 to 9999, at which OpenSAFELY's own ehrQL stops. " +
        "Records often have the last day of the year 9999 for a period that has not ended.",
      remedy:
        'Cap the date first, as in minimum_of(date, "3000-01-01"), or move the other side of the comparison.',
    });
  }
  return slips;
}
