import type { Database } from "../../actions/query/database.ts";
import { tableFields } from "../../actions/query/fields.ts";
import { fromRows } from "../../actions/query/rows.ts";
import type { TableSchema } from "../../actions/query/tables/schemas.ts";
import { cellAt } from "../../actions/tables/columns/vectors.ts";
import type { TableStream } from "../../actions/tables/types.ts";
import type { Row, Value } from "./naive.ts";

const columns = {
  b: { type: "bool" },
  i: { type: "int" },
  f: { type: "float" },
  d: { type: "date" },
  s: { type: "str" },
} as const;

export const PATIENTS: TableSchema = { name: "p", level: "patient", columns };
export const EVENTS: TableSchema = { name: "e", level: "event", columns };
export const OTHER_EVENTS: TableSchema = { name: "o", level: "event", columns };

export function loadRows(database: Database, schema: TableSchema, rows: readonly Row[]) {
  const fields = tableFields(schema);
  return database.load(
    schema,
    fromRows(
      fields,
      rows.map((row) => fields.map(({ name }) => row[name] ?? null)),
    ),
  );
}

export async function readRows({ fields, batches }: TableStream): Promise<Value[][]> {
  const rows: Value[][] = [];
  for await (const batch of batches) {
    for (let row = 0; row < batch.length; row++) {
      const cells = batch.columns.map((vector) => cellAt(vector, row) as Value);
      rows.push(
        cells.map((cell, index) =>
          fields[index]!.type.kind === "bool" && cell !== null ? cell === 1 : cell,
        ),
      );
    }
  }
  return rows;
}
