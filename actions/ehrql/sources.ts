// Where a query's tables come from.
import { UserError } from "../../common/errors.ts";
import { Database } from "../query/database.ts";
import { tableFields } from "../query/fields.ts";
import { allNodes, tablesRead } from "../query/graph.ts";
import type { Series } from "../query/model.ts";
import { attachRealDatabase } from "../query/real-database.ts";
import { findTableFile, openTableFile, readFields, reportMixedFormats } from "../query/table-files.ts";
import type { TableSchema } from "../query/tables/schemas.ts";
import { reportFinding } from "../runtime/findings.ts";
import type { Batch, TableStream } from "../tables/types.ts";
import type { Definition } from "./definition.ts";
import { readGiven } from "./given-tables.ts";
import { readingData, STATUS } from "./statuses.ts";

export type Source =
  | { readonly kind: "database"; readonly path: string }
  | { readonly kind: "dummyTables"; readonly folder: string }
  | { readonly kind: "generated" };

export interface TableWithRows {
  readonly schema: TableSchema;
  readonly rows: TableStream;
}

/** Runs `work` on a database that has the tables that the definition itself supplies. */
export async function withGivenTables<Result>(
  definition: Definition,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const database = await Database.open();
  try {
    for (const given of definition.query.givenTables) {
      const name = "path" in given ? given.path : `the table at ${given.place}`;
      await readingData(async () => load(database, name, given.schema, await readGiven(given)));
    }
    return await work(database);
  } finally {
    database.close();
  }
}

/** A dummy table is doubted if it lacks a column that `needed` reads. */
export async function loadSource(
  database: Database,
  definition: Definition,
  source: Source,
  needed = definition.series,
): Promise<void> {
  const tables = storedTables(definition);
  if (source.kind === "generated") {
    for (const { schema, rows } of await generateTables(definition)) await database.load(schema, rows);
  } else if (source.kind === "dummyTables") {
    await readingData(() => loadDummyTables(database, definition, source.folder, needed));
  } else {
    // Otherwise a definition could read any table or column, whatever the schemas and permissions say.
    for (const [name, place] of definition.query.declaredTables) {
      throw new UserError(
        `${place}: the database has only ehrQL's own tables, and ${name} is declared here.`,
        STATUS.definition,
      );
    }
    await readingData(() => attachRealDatabase(database, source.path, tables));
  }
}

/** The tables that the source must supply, with the columns that are read. */
export function storedTables({ series, query }: Definition): TableSchema[] {
  return tablesRead(series).filter(
    ({ name }) => !query.givenTables.some(({ schema }) => schema.name === name),
  );
}

export async function generateTables(definition: Definition): Promise<TableWithRows[]> {
  const { generateForDefinition } = await import("./dummy/commands.ts");
  return readingData(() => generateForDefinition(definition));
}

async function load(database: Database, name: string, schema: TableSchema, rows: TableStream): Promise<void> {
  if ((await database.load(schema, rows)) > 0) {
    const matched =
      " If the file holds matched sets, set one_row_per_patient in the matching config and read " +
      "matched_patients.csv, which keeps every set: see docs/matching.md#keeping-every-set-in-the-next-extract.";
    reportFinding({
      kind: "doubt",
      code: "repeated-patient-id",
      message: `${name} should have one row per patient, but repeats a patient_id. Each patient's last row is used.`,
      remedy: `Keep one row for each patient.${schema.name.startsWith("given:") ? matched : ""}`,
    });
  }
}

function onlyColumnsOf(schema: TableSchema, table: TableStream): TableStream {
  const kept = table.fields.map(({ name }) => name === "patient_id" || Object.hasOwn(schema.columns, name));
  async function* batches(): AsyncIterable<Batch> {
    for await (const { length, columns } of table.batches)
      yield { length, columns: columns.filter((_, index) => kept[index]) };
  }
  return { fields: table.fields.filter((_, index) => kept[index]), batches: batches() };
}

async function loadDummyTables(
  database: Database,
  definition: Definition,
  folder: string,
  needed: readonly Series[],
): Promise<void> {
  const whole = allNodes(definition.series).flatMap((node) => (node.kind === "table" ? [node.schema] : []));
  const neededColumns = new Map(tablesRead(needed).map(({ name, columns }) => [name, Object.keys(columns)]));
  for (const read of storedTables(definition)) {
    // Columns that are not read are checked all the same, as ehrQL would refuse them.
    const versions = whole.filter(({ name }) => name === read.name);
    const columns = Object.assign({}, ...versions.map((each) => each.columns));
    if (versions.length > 1) {
      reportFinding({
        kind: "server",
        code: "table-from-two-modules",
        message: `${read.name} is imported from two modules of ehrql.tables. On dummy tables, OpenSAFELY's own ehrQL then fails or misreads them.`,
        remedy: "Import it from the same module in every file.",
      });
    }
    const file = await openTableFile(findTableFile(folder, read.name));
    const fields = tableFields({ ...read, columns }).filter(
      ({ name }) => name === "patient_id" || file.find(name),
    );
    const absent = (neededColumns.get(read.name) ?? []).filter((name) => !file.find(name));
    if (absent.length > 0) {
      reportFinding({
        kind: "doubt",
        code: "dummy-table-missing-column",
        message: `${file.path} lacks columns that the definition reads, so they are null: ${absent.join(", ")}.`,
        remedy: "Add them, or correct the spelling in the header.",
      });
    }
    await load(database, file.path, read, onlyColumnsOf(read, readFields(file, fields)));
  }
  reportMixedFormats(folder);
}
