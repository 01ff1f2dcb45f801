// `create-synthetic-database`: a database with no real person in it, on which to try server mode.
import { existsSync, rmSync } from "node:fs";
import { mkdir, mkdtemp, rename } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { Database } from "../../query/database.ts";
import { identifier, text } from "../../query/sql/text.ts";
import { moduleTables } from "../../query/tables/schemas.ts";
import { streamOf } from "./collect.ts";
import { openOwnStudy } from "./definitions.ts";
import { personOf } from "./model/people.ts";
import type { Patient } from "./model/simulated-table.ts";
import { EVERYTHING, Sources } from "./visibility.ts";

const TABLES = [...moduleTables("tpp"), ...moduleTables("raw.tpp")];

/** They have the same records as these ids have in dummy data. */
function* firstPatients(seed: number, count: number): Iterable<Patient> {
  for (let id = 1; id <= count; id++) yield { person: personOf(seed, id) };
}

/** Writes a DuckDB file if the path ends in .duckdb or .db, and otherwise a folder of Parquet files. */
export async function createSyntheticDatabase(path: string, patients: number): Promise<void> {
  // It may be a real database.
  if (existsSync(path)) throw new UserError(`${path} already exists. Delete it, or choose another name.`);
  const sources = new Sources(await openOwnStudy(), [], true);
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
      for (const schema of TABLES) {
        const table = sources.table(schema, EVERYTHING);
        await database.load(schema, streamOf(table, firstPatients(sources.study.seed, patients)));
      }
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
