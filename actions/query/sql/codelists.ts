// A scan looks each row's code up once, in a table that says which of the scan's codelists hold it.
// A join for each codelist would take DuckDB a time to plan that grows with the cube of their number.
import { inputsFirst } from "../graph.ts";
import type { Frame, NodeOf, Scalar } from "../model.ts";
import { isInSql, SHORT_LIST } from "./expressions.ts";
import { asCodeTest, type CodeTest, codeTests } from "./prefilter.ts";
import { operands, type Term } from "./terms.ts";
import { listLiteral } from "./text.ts";

export interface Codelists {
  readonly joins: readonly string[];
  /** True of every row that is wanted, if all of them are chosen by their codes. */
  readonly prefilter: string | undefined;
  /** The SQL of the `isIn` terms that the joins answer, by id. */
  readonly answers: ReadonlyMap<string, string>;
}

interface Lookup {
  readonly column: NodeOf<"column">;
  /** Long lists, by the id of the term that tests for each. */
  readonly lists: Map<string, readonly Scalar[]>;
  /** What the prefilter lets through. */
  readonly wanted: Set<Scalar>;
}

/** `save` runs a SELECT into a temporary table, and returns the table's name. */
export function planCodelists(
  frames: readonly Frame[],
  roots: readonly Term[],
  columnSql: (column: NodeOf<"column">) => string,
  save: (select: string) => string,
): Codelists {
  const lookups = new Map<string, Lookup>();
  const lookupFor = ({ column }: CodeTest): Lookup => {
    if (!lookups.has(column.name)) lookups.set(column.name, { column, lists: new Map(), wanted: new Set() });
    return lookups.get(column.name)!;
  };
  for (const term of inputsFirst(roots, (each) => (each.domain ? operands(each) : []))) {
    const test = asCodeTest(term);
    if (test && test.codes.length > SHORT_LIST) lookupFor(test).lists.set(term.id, test.codes);
  }
  const filters = frames.map(codeTests);
  const filtered = filters.every((tests) => tests !== undefined);
  for (const test of filtered ? filters.flat() : [])
    for (const code of test.codes) lookupFor(test).wanted.add(code);

  const joins: string[] = [];
  const passes: string[] = [];
  const answers = new Map<string, string>();
  for (const lookup of lookups.values()) {
    const { column, lists, wanted } = lookup;
    const code = columnSql(column);
    if (lists.size === 0 && wanted.size <= SHORT_LIST) {
      passes.push(isInSql(code, column.type, [...wanted]));
      continue;
    }
    const table = save(flagsSql(lookup));
    const alwaysFound = filtered && lookups.size === 1;
    joins.push(`${alwaysFound ? "JOIN" : "LEFT JOIN"} ${table} ON ${table}.code = ${code}`);
    if (wanted.size > 0) passes.push(`${table}.code IS NOT NULL`);
    for (const [index, id] of [...lists.keys()].entries()) {
      const flag = `${table}.in_${index}`;
      answers.set(id, alwaysFound ? flag : `coalesce(${flag}, CASE WHEN ${code} IS NOT NULL THEN FALSE END)`);
    }
  }
  return { joins, answers, prefilter: filtered ? `(${passes.join(" OR ") || "FALSE"})` : undefined };
}

function flagsSql({ column, lists, wanted }: Lookup): string {
  const listed = [...lists.values()];
  const seen = new Set(listed.flat());
  const all = [...listed, [...wanted].filter((code) => !seen.has(code))];
  const places = all.flatMap((codes, index) => codes.map(() => String(index)));
  const pairs = `SELECT unnest(${listLiteral(column.type, all.flat())}) AS code, unnest(${listLiteral("str", places)})::INTEGER AS list`;
  const flags = listed.map((_, index) => `bool_or(list = ${index}) AS in_${index}`);
  return `SELECT ${["code", ...flags].join(", ")}\nFROM (${pairs})\nGROUP BY code`;
}
