// One DuckDB, kept within a memory limit, whose errors never quote a value.
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir, totalmem } from "node:os";
import { join } from "node:path";
import duckdb from "@duckdb/node-bindings";
import { errorMessage, UserError } from "../../../common/errors.ts";
import { actionSettings } from "../../runtime/settings.ts";

const MEGABYTE = 2 ** 20;

/** The rest is for Node, and for what DuckDB does not count. */
const SHARE_OF_MEMORY = 0.6;

/** Where the job has no limit, DuckDB starts with this, and is given more only if it cannot spill. */
const MODEST_MEMORY = 1200 * MEGABYTE;

const FAULTS: readonly [RegExp, string][] = [
  [
    /^Out of Memory Error: failed to offload|No space left on device/,
    "the temporary folder is full. Free some space there, or set TMPDIR to a larger one.",
  ],
  [
    /^Out of Memory Error/,
    "the query needs more memory than this job has. Raise its limit, or ask for fewer columns.",
  ],
  [
    /^(Out of Range|Conversion) Error/,
    "a calculation gave a number or date that is out of range. Look for very large products, powers and durations.",
  ],
];

export class Connection {
  readonly handle: duckdb.Connection;
  readonly #database: duckdb.Database;
  readonly #removeSpill: () => void;
  readonly #mostMemory: number;
  #memory: number;

  private constructor(database: duckdb.Database, handle: duckdb.Connection, spill: string) {
    this.handle = handle;
    this.#database = database;
    [this.#memory, this.#mostMemory] = memoryLimits();
    this.#removeSpill = () => rmSync(spill, { recursive: true, force: true });
    process.once("exit", this.#removeSpill);
  }

  /** In memory, unless it is to write a database file. */
  static async open(file = ":memory:"): Promise<Connection> {
    const spill = mkdtempSync(join(tmpdir(), "opensafely-ts-query-"));
    const config = duckdb.create_config();
    const { cpus } = actionSettings();
    const settings = {
      // Memory is handed back to the system on a spare core, as while the result is written.
      allocator_background_threads: "true",
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      // The planner knows better than any estimate which join drops most rows.
      disabled_optimizers: "join_order",
      memory_limit: `${memoryLimits()[0]}B`,
      temp_directory: spill,
      // Each thread needs memory of its own, and a cluster's node has far more cores than a job is given.
      ...(cpus < Infinity && { threads: `${Math.min(Math.ceil(cpus), availableParallelism())}` }),
    };
    for (const [name, value] of Object.entries(settings)) duckdb.set_config(config, name, value);
    const database = await duckdb.open(file, config);
    return new Connection(database, await duckdb.connect(database), spill);
  }

  async run(sql: string): Promise<duckdb.Result> {
    for (;;) {
      try {
        return await duckdb.query(this.handle, sql);
      } catch (error) {
        const message = errorMessage(error);
        if (message.startsWith("Out of Memory Error") && this.#memory < this.#mostMemory) {
          this.#memory = Math.min(2 * this.#memory, this.#mostMemory);
          await duckdb.query(this.handle, `SET memory_limit = '${this.#memory}B'`);
          continue;
        }
        const fault = FAULTS.find(([pattern]) => pattern.test(message));
        // On real data, the message of any other error is withheld where it is printed.
        throw fault ? new UserError(fault[1]) : error;
      }
    }
  }

  close(): void {
    duckdb.disconnect_sync(this.handle);
    duckdb.close_sync(this.#database);
    process.off("exit", this.#removeSpill);
    this.#removeSpill();
  }
}

/** What to start with, and the most that may be taken. */
function memoryLimits(): [number, number] {
  const limit = Math.min(process.constrainedMemory() || Infinity, actionSettings().memoryBytes);
  const most = Math.floor(SHARE_OF_MEMORY * Math.min(limit, totalmem()));
  return [limit < totalmem() ? most : Math.min(MODEST_MEMORY, most), most];
}
