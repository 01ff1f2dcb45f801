// Tables that are kept in files, as ehrQL keeps them: one file for each, named after it.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { reportFinding } from "../runtime/findings.ts";
import { formatOf } from "../tables/formats.ts";
import { openTable, type TableFile } from "../tables/read.ts";
import type { Batch, ColumnRequest, ColumnType, Field, TableStream } from "../tables/types.ts";

/** The only extensions that OpenSAFELY's own ehrQL reads. Their letter case matters. */
const EHRQL_EXTENSIONS = [".csv", ".csv.gz", ".arrow"];

const ehrqlExtension = (path: string) => EHRQL_EXTENSIONS.find((extension) => path.endsWith(extension));

function reportRefusal(code: string, fault: string, remedy: string): void {
  reportFinding({ kind: "server", code, message: `${fault}, which OpenSAFELY's own ehrQL refuses.`, remedy });
}

export async function openTableFile(path: string, keyColumn = "patient_id"): Promise<TableFile> {
  const file = await openTable(path, { expect: [keyColumn], accepts: ["T/F"] });
  if (!ehrqlExtension(path)) {
    const remedy =
      file.format.name === "feather"
        ? "Name it .arrow, which is the same format."
        : `Save it as one of ${EHRQL_EXTENSIONS.join(", ")}.`;
    reportRefusal(
      "file-extension",
      `${path} has the extension ${path.slice(-file.format.name.length - 1)}`,
      remedy,
    );
  }
  return file;
}

/** ehrQL looks at every file of the folder, even those of tables that it does not read. */
export function reportMixedFormats(folder: string): void {
  const extensions = new Set(readdirSync(folder).flatMap((entry) => ehrqlExtension(entry) ?? []));
  if (extensions.size < 2) return;
  reportRefusal(
    "mixed-formats",
    `${folder} mixes formats (${[...extensions].sort().join(", ")})`,
    "Keep to one.",
  );
}

/** What ehrQL's own reader takes a column to be. It converts none, and knows no large strings. */
function kindToEhrql(type: ColumnType): string {
  if (type.kind === "category") return type.of ? kindToEhrql(type.of) : "string";
  return type.kind === "string" && type.large ? "large string" : type.kind;
}

function reportStoredTypes(file: TableFile, fields: readonly Field[]): void {
  const mismatches = fields.flatMap(({ name, type }) => {
    const [stored, wanted] = [kindToEhrql(file.find(name)?.type ?? type), kindToEhrql(type)];
    return stored === wanted ? [] : [`${name} as ${stored}, not ${wanted}`];
  });
  if (mismatches.length > 0)
    reportRefusal(
      "file-column-type",
      `${file.path} stores ${mismatches.join("; ")}`,
      "Write each column with the type that is declared for it.",
    );

  // ehrQL checks a dictionary's categories, even those that no row has.
  for (const { name, type } of fields) {
    const stored = file.find(name)?.type;
    if (type.kind !== "category" || stored?.kind !== "category") continue;
    if (stored.categories?.every((category) => type.categories?.includes(category) ?? true) === false)
      reportRefusal(
        "file-column-type",
        `${file.path} lists a category for ${name} that the column cannot have`,
        "Drop the unused categories.",
      );
  }
}

/** ehrQL starts by reading a file's first batch of rows, and its own empty files have none. */
async function* reportingIfEmpty(path: string, batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
  let isEmpty = true;
  for await (const batch of batches) {
    isEmpty &&= batch.length === 0;
    yield batch;
  }
  if (isEmpty)
    reportRefusal(
      "empty-arrow-file",
      `${path} is an Arrow file with no rows`,
      "Use CSV for a table that may be empty.",
    );
}

/** The file's columns, strictly, as `fields` describes them. */
export function readFields(file: TableFile, fields: readonly Field[]): TableStream {
  const isArrow = file.format.name === "arrow" || file.format.name === "feather";
  if (isArrow) reportStoredTypes(file, fields);
  const requests = fields.map(
    (field): ColumnRequest => ({
      ...field,
      big: true,
      type: field.type.kind === "string" ? { kind: "category" } : field.type,
    }),
  );
  const batches = file.read(requests);
  return { fields, batches: isArrow ? reportingIfEmpty(file.path, batches) : batches };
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
