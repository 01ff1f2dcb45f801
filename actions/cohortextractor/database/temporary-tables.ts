// Tables that are not in the database: the study's own files, and random samples of patients.
import { UserError } from "../../../common/errors.ts";
import * as q from "../../query/build.ts";
import type { Database } from "../../query/database.ts";
import type { Series } from "../../query/model.ts";
import { identifier, text } from "../../query/sql/text.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import { openTable } from "../../tables/read.ts";
import type { ColumnRequest } from "../../tables/types.ts";
import { columnType, PATIENT_ID } from "../columns.ts";
import { type FileVariable, isFromFile, MISSING } from "../patient-files.ts";
import { describePlace } from "../study/mistake.ts";
import type { Study, Variable } from "../study/model.ts";
import { float } from "./series.ts";

const FILE = "file:";
const SAMPLE = "sample:";

/** DuckDB ignores the case of names, so a file's table and columns are numbered. */
interface FileTable {
  readonly schema: TableSchema;
  readonly variables: readonly FileVariable[];
}

/** One table for each file, so that it is read once however many variables use it. */
export class TemporaryTables {
  readonly #files = new Map<string, FileTable>();
  readonly #samples: readonly Variable[];

  constructor(study: Study) {
    const variables = [...study.variables.values()];
    const fromFiles = variables.filter(isFromFile);
    for (const path of new Set(fromFiles.map(({ query }) => query.path))) {
      const valued = fromFiles.filter(({ query }) => query.path === path && query.column !== undefined);
      const columns = Object.fromEntries(valued.map(({ type }, at) => [`c${at}`, { type }]));
      const schema: TableSchema = { name: FILE + this.#files.size, level: "patient", columns };
      this.#files.set(path, { schema, variables: valued });
    }
    this.#samples = variables.filter(isSample);
  }

  fromFile(variable: FileVariable): Series {
    const { schema, variables } = this.#files.get(variable.query.path)!;
    const position = variables.indexOf(variable);
    return position < 0 ? q.exists(q.table(schema)) : q.column(q.table(schema), `c${position}`);
  }

  isInSample(variable: Variable, percent: number): Series {
    const name = SAMPLE + this.#samples.indexOf(variable);
    const draws = q.table({ name, level: "patient", columns: { draw: { type: "float" } } });
    return q.call("lt", q.column(draws, "draw"), float(percent / 100));
  }

  /** The database must have its table of patients. */
  async load(database: Database, seed: number): Promise<void> {
    for (const [path, table] of this.#files) await loadFile(database, path, table);
    for (const [position, { name }] of this.#samples.entries()) {
      // A digest gives the same sample at every index date, and in every version of DuckDB.
      const digest = `md5_number_lower(patient_id || ${text(` ${name} ${seed}`)})`;
      const select = `SELECT patient_id, (${digest} >> 11) / ${2 ** 53} AS draw FROM patients`;
      await database.connection.run(`CREATE TABLE ${identifier(SAMPLE + position)} AS ${select}`);
    }
  }
}

export function isStored({ name }: TableSchema): boolean {
  return !name.startsWith(FILE) && !name.startsWith(SAMPLE);
}

function isSample({ query }: Variable): boolean {
  return query.kind === "records" && query.function === "random_sample";
}

async function loadFile(database: Database, path: string, { schema, variables }: FileTable): Promise<void> {
  const requests = variables.map(
    (variable): ColumnRequest => ({
      name: variable.query.column!,
      type:
        variable.type === "int" || variable.type === "float" ? { kind: variable.type } : columnType(variable),
      missing: MISSING,
    }),
  );
  const fields = [PATIENT_ID, ...requests.map(({ type }, at) => ({ name: `c${at}`, type: type! }))];
  const batches = (await openTable(path)).read([{ ...PATIENT_ID, nullable: false, big: true }, ...requests]);
  const repeats = await database.load(schema, { fields, batches });
  if (repeats > 0 && variables[0]) {
    throw new UserError(
      `${describePlace(variables[0])}: ${path} has more than one row for some patients. Keep one row for each.`,
    );
  }
}
