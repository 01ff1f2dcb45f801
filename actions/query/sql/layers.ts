// Turns a graph of expressions into nested SELECTs. A term that is shared, or deep, is given a name in one
// layer and used by that name in later ones, so that it is computed once and no expression is too deep to parse.
import { inputsFirst } from "../graph.ts";
import { expressionSql, repeatsOperands } from "./expressions.ts";
import { operands, type Term } from "./terms.ts";

const DEEPEST_EXPRESSION = 40;
const LAYERS_PER_STATEMENT = 25;
/** Shorter SQL costs less to repeat than to carry through a layer. */
const WORTH_NAMING = 100;

export interface RowSource {
  readonly from: string;
  /** The SQL of columns that every layer keeps, by their names there. */
  readonly keys: Readonly<Record<string, string>>;
  /** The SQL of a term that is at hand in `from`. */
  readonly read: (term: Term) => string | undefined;
}

export interface Layers {
  /** Has the keys, and all that `sqlOf` refers to. */
  readonly from: string;
  readonly sqlOf: (root: Term) => string;
}

interface Named {
  readonly name: string;
  readonly sql: string;
  readonly layer: number;
  lastNeededIn: number;
}

interface Expression {
  readonly sql: string;
  readonly reads: readonly Named[];
  readonly depth: number;
}

/** `save` runs a SELECT into a temporary table, and returns the table's name. */
export function layer(roots: readonly Term[], source: RowSource, save: (select: string) => string): Layers {
  const operandsOf = (term: Term) => (source.read(term) === undefined ? operands(term) : []);
  const order = inputsFirst(roots, operandsOf);
  const uses = countUses(roots, order, operandsOf);
  const expressions = new Map<string, Expression>();
  const named: Named[] = [];

  const name = (sql: string, layer: number, reads: readonly Named[]): Expression => {
    for (const input of reads) input.lastNeededIn = Math.max(input.lastNeededIn, layer);
    const column = { name: `v${named.length}`, sql, layer, lastNeededIn: layer };
    named.push(column);
    return { sql: column.name, reads: [column], depth: 0 };
  };

  for (const term of order) {
    const atHand = source.read(term);
    if (atHand !== undefined) {
      expressions.set(term.id, name(atHand, 0, []));
      continue;
    }
    const args = operands(term).map(({ id }) => expressions.get(id)!);
    const sql = expressionSql(
      term,
      args.map((arg) => arg.sql),
    );
    const reads = [...new Set(args.flatMap((arg) => arg.reads))];
    const depth = 1 + largest(args.map((arg) => arg.depth));
    const shared = uses.get(term.id)! > 1 && sql.length > WORTH_NAMING;
    const needsName = shared || depth > DEEPEST_EXPRESSION;
    const next = 1 + largest(reads.map((input) => input.layer));
    expressions.set(term.id, needsName ? name(sql, next, reads) : { sql, reads, depth });
  }

  for (const { id } of roots) for (const input of expressions.get(id)!.reads) input.lastNeededIn = Infinity;
  return { from: nest(named, source, save), sqlOf: ({ id }) => expressions.get(id)!.sql };
}

function largest(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => Math.max(a, b), 0);
}

function countUses(
  roots: readonly Term[],
  order: readonly Term[],
  operandsOf: (term: Term) => readonly Term[],
): Map<string, number> {
  const uses = new Map<string, number>();
  const add = ({ id }: Term, count: number) => uses.set(id, (uses.get(id) ?? 0) + count);
  for (const root of roots) add(root, 1);
  for (const term of order)
    for (const operand of operandsOf(term)) add(operand, repeatsOperands(term) ? 2 : 1);
  return uses;
}

function nest(named: readonly Named[], source: RowSource, save: (select: string) => string): string {
  const layers: Named[][] = [[]];
  for (const column of named) {
    layers[column.layer] ??= [];
    layers[column.layer]!.push(column);
  }
  let from = source.from;
  let carried: Named[] = [];
  for (const [index, fresh] of layers.entries()) {
    carried = carried.filter((column) => column.lastNeededIn > index);
    const selected = [
      ...Object.entries(source.keys).map(([name, sql]) => (index === 0 ? `${sql} AS ${name}` : name)),
      ...carried.map((column) => column.name),
      ...fresh.map((column) => `${column.sql} AS ${column.name}`),
    ];
    const select = `SELECT ${selected.join(", ")}\nFROM ${from}`;
    from = (index + 1) % LAYERS_PER_STATEMENT === 0 ? save(select) : `(${select})`;
    carried = carried.concat(fresh);
  }
  return from;
}
