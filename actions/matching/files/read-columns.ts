import { UserError } from "../../../common/errors.ts";
import { columnOf, concatBatches } from "../../tables/columns/vectors.ts";
import { CellError, type TableFile } from "../../tables/read.ts";
import type { Batch, ColumnType, Field, FileBatch } from "../../tables/types.ts";
import { PATIENT_ID } from "./inputs.ts";
import type { Reading } from "./readings.ts";

const TYPES: Readonly<Record<Reading["as"], ColumnType>> = {
  number: { kind: "float" },
  // cohortextractor can write a date as its month, which pandas takes as the month's first day.
  date: { kind: "date", precision: "month" },
  category: { kind: "category" },
};

export interface Columns {
  /** Those that the file has, as controls may lack the index date. `batch` has a column for each. */
  readonly readings: readonly Reading[];
  readonly batch: Batch;
  /** Undefined unless all are whole numbers. */
  readonly ids: Float64Array | undefined;
}

export async function readColumns(file: TableFile, wanted: readonly Reading[]): Promise<Columns> {
  const readings = wanted.filter(({ column }) => file.find(column));
  const fields = readings.map(({ column, as }) => ({ name: column, type: TYPES[as] }));
  try {
    const batch = await readFinite(file, [...fields, { name: PATIENT_ID, type: { kind: "int" } }]);
    const ids = columnOf(batch, fields.length, "numbers").values;
    return { readings, batch, ids: ids.includes(NaN) ? undefined : ids };
  } catch (error) {
    if (!(error instanceof CellError && error.column === PATIENT_ID)) throw error;
    return { readings, batch: await readFinite(file, fields), ids: undefined };
  }
}

async function readFinite(file: TableFile, fields: readonly Field[]): Promise<Batch> {
  const batches: Batch[] = [];
  for await (const batch of file.read(fields)) {
    for (const [at, { name, type }] of fields.entries()) {
      if (type.kind === "float") refuseInfinity(file, batch, at, name);
    }
    batches.push({ length: batch.length, columns: batch.columns });
  }
  return concatBatches(batches, fields);
}

function refuseInfinity(file: TableFile, batch: FileBatch, at: number, name: string): void {
  const vector = batch.columns[at]!;
  if (vector.kind !== "numbers") return;
  const row = Math.max(vector.values.indexOf(Infinity), vector.values.indexOf(-Infinity));
  if (row === -1) return;
  throw new UserError(
    `${file.path}, row ${batch.rowNumber(row)}, column "${name}": the value is infinite, ` +
      "so nothing can be close to it. Correct it, or leave the cell blank.",
  );
}
