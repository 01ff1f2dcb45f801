// Where a query's tables come from.
import { realpathSync } from "node:fs";
import { sep } from "node:path";
import { UserError } from "../../common/errors.ts";
import { Database } from "../query/database.ts";
import { tableFields } from "../query/fields.ts";
import { allNodes, tablesRead } from "../query/graph.ts";
import { attachRealDatabase } from "../query/real-database.ts";
import { fromRows } from "../query/rows.ts";
import { findTableFile, openTableFile, readFields } from "../query/table-files.ts";
import type { TableSchema } from "../query/tables/schemas.ts";
import { warn } from "../runtime/run-action.ts";
import { actionSettings } from "../runtime/settings.ts";
import type { Batch, TableStream } from "../tables/types.ts";
import type { Definition } from "./definition.ts";
import type { GivenTable } from "./recorded-query.ts";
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

export async function loadSource(database: Database, definition: Definition, source: Source): Promise<void> {
  const tables = storedTables(definition);
  if (source.kind === "generated") {
    for (const { schema, rows } of await generateTables(definition)) await database.load(schema, rows);
  } else if (source.kind === "dummyTables") {
    await readingData(() => loadDummyTables(database, definition, source.folder));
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
  const { generateDummyTables } = await import("./dummy/generate.ts");
  const { query, dummyData } = definition;
  const given = query.givenTables.map(async (table) => ({
    schema: table.schema,
    rows: await readGiven(table),
    path: "path" in table ? table.path : undefined,
  }));
  const { tables, warnings } = await readingData(async () =>
    generateDummyTables({
      query: definition.kind === "dataset" ? definition.dataset : definition.measures,
      populationSize: dummyData.populationSize,
      constraint: dummyData.constraint,
      given: await Promise.all(given),
      seed: actionSettings().seed,
      placeOf: (series) => query.placeOf(series),
    }),
  );
  for (const warning of warnings) warn(warning);
  return [...tables];
}

/** The rows of a `table_from_file` or `table_from_rows`. */
async function readGiven(given: GivenTable): Promise<TableStream> {
  const fields = tableFields(given.schema);
  if ("rows" in given) return fromRows(fields, given.rows);
  if (!realpathSync(given.path).startsWith(realpathSync(".") + sep)) {
    throw new UserError(
      `${given.place}: ${given.path} is outside the workspace. Move it into the study's folder.`,
    );
  }
  return readFields(await openTableFile(given.path), fields);
}

async function load(database: Database, name: string, schema: TableSchema, rows: TableStream): Promise<void> {
  if ((await database.load(schema, rows)) > 0) {
    warn(
      `${name} should have one row per patient, but repeats a patient_id. Each patient's last row is used.`,
    );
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

async function loadDummyTables(database: Database, definition: Definition, folder: string): Promise<void> {
  const whole = allNodes(definition.series).flatMap((node) => (node.kind === "table" ? [node.schema] : []));
  const formats = new Set<string>();
  for (const read of storedTables(definition)) {
    // Columns that are not read are checked all the same, as ehrQL would refuse them.
    const columns = Object.assign(
      {},
      ...whole.filter(({ name }) => name === read.name).map((each) => each.columns),
    );
    const file = await openTableFile(findTableFile(folder, read.name));
    const fields = tableFields({ ...read, columns }).filter(
      ({ name }) => name === "patient_id" || file.find(name),
    );
    const absent = Object.keys(read.columns).filter((name) => !file.find(name));
    if (absent.length > 0)
      warn(`${file.path} lacks columns that the definition reads, so they are null: ${absent.join(", ")}.`);
    formats.add(file.format.name);
    await load(database, file.path, read, onlyColumnsOf(read, readFields(file, fields)));
  }
  if (formats.size > 1) warn(`${folder} mixes formats, which OpenSAFELY's own ehrQL refuses. Keep to one.`);
}
