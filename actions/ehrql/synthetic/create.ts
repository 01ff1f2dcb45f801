// `create-synthetic-database`: a database with no real person in it, on which to try server mode.
import { existsSync, rmSync } from "node:fs";
import { mkdir, mkdtemp, rename } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { Database } from "../../query/database.ts";
import { identifier, text } from "../../query/sql/text.ts";
import { moduleTables, type TableSchema } from "../../query/tables/schemas.ts";
import { actionSettings } from "../../runtime/settings.ts";
import { DEFAULT_SEED, HISTORIES } from "../dummy/plausible/basics.ts";
import { readCodelists } from "./codelists.ts";
import { createEventTables } from "./events.ts";
import { basicRows } from "./rows.ts";

const TABLES = [...moduleTables("tpp"), ...moduleTables("raw.tpp")];

const isBasic = ({ name }: TableSchema): boolean => name === "patients" || HISTORIES.has(name);

/** Writes a DuckDB file if the path ends in .duckdb or .db, and otherwise a folder of Parquet files. */
export async function createSyntheticDatabase(path: string, patients: number): Promise<void> {
  // It may be a real database.
  if (existsSync(path)) throw new UserError(`${path} already exists. Delete it, or choose another name.`);
  const options = {
    patients,
    seed: actionSettings().seed ?? DEFAULT_SEED,
    codelists: await readCodelists("codelists"),
  };
  const isFile = /\.(duckdb|db)$/i.test(path);

  const parent = dirname(resolve(path));
  await mkdir(parent, { recursive: true });
  const staging = await mkdtemp(join(parent, ".unfinished-database-"));
  const removeStaging = (): void => rmSync(staging, { recursive: true, force: true });
  const [file, folder] = [join(staging, "synthetic.duckdb"), join(staging, "parquet")];
  try {
    await mkdir(folder);
    const database = await Database.open({ file });
    try {
      // Tables are only written, so there is nothing to gain by keeping them in memory.
      await database.connection.run("SET memory_limit = '400MB'");
      for (const schema of TABLES.filter(isBasic)) await database.load(schema, basicRows(schema, options));
      await createEventTables(
        database,
        TABLES.filter((schema) => !isBasic(schema)),
        options,
      );
      for (const { name } of isFile ? [] : TABLES) {
        await database.connection.run(`COPY ${identifier(name)} TO ${text(join(folder, `${name}.parquet`))}`);
      }
    } finally {
      database.close();
    }
    await rename(isFile ? file : folder, resolve(path));
  } finally {
    removeStaging();
  }
  process.stderr.write(`Wrote ${TABLES.length} tables of ${patients} synthetic patients to ${path}\n`);
}
