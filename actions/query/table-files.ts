// Tables that are kept in files, as ehrQL keeps them: one file for each, named after it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { warn } from "../runtime/run-action.ts";
import { formatOf } from "../tables/formats.ts";
import { openTable, type TableFile } from "../tables/read.ts";
import type { ColumnRequest, ColumnType, Field, TableStream } from "../tables/types.ts";

export function openTableFile(path: string, keyColumn = "patient_id"): Promise<TableFile> {
  return openTable(path, { expect: [keyColumn], accepts: ["T/F"] });
}

/** What ehrQL's own reader takes a column to be. It converts none, and knows no large strings. */
function kindToEhrql(type: ColumnType): string {
  if (type.kind === "category") return type.of ? kindToEhrql(type.of) : "string";
  return type.kind === "string" && type.large ? "large string" : type.kind;
}

function warnOfStoredTypes(file: TableFile, fields: readonly Field[]): void {
  const mismatches = fields.flatMap(({ name, type }) => {
    const [stored, wanted] = [kindToEhrql(file.find(name)?.type ?? type), kindToEhrql(type)];
    return stored === wanted ? [] : [`${name} as ${stored}, not ${wanted}`];
  });
  if (mismatches.length > 0)
    warn(
      `${file.path} stores ${mismatches.join("; ")}. OpenSAFELY's own ehrQL refuses a column of another type.`,
    );
}

/** The file's columns, strictly, as `fields` describes them. */
export function readFields(file: TableFile, fields: readonly Field[]): TableStream {
  if (file.format.name === "arrow") warnOfStoredTypes(file, fields);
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
