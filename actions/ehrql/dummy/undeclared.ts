// A file may say who its patients are in columns that the definition does not declare. Dummy data agree with those too.
import { UserError } from "../../../common/errors.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import { openTable } from "../../tables/read.ts";
import type { Field, TableStream } from "../../tables/types.ts";

const ID: Field = { name: "patient_id", type: { kind: "int" }, nullable: true };

const IDENTITY: readonly Field[] = [
  { name: "sex", type: { kind: "string" }, nullable: true },
  { name: "age", type: { kind: "float" }, nullable: true },
  { name: "date_of_birth", type: { kind: "date" }, nullable: true },
  { name: "date_of_death", type: { kind: "date" }, nullable: true },
];

/** Each with `patient_id`. Nothing is promised of such a column, so one that cannot be read is passed over. */
export async function undeclaredColumns(path: string, { columns }: TableSchema): Promise<TableStream[]> {
  const file = await openTable(path, { report: () => {} });
  const found: TableStream[] = [];
  for (const field of IDENTITY) {
    if (field.name in columns || !file.fields.some(({ name }) => name === field.name)) continue;
    try {
      found.push({ fields: [ID, field], batches: [await file.readAll([{ ...ID, big: true }, field])] });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  return found;
}
