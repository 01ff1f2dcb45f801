// A power is typed as a float. Yet on dummy data ehrQL leaves a power of ints as Python does, so its CSV has 4 for 4.0.
import { allNodes } from "../query/graph.ts";
import type { Columns, Series } from "../query/model.ts";
import type { Batch, Field, TableStream, Vector } from "../tables/types.ts";
import { formatFloat } from "../tables/values/render.ts";

const KEEPS_INTS = new Set([
  "negate",
  "absolute",
  "add",
  "subtract",
  "multiply",
  "least",
  "greatest",
  "min",
  "max",
  "sum",
]);

/** The ids of the float series whose values are ints in Python. */
function intPowers(columns: Columns): Set<string> {
  const found = new Set<string>();
  const isInt = ({ id, type }: Series) => type === "int" || found.has(id);
  for (const node of allNodes([...columns.values()].filter(({ type }) => type === "float"))) {
    const holds =
      node.kind === "call"
        ? (node.operator === "power" || KEEPS_INTS.has(node.operator)) && node.args.every(isInt)
        : node.kind === "aggregate" && KEEPS_INTS.has(node.aggregator) && isInt(node.source);
    if (holds) found.add(node.id);
  }
  return found;
}

function spelled(vector: Vector): Vector {
  if (vector.kind !== "numbers") return vector;
  const spell = (value: number) => (Number.isSafeInteger(value) ? String(value) : formatFloat(value));
  return {
    kind: "strings",
    values: Array.from(vector.values, (value) => (Number.isNaN(value) ? null : spell(value))),
  };
}

/** `table`, which holds `columns`, as it is to be written to CSV. */
export function withIntPowers(table: TableStream, columns: Columns): TableStream {
  const ids = intPowers(columns);
  const chosen = table.fields.map(
    ({ name, type }) => type.kind === "float" && ids.has(columns.get(name)!.id),
  );
  if (!chosen.includes(true)) return table;
  async function* batches(): AsyncIterable<Batch> {
    for await (const { length, columns: vectors } of table.batches)
      yield { length, columns: vectors.map((vector, index) => (chosen[index] ? spelled(vector) : vector)) };
  }
  const fields = table.fields.map(
    (field, index): Field => (chosen[index] ? { ...field, type: { kind: "string" } } : field),
  );
  return { fields, batches: batches() };
}
