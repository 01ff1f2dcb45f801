// Tables that are kept in files, as ehrQL keeps them: one file for each, named after it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { formatOf } from "../tables/formats.ts";
import { openTable, type TableFile } from "../tables/read.ts";
import type { ColumnRequest, Field, TableStream } from "../tables/types.ts";

export function openTableFile(path: string, keyColumn = "patient_id"): Promise<TableFile> {
  return openTable(path, { expect: [keyColumn], accepts: ["T/F"] });
}

/** The file's columns, strictly, as `fields` describes them. */
export function readFields(file: TableFile, fields: readonly Field[]): TableStream {
  const requests = fields.map(
    (field): ColumnRequest => ({
      ...field,
      big: true,
      type: field.type.kind === "string" ? { kind: "category" } : field.type,
    }),
  );
  return { fields, batches: file.read(requests) };
}

/** The one file in `folder` that holds the table `name`. */
export function findTableFile(folder: string, name: string): string {
  const found = readdirSync(folder).filter((entry) => entry === `${name}.${formatOf(entry)?.name}`);
  if (found.length === 1) return join(folder, found[0]!);
  throw new UserError(
    found.length === 0
      ? `${folder} has no table ${name}. Add ${name}.csv or ${name}.arrow; for a table with no rows, a header is enough.`
      : `${folder} has the table ${name} more than once: ${found.join(", ")}. Keep one.`,
  );
}
