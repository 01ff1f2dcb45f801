// Holds tables, and runs queries over them. It loads DuckDB, so import it only when there is a query to run.

import { cellAt } from "../tables/columns/vectors.ts";
import type { Batch, Field, TableStream } from "../tables/types.ts";
import * as q from "./build.ts";
import { mayHoldWithout } from "./candidates.ts";
import { appendRows } from "./duckdb/append.ts";
import { Connection } from "./duckdb/connection.ts";
import { toBatch } from "./duckdb/fetch.ts";
import { outputFields, sumFields } from "./fields.ts";
import { tablesRead } from "./graph.ts";
import { datasetIgnoringCase, measuresIgnoringCase } from "./ignore-case.ts";
import { type Engine, PASS_LIMITS, runPass } from "./measure-passes.ts";
import type { Dataset, Interval, Measure, Series } from "./model.ts";
import { fromRows } from "./rows.ts";
import { planDataset } from "./sql/dataset.ts";
import { planMeasures, sumsSql } from "./sql/measures.ts";
import type { Step } from "./sql/planner.ts";
import { findTallies, tallySql } from "./sql/tallies.ts";
import { identifier, sqlType } from "./sql/text.ts";
import type { TableSchema } from "./tables/schemas.ts";
import { TallyReader, withTallies } from "./tally-reader.ts";

/** ehrQL's own batches are of this size. */
const BATCH_ROWS = 64_000;
/** These rows are narrow, and each page costs a query. */
const TALLY_ROWS = 500_000;

/** A smaller population fits in the processor's cache, so it costs little to test each event against it. */
const LARGE_POPULATION = 50_000;
/** With a LIMIT of 10,000 or more, DuckDB reads far past it. */
const SAMPLE_ROWS = 8_000;

/** An array of counts with ids of this many bits takes 16 MB on each thread. */
const ARRAY_BITS = 21;

const ROW_ID: Field = { name: "row_id", type: { kind: "int" } };

export interface DatasetResult {
  readonly patients: TableStream;
  readonly events: ReadonlyMap<string, TableStream>;
}

/** The sums of one measure, or else of all of them. Their fields are `sumFields`. */
export type MeasuresResult = (only?: Measure) => Promise<TableStream>;

export class Database {
  readonly connection: Connection;
  /** Whether queries compare text without regard to letter case, as TPP's database does. */
  ignoresCase = false;
  #results = 0;

  private constructor(connection: Connection) {
    this.connection = connection;
  }

  /** An empty database, in memory unless a file is named for it to write. */
  static async open(options: { readonly file?: string } = {}): Promise<Database> {
    return new Database(await Connection.open(options.file));
  }

  /**
   * Makes or replaces a table. `rows` has `patient_id` and any of the table's columns; the others are null.
   * A table of patients keeps the last row of each, and the number of rows that it dropped is returned.
   */
  async load(schema: TableSchema, rows: TableStream): Promise<number> {
    const table = identifier(schema.name);
    const declare = (name: string) => `${identifier(name)} ${sqlType(schema.columns[name]?.type ?? "int")}`;
    const given = rows.fields.map(({ name }) => name);
    await this.connection.run(`CREATE OR REPLACE TABLE ${table} (${given.map(declare).join(", ")})`);
    await appendRows(this.connection, schema.name, rows);
    for (const name of Object.keys(schema.columns).filter((column) => !given.includes(column))) {
      await this.connection.run(`ALTER TABLE ${table} ADD COLUMN ${declare(name)}`);
    }
    if (schema.level === "event") return 0;
    const repeats = await this.repeatedIds(table);
    if (repeats > 0) {
      await this.connection.run(
        `DELETE FROM ${table} WHERE rowid NOT IN (SELECT max(rowid) FROM ${table} GROUP BY patient_id)`,
      );
    }
    return repeats;
  }

  /** The number that a SELECT gives. */
  async count(select: string): Promise<number> {
    return Number(cellAt(toBatch(await this.connection.run(select)).columns[0]!, 0));
  }

  /** A column's earliest and latest date. Both are 1970-01-01 if it has none. */
  async dateRange(table: string, column: string): Promise<Interval> {
    const select = `SELECT min(${identifier(column)}), max(${identifier(column)}) FROM ${identifier(table)}`;
    const [earliest, latest] = toBatch(await this.connection.run(select)).columns;
    return [Number(cellAt(earliest!, 0)), Number(cellAt(latest!, 0))];
  }

  /** How many rows have no `patient_id`, or that of an earlier row. */
  async repeatedIds(table: string): Promise<number> {
    const ids = `SELECT count(patient_id) FROM (SELECT patient_id FROM ${table} GROUP BY patient_id)`;
    return this.#inArrays(() => this.count(`SELECT count(*) - (${ids}) FROM ${table}`));
  }

