// Aggregates with different filters share a scan, in which each tests every row. A prefilter is a cheap test
// that first drops the rows that none of them wants. It may keep too many rows, but never too few.
import { inputsFirst, lineage, terms } from "../graph.ts";
import type { Frame, NodeOf, Scalar, Series } from "../model.ts";
import { primitiveOf } from "../rules.ts";
import { expressionSql } from "./expressions.ts";
import { operands, type Term } from "./terms.ts";

const LONGEST_TEST = 1000;
const MOST_TESTS = 16;

export interface CodeTest {
  readonly id: string;
  readonly column: NodeOf<"column">;
  readonly codes: readonly Scalar[];
}

function conjuncts(rows: Frame): Series[] {
  return lineage(rows).conditions.flatMap((condition) => terms("and", condition));
}

export function asCodeTest(series: Term): CodeTest | undefined {
  const test = (column: Series, codes: readonly Scalar[]) =>
    column.kind === "column" && column.domain && primitiveOf(column.type) === "str"
      ? { id: series.id, column, codes }
      : undefined;
  if (series.kind === "isIn") return test(series.source, series.values);
  if (series.kind !== "call" || series.operator !== "eq") return undefined;
  const [column, code] = series.args as [Series, Series];
  return code.kind === "value" && code.value !== null ? test(column, [code.value]) : undefined;
}

/** Tests of codes, one of which each of the rows passes, if their filters have any. */
export function codeTests(rows: Frame): CodeTest[] | undefined {
  for (const conjunct of conjuncts(rows)) {
    const tests = terms("or", conjunct).map(asCodeTest);
    if (tests.every((test) => test !== undefined)) return tests;
  }
  return undefined;
}

/** The SQL of those conditions that are short, and need nothing but what `read` has. */
function shortSql(
  conditions: readonly Series[],
  read: (term: Term) => string | undefined,
): Map<string, string> {
  const known = new Map<string, string>();
  for (const term of inputsFirst<Term>(conditions, operands)) {
    const args = operands(term).map(({ id }) => known.get(id));
    // Codes have a prefilter of their own.
    const plain = ["value", "call", "containsAny"].includes(term.kind) && !asCodeTest(term);
    const sql = plain && args.every((arg) => arg !== undefined) ? expressionSql(term, args) : read(term);
    if (sql !== undefined && sql.length <= LONGEST_TEST) known.set(term.id, sql);
  }
  return known;
}

/** Conditions that a row meets if it is in any of `frames`. `read` gives the table's columns and the interval. */
export function prefilter(frames: readonly Frame[], read: (term: Term) => string | undefined): string[] {
  const all = frames.map(conjuncts);
  const known = shortSql(all.flat(), read);
  const choices = all.map((conditions) =>
    conditions.flatMap(({ id }) => known.get(id) ?? []).slice(0, MOST_TESTS),
  );
  const common = choices[0]!.filter((test) => choices.every((tests) => tests.includes(test)));
  const rest = new Set(choices.map((tests) => tests.filter((test) => !common.includes(test)).join(" AND ")));
  const useful = !rest.has("") && rest.size <= MOST_TESTS;
  return [...common, ...(useful ? [`(${[...rest].join(" OR ")})`] : [])];
}
