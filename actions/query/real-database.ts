// Makes the tables of a real database readable by a query, without ever writing to it.
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { UserError } from "../../common/errors.ts";
import { cellAt } from "../tables/columns/vectors.ts";
import type { Database } from "./database.ts";
import { toBatch } from "./duckdb/fetch.ts";
import { tableFields } from "./fields.ts";
import type { ValueType } from "./model.ts";
import { type Primitive, primitiveOf } from "./rules.ts";
import { identifier, sqlType, text } from "./sql/text.ts";
import { findTableFile, openTableFile, readFields } from "./table-files.ts";
import type { TableSchema } from "./tables/schemas.ts";

/** Stored types whose every value is one of ours. Any other is checked, value by value. */
const SAFE_TYPES: Readonly<Record<Primitive, RegExp>> = {
  bool: /^BOOLEAN$/,
  int: /^(BIGINT|U?(TINYINT|SMALLINT|INTEGER))$/,
  float: /^(DOUBLE|FLOAT|DECIMAL.*|U?(TINYINT|SMALLINT|INTEGER|BIGINT))$/,
  date: /^(DATE|TIMESTAMP(_S|_MS|_NS)?)$/,
  str: /^(VARCHAR|ENUM.*|U?(TINYINT|SMALLINT|INTEGER|BIGINT))$/,
};

/**
 * `path` is a DuckDB file, or a folder in which each table is a Parquet, Arrow or CSV file, or a folder of Parquet
 * files. `tables` have just the columns that are to be read. Afterwards `database` can open no other file.
 */
export async function attachRealDatabase(
  database: Database,
  path: string,
  tables: readonly TableSchema[],
): Promise<void> {
  if (!existsSync(path)) throw new UserError(`there is no database at ${path}.`);
  const isFolder = statSync(path).isDirectory();
  if (isFolder)
    await database.connection.run(
      `SET allowed_directories = [${text(resolve(path))}, ${text(asPattern(path))}]`,
    );
  else {
    await database.connection.run(`ATTACH ${text(path)} AS stored (TYPE DUCKDB, READ_ONLY)`).catch(() => {
      throw new UserError(
        `cannot open ${path}. It must be a DuckDB file that no program has open for writing.`,
      );
    });
  }
  await database.connection.run("SET enable_external_access = false");
  database.ignoresCase = process.env[ACTION_ENV.caseInsensitiveText] === "1";

  for (const table of tables) {
    const source = isFolder ? parquetSource(path, table.name) : `stored.${identifier(table.name)}`;
    const repeats = source
      ? await viewTable(database, table, source)
      : await database.load(
          table,
          readFields(await openTableFile(findTableFile(path, table.name)), tableFields(table)),
        );
    if (repeats > 0) {
      throw new UserError(
        `the database's table ${table.name} must have one row per patient, but a patient_id is repeated or null.`,
      );
    }
  }
}

/** DuckDB takes every path to be a pattern. */
function asPattern(path: string): string {
  return resolve(path).replace(/[*?[]/g, "[$&]");
}

function parquetSource(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  const pattern = asPattern(path);
  if (existsSync(`${path}.parquet`))
    return `read_parquet(${text(`${pattern}.parquet`)}, hive_partitioning = false)`;
  return existsSync(path)
    ? `read_parquet(${text(`${pattern}/**/*.parquet`)}, hive_partitioning = false)`
    : undefined;
}

/** Returns the number of rows too many, for a table of patients. */
async function viewTable(database: Database, table: TableSchema, source: string): Promise<number> {
  const stored = await storedTypes(database, table.name, source);
  const wanted: [string, { type: ValueType }][] = [
    ["patient_id", { type: "int" }],
    ...Object.entries(table.columns),
  ];
  const columns: string[] = [];
  for (const [name, { type }] of wanted) {
    const storedType = stored.get(name);
    if (storedType === undefined)
      throw new UserError(`the database's table ${table.name} has no column ${name}.`);
    const column = identifier(name);
    if (!SAFE_TYPES[primitiveOf(type)].test(storedType)) {
      const exact = primitiveOf(type) === "str" ? "FALSE" : losslessSql(column, type);
      if (
        (await database.count(
          `SELECT count(*) FROM ${source} WHERE ${column} IS NOT NULL AND (${exact}) IS NOT TRUE`,
        )) > 0
      ) {
        throw new UserError(
          `in the database, ${table.name}.${name} holds values that are not of type ${type}. Store it as ${sqlType(type)}.`,
        );
      }
    }
    columns.push(`${column}::${sqlType(type)} AS ${column}`);
  }
  const view = identifier(table.name);
  // A stored table has no order of rows that an event table could keep.
  await database.connection.run(
    `CREATE OR REPLACE VIEW ${view} AS SELECT ${columns.join(", ")}, 0 AS rowid FROM ${source}`,
  );
  return table.level === "event" ? 0 : database.repeatedIds(view);
}

function losslessSql(column: string, type: ValueType): string {
  const cast = `try_cast(${column} AS ${sqlType(type)})`;
  if (type === "int") return `${cast} = try_cast(${column} AS DOUBLE)`;
  return `${cast} IS NOT NULL`;
}

async function storedTypes(database: Database, table: string, source: string): Promise<Map<string, string>> {
  // An enum's type spells out its values.
  const select = `SELECT lower(column_name), regexp_replace(column_type, '(?s)ENUM.*', 'ENUM') FROM (DESCRIBE FROM ${source})`;
  const result = await database.connection.run(select).catch(() => {
    throw new UserError(`the database has no readable table ${table}, which the definition uses.`);
  });
  const { length, columns } = toBatch(result);
  return new Map(
    Array.from({ length }, (_, row) => [`${cellAt(columns[0]!, row)}`, `${cellAt(columns[1]!, row)}`]),
  );
}