  /** Each result is in order of patient, and can be read until the database is closed. */
  async runDataset(given: Dataset): Promise<DatasetResult> {
    const dataset = this.ignoresCase ? datasetIgnoringCase(given) : given;
    const tallies = findTallies(dataset.columns);
    const { steps, population, planOutputs } = planDataset(dataset, tallies);
    await this.#runSteps(steps);
    const plan = planOutputs(await this.#broadTables(dataset, population));
    await this.#runSteps(plan.steps);
    const result = await this.#save(plan.patients);
    const readers: TallyReader[] = [];
    for (const [index, tally] of tallies.entries()) {
      const length = await this.count(`SELECT count(*) FROM ${result}`);
      const cells = await this.#save(tallySql(tally, plan.tallyEvents[index]!, result, length));
      readers.push(new TallyReader(tally, this.#pages(cells, TALLY_ROWS)));
    }
    const fields = outputFields(given.columns);
    const patients = { fields, batches: withTallies(this.#pages(result), fields, readers) };
    const events = new Map<string, TableStream>();
    for (const [name, select] of plan.events) {
      const own = outputFields(given.eventTables!.get(name)!);
      events.set(name, await this.#result(select, given.numbersEvents ? own.toSpliced(1, 0, ROW_ID) : own));
    }
    await this.#drop([...steps, ...plan.steps]);
    return { patients, events };
  }

  /** The result holds until measures are next run. */
  async runMeasures(measures: readonly Measure[], limits = PASS_LIMITS): Promise<MeasuresResult> {
    const { prepare, passes } = planMeasures(this.ignoresCase ? measuresIgnoringCase(measures) : measures);
    await this.connection.run(prepare);
    const engine: Engine = {
      run: (sql) => this.connection.run(sql),
      count: (select) => this.count(select),
      runSteps: (steps) => this.#runSteps(steps),
      drop: (steps) => this.#drop(steps),
    };
    for (const pass of passes) await runPass(engine, pass, limits);
    return (only) => this.#result(sumsSql(measures, only), sumFields(measures, only));
  }

  close(): void {
    this.connection.close();
  }

  /** The event tables in whose first rows the population has the greater share. */
  async #broadTables(dataset: Dataset, population: string): Promise<Set<string>> {
    const broad = new Set<string>();
    if ((await this.count(`SELECT count(*) FROM ${population}`)) < LARGE_POPULATION) return broad;
    for (const { name, level } of tablesRead(dataset.columns.values())) {
      const sample = `SELECT patient_id FROM ${identifier(name)} LIMIT ${SAMPLE_ROWS}`;
      const members = `SELECT count(*) FROM ${population} JOIN (${sample}) USING (patient_id)`;
      if (level === "event" && (await this.count(members)) > SAMPLE_ROWS / 2) broad.add(name);
    }
    return broad;
  }

  async #runSteps(steps: readonly Step[]): Promise<void> {
    for (const { name, select, narrow } of steps) {
      const create = () => this.connection.run(`CREATE OR REPLACE TEMP TABLE ${name} AS ${select}`);
      await (narrow ? this.#inArrays(create) : create());
    }
  }

  /** Groups patients in an array, not a hash table, if their ids allow. It cannot spill, so `query` must keep little. */
  async #inArrays<Result>(query: () => Promise<Result>): Promise<Result> {
    await this.connection.run(`SET perfect_ht_threshold = ${ARRAY_BITS}`);
    const result = await query();
    await this.connection.run("RESET perfect_ht_threshold");
    return result;
  }

  async #drop(steps: readonly Step[]): Promise<void> {
    await this.connection.run(steps.map(({ name }) => `DROP TABLE IF EXISTS ${name}`).join(";"));
  }

  /** Computes it whole, so that any error comes before the first row, then hands it over a page at a time. */
  async #result(select: string, fields: readonly Field[]): Promise<TableStream> {
    return { fields, batches: this.#pages(await this.#save(select)) };
  }

  async #save(select: string): Promise<string> {
    const name = `_result_${this.#results++}`;
    await this.#runSteps([{ name, select, perInterval: false }]);
    return name;
  }

  async *#pages(name: string, rows = BATCH_ROWS): AsyncIterable<Batch> {
    const length = await this.count(`SELECT count(*) FROM ${name}`);
    const fetchFrom = (start: number) =>
      start < length
        ? this.connection.run(`FROM ${name} WHERE rowid >= ${start} AND rowid < ${start + rows}`)
        : undefined;
    for (let page = await fetchFrom(0), start = rows; page; start += rows) {
      // The next is fetched while this one is copied, but no longer, as the reader may close the database.
      const next = fetchFrom(start);
      let batch: Batch;
      try {
        batch = toBatch(page);
      } finally {
        page = await next;
      }
      yield batch;
    }
    await this.connection.run(`DROP TABLE ${name}`);
  }
}

/** Whether a population would take in someone who is in no table, and so has no definite members. */
export async function holdsForStrangers(population: Series): Promise<boolean> {
  const tables = tablesRead([population]);
  if (!mayHoldWithout(population, tables)) return false;
  const database = await Database.open();
  try {
    const strangers: TableSchema = { name: "_strangers", level: "patient", columns: {} };
    const fields = outputFields(new Map());
    await database.load(strangers, fromRows(fields, [[1]]));
    for (const table of tables) await database.load(table, fromRows(fields, []));
    const included = q.call("and", q.exists(q.table(strangers)), population);
    const { patients } = await database.runDataset({ population: included, columns: new Map() });
    for await (const _ of patients.batches) return true;
    return false;
  } finally {
    database.close();
  }
}
