import type { Field, TableStream, Vector } from "../tables/types.ts";
import type { Scalar } from "./model.ts";

/** A table of a few rows, each with a value for every field. */
export function fromRows(
  fields: readonly Field[],
  rows: readonly (readonly (Scalar | null)[])[],
): TableStream {
  const columns = fields.map(({ type }, index): Vector => {
    const cells = rows.map((row) => row[index] ?? null);
    return type.kind === "string" || type.kind === "category"
      ? { kind: "strings", values: cells.map((cell) => (cell === null ? null : String(cell))) }
      : { kind: "numbers", values: Float64Array.from(cells, (cell) => Number(cell ?? Number.NaN)) };
  });
  return { fields, batches: [{ length: rows.length, columns }] };
}
