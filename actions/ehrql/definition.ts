// A definition, checked and ready to run.
import { UserError } from "../../common/errors.ts";
import { holdsForStrangers } from "../query/database.ts";
import { allNodes, datasetSeries, measureSeries } from "../query/graph.ts";
import type { Columns, Dataset, Measure, Series } from "../query/model.ts";
import { commonDomain, QueryError, requireValues } from "../query/rules.ts";
import { reportFinding } from "../runtime/findings.ts";
import { factFinding } from "./checks/facts.ts";
import { reportUnreadableFiles } from "./given-tables.ts";
import { at, RecordedQuery } from "./recorded-query.ts";
import {
  type RecordedDataset,
  type RecordedMeasures,
  type Recording,
  recordingSchema,
  type TestPatient,
} from "./recording.ts";
import { STATUS } from "./statuses.ts";

interface Common {
  readonly file: string;
  readonly query: RecordedQuery;
  /** Every series that the outputs are made of. */
  readonly series: readonly Series[];
  readonly claimedPermissions: readonly string[];
  /** Only measures can be without a size. The constraint narrows the dummy patients, and nothing else. */
  readonly dummyData: { readonly populationSize?: number; readonly constraint?: Series };
}

export interface DatasetDefinition extends Common {
  readonly kind: "dataset";
  readonly dataset: Dataset;
  readonly testPatients: readonly TestPatient[];
  /** The population's conditions, in the order written. They are recorded only for a flowchart. */
  readonly criteria: readonly { readonly label: string; readonly condition: Series }[];
}

export interface MeasuresDefinition extends Common {
  readonly kind: "measures";
  readonly measures: readonly Measure[];
  /** The file and line of each measure, by its name. */
  readonly measurePlaces: ReadonlyMap<string, string>;
  readonly disclosureControl: boolean;
}

export type Definition = DatasetDefinition | MeasuresDefinition;

function parseRecording(file: string, recording: unknown): Recording {
  const { data, error } = recordingSchema.safeParse(recording, { jitless: true });
  if (data) return data;
  const [issue] = error.issues;
  throw new UserError(
    `${file} declares something that ehrQL's language cannot express (${issue?.path.join(".")}: ${issue?.message}).`,
    STATUS.definition,
  );
}

/** Checks what record.py wrote for `file`, and reports what it noticed. */
export function readRecording(file: string, recording: unknown): Recording {
  const parsed = parseRecording(file, recording);
  for (const finding of parsed.facts.flatMap((fact) => factFinding(fact) ?? [])) reportFinding(finding);
  return parsed;
}

export function failureOf({ message, blame }: NonNullable<Recording["failure"]>): UserError {
  return new UserError(message, STATUS[blame]);
}

export async function readDefinition(file: string, recording: unknown): Promise<Definition> {
  const parsed = readRecording(file, recording);
  const definition = assemble(file, parsed);
  const { unusedFiles, output } = parsed.recorded!;
  await reportUnreadableFiles(unusedFiles);
  if (output.kind === "dataset" && definition.kind === "dataset")
    await checkDataset(definition, output.populationPlace);
  return definition;
}

/** As `readDefinition`, but it makes no checks and reports nothing. */
export function assembleRecording(file: string, recording: unknown): Definition {
  return assemble(file, parseRecording(file, recording));
}

function assemble(file: string, { failure, recorded }: Recording): Definition {
  if (!recorded) throw failureOf(failure ?? { message: `${file} defines nothing.`, blame: "definition" });
  const { nodes, output, permissions: claimedPermissions, testPatients } = recorded;
  const query = new RecordedQuery(nodes);
  return at(file, () => {
    if (output.kind === "measures") return { ...assembleMeasures(file, query, output), claimedPermissions };
    const criteria = recorded.criteria.map(([label, number]) => ({
      label,
      condition: query.patientSeries(number, "bool"),
    }));
    return { ...assembleDataset(file, query, output), claimedPermissions, testPatients, criteria };
  });
}

function patientColumns(query: RecordedQuery, named: readonly [string, number][]): Columns {
  return new Map(named.map(([name, number]) => [name, query.patientSeries(number)]));
}

function commonParts(file: string, query: RecordedQuery, { dummyData }: RecordedDataset | RecordedMeasures) {
  const populationSize = dummyData.populationSize ?? undefined;
  const constraint =
    dummyData.constraint === null ? undefined : query.patientSeries(dummyData.constraint, "bool");
  return { file, query, dummyData: { populationSize, constraint } };
}

function assembleMeasures(file: string, query: RecordedQuery, output: RecordedMeasures) {
  const measures = output.measures.map(({ name, numerator, denominator, groupBy, intervals }): Measure => {
    requireValues("date", intervals.flat());
    return {
      name,
      numerator: query.patientSeries(numerator, "bool", "int"),
      denominator: query.patientSeries(denominator, "bool", "int"),
      groupBy: patientColumns(query, groupBy),
      intervals,
    };
  });
  return {
    ...commonParts(file, query, output),
    kind: "measures" as const,
    measures,
    measurePlaces: new Map(output.measures.map(({ name, place }) => [name, place])),
    disclosureControl: output.disclosureControl,
    series: measures.flatMap(measureSeries),
  };
}

export function assembleDataset(file: string, query: RecordedQuery, output: RecordedDataset) {
  const eventTables = new Map<string, Columns>();
  for (const [name, named] of output.eventTables) {
    const table = new Map(named.map(([column, number]) => [column, query.series(number)]));
    if (commonDomain(table.values()) === null) throw new QueryError(`the event table ${name} has no events.`);
    if (name === "dataset")
      throw new QueryError('an event table cannot be called "dataset", as the main table is.');
    eventTables.set(name, table);
  }
  const dataset: Dataset = {
    population: query.patientSeries(output.population, "bool"),
    columns: patientColumns(query, output.columns),
    eventTables,
  };
  return {
    ...commonParts(file, query, output),
    kind: "dataset" as const,
    dataset,
    series: datasetSeries(dataset),
  };
}

async function checkDataset(
  { dataset, series, query }: DatasetDefinition,
  populationPlace: string,
): Promise<void> {
  const periodic = allNodes(series).find((node) => node.perInterval && node.kind !== "interval");
  if (series.some(({ perInterval }) => perInterval)) {
    throw new UserError(
      `${(periodic && query.placeOf(periodic)) ?? populationPlace}: INTERVAL has a value only in measures. In a dataset, use a date.`,
      STATUS.definition,
    );
  }
  if (await holdsForStrangers(dataset.population)) {
    throw new UserError(
      `${populationPlace}: this population would include anyone who is in none of its tables, so it has no definite ` +
        "members. Start from those who are in one, as in: patients.exists_for_patient() & ...",
      STATUS.definition,
    );
  }
}
