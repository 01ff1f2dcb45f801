// What each command does, once its definitions are recorded.

import type { Measure } from "../query/model.ts";
import { planDataset } from "../query/sql/dataset.ts";
import { writeAtomically } from "../tables/files/bytes.ts";
import type { TableStream } from "../tables/types.ts";
import { assure } from "./assure.ts";
import {
  type DatasetDefinition,
  type Definition,
  type MeasuresDefinition,
  readDefinition,
} from "./definition.ts";
import { readDummyDataset, readDummyMeasures } from "./dummy-file.ts";
import { type Destination, isCsv, print, requireRoomFor, writeTables } from "./outputs.ts";
import { checkPermissions } from "./permissions.ts";
import { withIntPowers } from "./powers.ts";
import { withRatio } from "./ratios.ts";
import { generateTables, loadSource, type Source, withGivenTables } from "./sources.ts";
import { readingData } from "./statuses.ts";

/** Tables to run the query on, or a file that stands in for its result. */
export type Input = Source | { readonly kind: "dummyFile"; readonly path: string };

async function generateDataset(
  definition: DatasetDefinition,
  input: Input,
  destination: Destination,
): Promise<void> {
  const { dataset } = definition;
  checkPermissions(definition, input.kind === "database");
  requireRoomFor(1 + (dataset.eventTables?.size ?? 0), destination);
  if (input.kind === "dummyFile") {
    return writeTables(destination, await readingData(() => readDummyDataset(input.path, dataset)));
  }
  await withGivenTables(definition, async (database) => {
    await loadSource(database, definition, input);
    const { patients, events } = await database.runDataset(dataset);
    const tables = new Map([["dataset", patients], ...events]);
    for (const [name, table] of input.kind !== "database" && isCsv(destination) ? tables : [])
      tables.set(name, withIntPowers(table, dataset.eventTables?.get(name) ?? dataset.columns));
    await writeTables(destination, tables);
  });
}

async function generateMeasures(
  definition: MeasuresDefinition,
  input: Input,
  destination: Destination,
): Promise<void> {
  const { measures, disclosureControl } = definition;
  checkPermissions(definition, input.kind === "database");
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
  await withGivenTables(definition, async (database) => {
    await loadSource(database, definition, input);
    const sums = await database.runMeasures(measures);
    await write(async (only) => withRatio(await sums(only), disclosureControl));
  });
}

async function createDummyTables(definition: Definition, destination: Destination): Promise<void> {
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
};
