// The second pass over the files: every column, of the matched rows only.

import { compact, concatBatches, takeRows } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { Batch, ColumnType, Vector } from "../../tables/types.ts";
import { allRows, countWhile, sortByKey } from "../rows.ts";
import { changedWhileRead } from "./inputs.ts";
import { addKinds, type Kinds } from "./text-kind.ts";

export interface StoredColumn {
  readonly type: ColumnType;
  readonly vector: Vector;
  /** What the cells of the whole file look like, if it has no types and the output needs them. */
  readonly kinds: Kinds | undefined;
}

/** The given rows, in the given order, with a column for each of the file's fields. */
export async function readRows(
  file: TableFile,
  size: number,
  rows: Int32Array,
  needsTypes: boolean,
): Promise<StoredColumn[]> {
  const { rows: positions, keys: ascending } = sortByKey({
    rows: allRows(rows.length),
    keys: new Float64Array(rows),
  });
  // Every row is surveyed, so that types do not depend on who was matched.
  const survey = needsTypes && !file.format.typed;
  const kinds = file.fields.map((): Kinds => 0);
  const batches: Batch[] = [];
  let [start, taken] = [0, 0];
  for await (const { length, columns } of file.read()) {
    const end = countWhile(ascending.length, (at) => ascending[at]! < start + length);
    const within = new Int32Array(ascending.subarray(taken, end).map((row) => row - start));
    const kept = columns.map((vector) => compact(takeRows(vector, within)));
    batches.push({ length: within.length, columns: kept });
    for (const [at, vector] of columns.entries()) {
      if (survey && vector.kind === "text") kinds[at] = addKinds(kinds[at]!, vector);
    }
    [start, taken] = [start + length, end];
  }
  if (start !== size) throw changedWhileRead(file);

  const order = new Int32Array(rows.length);
  for (let at = 0; at < positions.length; at++) order[positions[at]!] = at;
  return concatBatches(batches, file.fields).columns.map((vector, at) => ({
    type: file.fields[at]!.type,
    // Laid out in their new order once, the cells are quick to write twice.
    vector: compact(takeRows(vector, order)),
    kinds: survey ? kinds[at] : undefined,
  }));
}
