// Lets a failing random query shrink, so that it is reported as one short expression over a few rows.
import fc from "fast-check";
import { inputs, isSeries } from "../../actions/query/graph.ts";
import type { QueryNode, Series } from "../../actions/query/model.ts";
import type { Tables } from "./naive.ts";
import { Chooser } from "./random-queries.ts";

const choosers = fc
  .noBias(fc.array(fc.nat(2 ** 30), { minLength: 1999, maxLength: 1999 }))
  .map((numbers) => new Chooser(numbers));

/** A node as nested calls, such as `add(column(p, i), 2)`. */
function spell(node: QueryNode): string {
  if (node.kind === "table") return node.schema.name;
  if (node.kind === "value") return JSON.stringify(node.value);
  const { kind, id: _id, perInterval: _perInterval, ...fields } = node as unknown as Record<string, unknown>;
  const name = fields.operator ?? fields.aggregator ?? kind;
  const details = ["name", "position", "edge", "maximumGap", "values", "keys", "results"].flatMap((key) =>
    key in fields ? `${fields[key]}` : [],
  );
  return `${name}(${[...inputs(node).map(spell), ...details].join(", ")})`;
}

function describe(example: object): string {
  const replacer = (_key: string, value: unknown) =>
    value instanceof Map
      ? Object.fromEntries(value)
      : (value as QueryNode | null)?.id
        ? spell(value as QueryNode)
        : value;
  return JSON.stringify(example, replacer, 1);
}

/** Examples that `make` draws. On a failure, the first of `smaller` that fails too is taken, again and again. */
export function shrinkable<Example extends object>(
  make: (choose: Chooser) => Example,
  smaller: (example: Example) => Iterable<Example>,
): fc.Arbitrary<Example> {
  const wrap = (example: Example) =>
    new fc.Value({ ...example, [fc.toStringMethod]: () => describe(example) }, undefined);
  return new (class extends fc.Arbitrary<Example> {
    generate = (random: fc.Random) => wrap(make(choosers.generate(random, undefined).value));
    canShrinkWithoutContext = (_value: unknown): _value is Example => false;
    shrink = (example: Example) =>
      fc.stream(smaller(example)[Symbol.iterator]() as IterableIterator<Example>).map(wrap);
  })();
}

/** The list without all of its items, then without each half, each quarter and so on. */
export function* fewer<Item>(items: readonly Item[]): Iterable<Item[]> {
  for (let size = items.length; size >= 1; size >>= 1)
    for (let start = 0; start < items.length; start += size) yield items.toSpliced(start, size);
}

/** The operands that could stand in a series' place. */
export function operandsLike(series: Series, sameType = false): Series[] {
  return inputs(series)
    .filter(isSeries)
    .filter(({ domain, type }) => domain?.id === series.domain?.id && (!sameType || type === series.type));
}

/** Fewer series, and then each series cut down to one of its operands. */
export function* simpler(all: readonly Series[]): Iterable<Series[]> {
  yield* fewer(all);
  for (const [index, series] of all.entries())
    for (const operand of operandsLike(series)) yield all.with(index, operand);
}

export function* fewerRows(tables: Tables): Iterable<Tables> {
  for (const [name, rows] of Object.entries(tables))
    for (const kept of fewer(rows)) yield { ...tables, [name]: kept };
}
