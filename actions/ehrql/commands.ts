// What each command does, once its definitions are recorded.

import type { Database } from "../query/database.ts";
import type { Measure } from "../query/model.ts";
import { planDataset } from "../query/sql/dataset.ts";
import { writeAtomically } from "../tables/files/bytes.ts";
import type { TableStream } from "../tables/types.ts";
import { assure } from "./assure.ts";
import { reportConstantColumns, watchColumns } from "./checks/constant-columns.ts";
import { dateOverflows } from "./checks/date-overflow.ts";
import { reportEmptyMeasures } from "./checks/dummy-sums.ts";
import { reportSlips, runChecks, subjectOf } from "./checks/run-checks.ts";
import { debug } from "./debug/debug.ts";
import {
  type DatasetDefinition,
  type Definition,
  type MeasuresDefinition,
  readDefinition,
} from "./definition.ts";
import { type Destination, isCsv, requireRoomFor } from "./destination.ts";
import { readDummyDataset, readDummyMeasures } from "./dummy-file.ts";
import { writeExampleData } from "./example-data.ts";
import { generateFlowchart } from "./flowchart/generate.ts";
import { print, writeTables } from "./outputs.ts";
import { checkPermissions } from "./permissions.ts";
import { withIntPowers } from "./powers.ts";
import { withRatio } from "./ratios.ts";
import { generateTables, loadSource, type Source, withGivenTables } from "./sources.ts";
import { readingData } from "./statuses.ts";

/** Tables to run the query on, or a file that stands in for its result. */
export type Input = Source | { readonly kind: "dummyFile"; readonly path: string };

/** Runs `work` on a database that has every table of the definition. */
function withTables(definition: Definition, source: Source, work: (database: Database) => Promise<void>) {
  return withGivenTables(definition, async (database) => {
    await loadSource(database, definition, source);
    reportSlips(definition, await dateOverflows(database, subjectOf(definition)));
    await work(database);
  });
}

async function generateDataset(
  definition: DatasetDefinition,
  input: Input,
  destination: Destination,
): Promise<void> {
  const { dataset } = definition;
  checkPermissions(definition, input.kind === "database");
  requireRoomFor(1 + (dataset.eventTables?.size ?? 0), destination);
  const doubts = runChecks(definition);
  const write = async (tables: ReadonlyMap<string, TableStream>, database?: Database) => {
    // Which columns of real data never vary is a fact about its patients.
    if (input.kind === "database") return writeTables(destination, tables);
    const { table, seen } = watchColumns(tables.get("dataset")!);
    await writeTables(destination, new Map([...tables, ["dataset", table]]));
    await reportConstantColumns({ definition, source: input.kind, database, doubts }, seen);
  };
  if (input.kind === "dummyFile")
    return write(await readingData(() => readDummyDataset(input.path, dataset)));
  await withTables(definition, input, async (database) => {
    const { patients, events } = await database.runDataset(dataset);
    const tables = new Map([["dataset", patients], ...events]);
    for (const [name, table] of input.kind !== "database" && isCsv(destination) ? tables : [])
      tables.set(name, withIntPowers(table, dataset.eventTables?.get(name) ?? dataset.columns));
    await write(tables, database);
  });
}

async function generateMeasures(
  definition: MeasuresDefinition,
  input: Input,
  destination: Destination,
): Promise<void> {
  const { measures, disclosureControl } = definition;
  checkPermissions(definition, input.kind === "database");
  runChecks(definition);
  const write = async (tableOf: (only?: Measure) => Promise<TableStream>) => {
    const tables = new Map<string, TableStream>();
    for (const only of destination.kind === "folder" ? measures : [undefined]) {
      tables.set(only?.name ?? "measures", await tableOf(only));
    }
    await writeTables(destination, tables);
  };
  if (input.kind === "dummyFile") {
    const stated = await readingData(() => readDummyMeasures(input.path, measures));
    return write(async (only) => (disclosureControl ? withRatio(stated(only), true) : stated(only)));
  }
  await withTables(definition, input, async (database) => {
    const sums = await database.runMeasures(measures);
    await write(async (only) => withRatio(await sums(only), disclosureControl));
    if (input.kind !== "database") await reportEmptyMeasures(definition, sums, input.kind === "generated");
  });
}

async function createDummyTables(definition: Definition, destination: Destination): Promise<void> {
  runChecks(definition);
  const tables = await generateTables(definition);
  await writeTables(destination, new Map(tables.map(({ schema, rows }) => [schema.name, rows])));
}

async function dumpDatasetSql({ dataset }: DatasetDefinition, file: string | undefined): Promise<void> {
  const population = planDataset(dataset);
  const { steps, patients, events } = population.planOutputs(new Set());
  const columns = (names: Iterable<string>) => ["patient_id", ...names].join(", ");
  const statements = [
    ...[...population.steps, ...steps].map(({ name, select }) => `CREATE TEMP TABLE ${name} AS\n${select}`),
    `-- dataset: ${columns(dataset.columns.keys())}\n${patients}`,
    ...[...events].map(
      ([name, select]) => `-- ${name}: ${columns(dataset.eventTables!.get(name)!.keys())}\n${select}`,
    ),
  ];
  const text = statements.map((statement) => `${statement};\n\n`).join("");
  await (file === undefined ? print([text]) : writeAtomically(file, [Buffer.from(text)]));
}

export const COMMANDS = {
  readDefinition,
  assure,
  generateDataset,
  generateMeasures,
  createDummyTables,
  dumpDatasetSql,
  generateFlowchart,
  debug,
  writeExampleData,
  print,
};
