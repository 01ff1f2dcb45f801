// A definition, checked and ready to run.
import { UserError } from "../../common/errors.ts";
import { holdsForStrangers } from "../query/database.ts";
import { allNodes, datasetSeries, measureSeries } from "../query/graph.ts";
import type { Columns, Dataset, Measure, Series, ValueType } from "../query/model.ts";
import { commonDomain, QueryError, requireValues } from "../query/rules.ts";
import { warn } from "../runtime/run-action.ts";
import { at, RecordedQuery } from "./recorded-query.ts";
import { type Recorded, recordingSchema, type TestPatient } from "./recording.ts";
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
}

export interface MeasuresDefinition extends Common {
  readonly kind: "measures";
  readonly measures: readonly Measure[];
  readonly disclosureControl: boolean;
}

export type Definition = DatasetDefinition | MeasuresDefinition;

/** `recording` is what record.py wrote for `file`. */
export async function readDefinition(file: string, recording: unknown): Promise<Definition> {
  const parsed = recordingSchema.safeParse(recording);
  const { warnings = [], failure, recorded } = parsed.data ?? {};
  for (const warning of warnings) warn(warning);
  if (failure) throw new UserError(failure.message, STATUS[failure.blame]);
  if (!recorded) {
    const issue = parsed.error?.issues[0];
    throw new UserError(
      `${file} declares something that ehrQL's language cannot express (${issue?.path.join(".")}: ${issue?.message}).`,
      STATUS.definition,
    );
  }
  const definition = at(file, () => assemble(file, recorded));
  if (recorded.output.kind === "dataset" && definition.kind === "dataset") {
    await checkDataset(definition, recorded.output.populationPlace);
  }
  return definition;
}

function assemble(file: string, { nodes, output, permissions, testPatients }: Recorded): Definition {
  const query = new RecordedQuery(nodes);
  const patientSeries = (number: number, ...types: ValueType[]): Series => {
    const series = query.series(number);
    if (series.domain || (types.length > 0 && !types.includes(series.type))) {
      throw new QueryError("an output has the wrong type, or has several values per patient.");
    }
    return series;
  };
  const columns = (named: readonly [string, number][], find: (number: number) => Series): Columns =>
    new Map(named.map(([name, number]) => [name, find(number)]));

  const { populationSize, constraint } = output.dummyData;
  const dummyData = {
    populationSize: populationSize ?? undefined,
    constraint: constraint === null ? undefined : patientSeries(constraint, "bool"),
  };
  const common = { file, query, claimedPermissions: permissions, dummyData };

  if (output.kind === "measures") {
    const measures = output.measures.map(({ name, numerator, denominator, groupBy, intervals }) => {
      requireValues("date", intervals.flat());
      return {
        name,
        numerator: patientSeries(numerator, "bool", "int"),
        denominator: patientSeries(denominator, "bool", "int"),
        groupBy: columns(groupBy, patientSeries),
        intervals,
      };
    });
    const { disclosureControl } = output;
    return {
      ...common,
      kind: "measures",
      measures,
      disclosureControl,
      series: measures.flatMap(measureSeries),
    };
  }

  const eventTables = new Map<string, Columns>();
  for (const [name, named] of output.eventTables) {
    const table = columns(named, (number) => query.series(number));
    if (commonDomain(table.values()) === null) throw new QueryError(`the event table ${name} has no events.`);
    if (name === "dataset")
      throw new QueryError('an event table cannot be called "dataset", as the main table is.');
    eventTables.set(name, table);
  }
  const dataset = {
    population: patientSeries(output.population, "bool"),
    columns: columns(output.columns, patientSeries),
    eventTables,
  };
  return { ...common, kind: "dataset", dataset, testPatients, series: datasetSeries(dataset) };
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
