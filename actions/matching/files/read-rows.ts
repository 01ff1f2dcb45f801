// The second pass over the files: every column, of the matched rows only.

import type { ChooseRows } from "../../tables/codec.ts";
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
  let [start, taken] = [0, 0];
  const choose = (length: number): Int32Array => {
    const end = countWhile(ascending.length, (at) => ascending[at]! < start + length);
    const within = countedFrom(ascending.subarray(taken, end), start);
    [start, taken] = [start + length, end];
    return within;
  };
  // Every row is surveyed, so that types do not depend on who was matched.
  const kinds = needsTypes && !file.format.typed ? file.fields.map((): Kinds => 0) : undefined;
  const batches: Batch[] = [];
  for await (const { length, columns } of kinds ? surveying(file, choose, kinds) : file.readChosen(choose)) {
    batches.push({ length, columns: columns.map(compact) });
  }
  if (start !== size) throw changedWhileRead(file);

  const order = inverse(positions);
  return concatBatches(batches, file.fields).columns.map((vector, at) => ({
    type: file.fields[at]!.type,
    // Laid out in their new order once, the cells are quick to write twice.
    vector: compact(takeRows(vector, order)),
    kinds: kinds?.[at],
  }));
}

/** As `readChosen`, but it adds the cells of every row to each column's kinds. */
async function* surveying(file: TableFile, choose: ChooseRows, kinds: Kinds[]): AsyncGenerator<Batch> {
  for await (const { length, columns } of file.read()) {
    for (const [at, vector] of columns.entries()) {
      if (vector.kind === "text") kinds[at] = addKinds(kinds[at]!, vector);
    }
    const rows = choose(length);
    yield { length: rows.length, columns: columns.map((vector) => takeRows(vector, rows)) };
  }
}

function countedFrom(rows: Float64Array, first: number): Int32Array {
  const counted = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) counted[at] = rows[at]! - first;
  return counted;
}

function inverse(permutation: Int32Array): Int32Array {
  const inverted = new Int32Array(permutation.length);
  for (let at = 0; at < permutation.length; at++) inverted[permutation[at]!] = at;
  return inverted;
}
