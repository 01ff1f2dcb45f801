// Writes a study's extracts from a database. It loads DuckDB, so import it only when there is one to read.
import { Database } from "../../query/database.ts";
import { tablesRead } from "../../query/graph.ts";
import type { Dataset } from "../../query/model.ts";
import { attachRealDatabase } from "../../query/real-database.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import type { Batch, TableStream } from "../../tables/types.ts";
import { writeTable } from "../../tables/write.ts";
import { PATIENT_ID } from "../columns.ts";
import type { Study, Variable } from "../study/model.ts";
import { compileStudy } from "./compile.ts";
import { binaryOutput, csvOutput, finishValues } from "./output.ts";
import { isStored, TemporaryTables } from "./temporary-tables.ts";

export interface ExtractOptions {
  /** A DuckDB file, or a folder of tables. */
  readonly database: string;
  readonly format: string;
  /** For `random_sample`. */
  readonly seed: number;
}

/** The constructor checks the study. The database is opened for the first extract, and serves all index dates. */
export class DatabaseExtractor {
  readonly #study: Study;
  readonly #options: ExtractOptions;
  readonly #temporary: TemporaryTables;
  readonly #stored: readonly TableSchema[];
  #database: Database | undefined;

  constructor(study: Study, options: ExtractOptions) {
    this.#study = study;
    this.#options = options;
    this.#temporary = new TemporaryTables(study);
    const { population, columns } = compileStudy(study, study.indexDate, this.#temporary);
    this.#stored = tablesRead([population, ...columns.values()]).filter(isStored);
  }

  async write(path: string, indexDate: number | undefined): Promise<void> {
    const { population, columns } = compileStudy(this.#study, indexDate, this.#temporary);
    const outputOf = this.#options.format.startsWith("csv") ? csvOutput : binaryOutput;
    const outputs = [...columns].map(([variable, series]) => ({
      name: variable.name,
      ...outputOf(variable, series),
    }));
    const dataset: Dataset = {
      population,
      columns: new Map(outputs.map(({ name, series }) => [name, series])),
    };
    this.#database ??= await this.#open();
    const { patients } = await this.#database.runDataset(dataset);
    const fields = [PATIENT_ID, ...outputs.map(({ name, type }) => ({ name, type }))];
    await writeTable(
      path,
      { fields, batches: finished(patients, [...columns.keys()]) },
      { lineEnding: "\r\n" },
    );
  }

  close(): void {
    this.#database?.close();
    this.#database = undefined;
  }

  async #open(): Promise<Database> {
    const database = await Database.open();
    await attachRealDatabase(database, this.#options.database, this.#stored);
    await this.#temporary.load(database, this.#options.seed);
    return database;
  }
}

async function* finished({ batches }: TableStream, variables: readonly Variable[]): AsyncIterable<Batch> {
  for await (const { length, columns } of batches) {
    const [ids, ...values] = columns;
    yield { length, columns: [ids!, ...values.map((vector, at) => finishValues(variables[at]!, vector))] };
  }
}
