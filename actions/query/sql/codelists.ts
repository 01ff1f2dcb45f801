// A scan looks each row's code up once, in a table that says which of the scan's codelists hold it.
// A join for each codelist would take DuckDB a time to plan that grows with the cube of their number.
import { inputsFirst } from "../graph.ts";
import type { Frame, NodeOf, Scalar } from "../model.ts";
import { isInSql, SHORT_LIST } from "./expressions.ts";
import { asCodeTest, type CodeTest, codeTests } from "./prefilter.ts";
import { operands, type Term } from "./terms.ts";
import { identifier, listLiteral } from "./text.ts";

/** How a scan tests the codes of the rows of a table that is called `events`. */
export interface Codelists {
  readonly joins: readonly string[];
  /** True of every row that is wanted, if all of them are chosen by their codes. */
  readonly prefilter: string | undefined;
  /** The SQL of the `isIn` terms that the joins answer, by id. */
  readonly answers: ReadonlyMap<string, string>;
  /** Set if there is just one join, to this table, and it finds exactly the wanted rows. */
  readonly selector: string | undefined;
}

interface Lookup {
  readonly column: NodeOf<"column">;
  /** The numbers of long lists, by the id of the term that tests for each. */
  readonly tested: Map<string, number>;
  /** The numbers of the lists that the prefilter lets through. */
  readonly wanted: Set<number>;
}

/** Gives each distinct list of a query a number, and makes each distinct table of them once. */
export class CodelistPlanner {
  readonly #lists: (readonly Scalar[])[] = [];
  readonly #numbersByText = new Map<string, number>();
  readonly #numbers = new WeakMap<readonly Scalar[], number>();
  readonly #tables = new Map<string, string>();

  /** `save` runs a SELECT into a temporary table, and returns the table's name. */
  constructor(private readonly save: (select: string) => string) {}

  plan(frames: readonly Frame[], roots: readonly Term[]): Codelists {
    const lookups = new Map<string, Lookup>();
    const lookupFor = ({ column }: CodeTest): Lookup => {
      if (!lookups.has(column.name))
        lookups.set(column.name, { column, tested: new Map(), wanted: new Set() });
      return lookups.get(column.name)!;
    };
    for (const term of inputsFirst(roots, (each) => (each.domain ? operands(each) : []))) {
      const test = asCodeTest(term);
      if (test && test.codes.length > SHORT_LIST)
        lookupFor(test).tested.set(term.id, this.#number(test.codes));
    }
    const filters = frames.map(codeTests);
    const filtered = filters.every((tests) => tests !== undefined);
    for (const test of filtered ? filters.flat() : []) lookupFor(test).wanted.add(this.#number(test.codes));

    const alwaysFound = filtered && lookups.size === 1;
    const joins: string[] = [];
    const passes: string[] = [];
    const answers = new Map<string, string>();
    let selector: string | undefined;
    for (const lookup of lookups.values()) {
      const { column, tested, wanted } = lookup;
      const code = `events.${identifier(column.name)}`;
      const few = tested.size === 0 && new Set([...wanted].flatMap((list) => this.#lists[list]!));
      if (few && few.size <= SHORT_LIST) {
        passes.push(isInSql(code, column.type, [...few]));
        continue;
      }
      const table = this.#table(lookup);
      joins.push(`${alwaysFound ? "JOIN" : "LEFT JOIN"} ${table} ON ${table}._code = ${code}`);
      if (alwaysFound) selector = table;
      else if (wanted.size > 0) passes.push(`${table}._code IS NOT NULL`);
      for (const [id, list] of tested) {
        // With one join, a flag is unqualified, so that it can also be read from a copy of the joined rows.
        const flag = `_in_${list}`;
        answers.set(
          id,
          alwaysFound ? flag : `coalesce(${table}.${flag}, CASE WHEN ${code} IS NOT NULL THEN FALSE END)`,
        );
      }
    }
    const prefilter = filtered && !selector ? `(${passes.join(" OR ") || "FALSE"})` : undefined;
    return { joins, answers, prefilter, selector };
  }

  #number(codes: readonly Scalar[]): number {
    if (!this.#numbers.has(codes)) {
      const text = JSON.stringify(codes);
      if (!this.#numbersByText.has(text)) this.#numbersByText.set(text, this.#lists.push(codes) - 1);
      this.#numbers.set(codes, this.#numbersByText.get(text)!);
    }
    return this.#numbers.get(codes)!;
  }

  #table({ column, tested, wanted }: Lookup): string {
    const inOrder = (numbers: Iterable<number>) => [...new Set(numbers)].sort((a, b) => a - b);
    const flagged = inOrder(tested.values());
    const all = inOrder([...flagged, ...wanted]);
    const key = JSON.stringify([column.source.schema.name, column.name, flagged, all]);
    if (!this.#tables.has(key)) {
      const codes = all.flatMap((list) => this.#lists[list]!);
      const numbers = all.map((list) => `repeat([${list}], ${this.#lists[list]!.length})`);
      const pairs = `SELECT unnest(${listLiteral("str", codes)}) AS _code, unnest(flatten([${numbers.join(", ")}]::INTEGER[][])) AS list`;
      const flags = flagged.map((list) => `bool_or(list = ${list}) AS _in_${list}`);
      this.#tables.set(
        key,
        this.save(`SELECT ${["_code", ...flags].join(", ")}\nFROM (${pairs})\nGROUP BY _code`),
      );
    }
    return this.#tables.get(key)!;
  }
}
