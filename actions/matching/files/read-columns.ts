import { UserError } from "../../../common/errors.ts";
import { columnOf, concatBatches } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { Batch, ColumnType, FileBatch } from "../../tables/types.ts";
import { wholeNumberIds } from "./ids.ts";
import { PATIENT_ID } from "./inputs.ts";
import { nulls } from "./nulls.ts";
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
  const idType = file.find(PATIENT_ID)!.type;
  let allWhole = true;
  const batches: Batch[] = [];
  for await (const batch of file.read([...fields, { name: PATIENT_ID }])) {
    const { length, columns } = batch;
    const ids: Float64Array | undefined = allWhole ? wholeNumberIds(columns.at(-1)!, idType) : undefined;
    allWhole = ids !== undefined;
    for (const [at, { name }] of fields.entries()) refuseInfinity(file, batch, at, name);
    batches.push({
      length,
      columns: [
        ...columns.slice(0, -1),
        ids ? { kind: "numbers", values: ids } : nulls(TYPES.number, length),
      ],
    });
  }
  const batch = concatBatches(batches, [...fields, { name: PATIENT_ID, type: { kind: "int" } }]);
  return { readings, batch, ids: allWhole ? columnOf(batch, fields.length, "numbers").values : undefined };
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
