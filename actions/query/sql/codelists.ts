// A scan looks each row's code up once, in a table that says which of the scan's codelists hold it.
// A join for each codelist would take DuckDB a time to plan that grows with the cube of their number.
import { allNodes, inputs, inputsFirst, isSeries } from "../graph.ts";
import type { Frame, NodeOf, Scalar, Series } from "../model.ts";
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
  /** Set if there is just one join, to this table, and other scans make it too. */
  readonly repeated?: { readonly table: string; readonly flags: readonly string[] };
}

export interface Scan {
  readonly frames: readonly Frame[];
  /** What is computed for each of their rows. */
  readonly roots: readonly Term[];
}

/** Each is a column in a copy of the rows that they choose. */
const MOST_SHARED_LISTS = 16;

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
  readonly #selectors = new Set<string>();
  /** By column: the lists that several scans will look in. */
  readonly #shared = new Map<string, number[]>();

  /** `save` runs a SELECT into a temporary table, and returns the table's name. */
  constructor(private readonly save: (select: string) => string) {}

  /** Scans that are to come. Those that choose rows by the same few lists are given the same table. */
  foresee(scans: readonly Scan[]): void {
    const alike = new Map<string, number[][]>();
    for (const scan of scans) {
      const { lookups, filtered } = this.#lookups(scan);
      const [lookup] = lookups;
      if (!filtered || lookups.length !== 1 || this.#fewCodes(lookup!)) continue;
      const key = columnKey(lookup!.column);
      alike.set(key, [...(alike.get(key) ?? []), listsOf(lookup!)]);
    }
    for (const [key, lists] of alike) {
      const all = inOrder(lists.flat());
      if (lists.length > 1 && all.length <= MOST_SHARED_LISTS) this.#shared.set(key, all);
    }
  }

  plan(scan: Scan): Codelists {
    const { lookups, filtered } = this.#lookups(scan);
    const joins: string[] = [];
    const passes: string[] = [];
    const answers = new Map<string, string>();
    for (const lookup of lookups) {
      const { column, tested, wanted } = lookup;
      const code = `events.${identifier(column.name)}`;
      const few = this.#fewCodes(lookup);
      if (few) passes.push(isInSql(code, column.type, few));
      else if (filtered && lookups.length === 1) return this.#select(lookup, code);
      else {
        const table = this.#table(column, inOrder(tested.values()), listsOf(lookup));
        joins.push(`LEFT JOIN ${table} ON ${table}._code = ${code}`);
        if (wanted.size > 0) passes.push(`${table}._code IS NOT NULL`);
        for (const [id, list] of tested)
          answers.set(id, `coalesce(${table}._in_${list}, CASE WHEN ${code} IS NOT NULL THEN FALSE END)`);
      }
    }
    return { joins, answers, prefilter: filtered ? `(${passes.join(" OR ") || "FALSE"})` : undefined };
  }

  /** Its flags are unqualified, so that they can also be read from a copy of the joined rows. */
  #select(lookup: Lookup, code: string): Codelists {
    const { column, tested, wanted } = lookup;
    const own = listsOf(lookup);
    const foreseen = this.#shared.get(columnKey(column));
    const shared = foreseen && own.every((list) => foreseen.includes(list)) ? foreseen : undefined;
    const flagged = shared ?? inOrder(tested.values());
    const table = this.#table(column, flagged, shared ?? own);
    const repeated = shared !== undefined || this.#selectors.has(table);
    this.#selectors.add(table);
    const flag = (list: number) => `_in_${list}`;
    return {
      joins: [`JOIN ${table} ON ${table}._code = ${code}`],
      answers: new Map([...tested].map(([id, list]) => [id, flag(list)])),
      prefilter:
        shared && shared.length > wanted.size ? `(${[...wanted].map(flag).join(" OR ")})` : undefined,
      repeated: repeated ? { table, flags: flagged.map(flag) } : undefined,
    };
  }

  #lookups({ frames, roots }: Scan): { lookups: Lookup[]; filtered: boolean } {
    const lookups = new Map<string, Lookup>();
    const lookupFor = ({ column }: CodeTest): Lookup => {
      if (!lookups.has(column.name))
        lookups.set(column.name, { column, tested: new Map(), wanted: new Set() });
      return lookups.get(column.name)!;
    };
    for (const term of inputsFirst(roots, (each) => (each.domain ? operands(each) : []))) {
      const test = asLongTest(term);
      if (test) lookupFor(test).tested.set(term.id, this.#number(test.codes));
    }
    const filters = frames.map(codeTests);
    const filtered = filters.every((tests) => tests !== undefined);
    for (const test of filtered ? filters.flat() : []) lookupFor(test).wanted.add(this.#number(test.codes));
    return { lookups: [...lookups.values()], filtered };
  }

  /** All of a lookup's codes, if they are too few to need a table. */
  #fewCodes({ tested, wanted }: Lookup): Scalar[] | undefined {
    if (tested.size > 0) return undefined;
    const codes = new Set([...wanted].flatMap((list) => this.#lists[list]!));
    return codes.size <= SHORT_LIST ? [...codes] : undefined;
  }

  #number(codes: readonly Scalar[]): number {
    if (!this.#numbers.has(codes)) {
      const text = JSON.stringify(codes);
      if (!this.#numbersByText.has(text)) this.#numbersByText.set(text, this.#lists.push(codes) - 1);
      this.#numbers.set(codes, this.#numbersByText.get(text)!);
    }
    return this.#numbers.get(codes)!;
  }

  /** A table of the codes of `all`, with a flag for each of `flagged`. */
  #table(column: NodeOf<"column">, flagged: readonly number[], all: readonly number[]): string {
    const key = JSON.stringify([columnKey(column), flagged, all]);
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

const inOrder = (numbers: Iterable<number>): number[] => [...new Set(numbers)].sort((a, b) => a - b);

const listsOf = ({ tested, wanted }: Lookup): number[] => inOrder([...tested.values(), ...wanted]);

const columnKey = ({ source, name }: NodeOf<"column">): string => JSON.stringify([source.schema.name, name]);

function asLongTest(term: Term): CodeTest | undefined {
  const test = asCodeTest(term);
  return test && test.codes.length > SHORT_LIST ? test : undefined;
}

/** The columns of a table that a query needs for more than a test against a long list. */
export function columnsBesideFlags(query: readonly Series[], table: string): string[] {
  const used = allNodes(query).flatMap((node) => (isSeries(node) && asLongTest(node) ? [] : inputs(node)));
  const names = [...query, ...used].flatMap((node) =>
    node.kind === "column" && node.source.schema.name === table ? [node.name] : [],
  );
  return [...new Set(names)];
}
