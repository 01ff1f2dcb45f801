// Dummy tables for a query. The real query is then run over them, so whatever it reports is true of them.
import type { Finding } from "../../../common/findings.ts";
import { datasetSeries, measureSeries, tablesRead } from "../../query/graph.ts";
import type { Dataset, Measure, Series } from "../../query/model.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import type { TableStream } from "../../tables/types.ts";
import { streamOf } from "./collect.ts";
import { type FindBuilt, filePatients } from "./file-patients.ts";
import { idOf, type Member, patientOf } from "./fill.ts";
import { readGiven } from "./given.ts";
import { selectForDataset, USUAL_DATASET_SIZE } from "./select-dataset.ts";
import { selectForMeasures, usualMeasuresSize } from "./select-measures.ts";
import type { Selection } from "./selection.ts";
import type { PlaceOf } from "./shortfall.ts";
import { isGiven } from "./simulator.ts";
import type { Study } from "./study.ts";
import { undeclaredColumns } from "./undeclared.ts";
import { Sources, type Visibility } from "./visibility.ts";

export interface SchemaAndRows {
  readonly schema: TableSchema;
  readonly rows: TableStream;
}

/** What a definition asks of its dummy data. */
export interface DummyQuery {
  readonly query: Dataset | readonly Measure[];
  readonly populationSize: number | undefined;
  /** Must also hold of every patient that is chosen. */
  readonly constraint?: Series | undefined;
  readonly disclosureControl?: boolean;
}

export interface DummyRequest extends DummyQuery {
  /** The definition's own tables. Their rows are read once. */
  readonly given: readonly (SchemaAndRows & { readonly path?: string | undefined })[];
  readonly placeOf: PlaceOf;
  readonly findBuilt: FindBuilt;
}

/** The query's tables are held in memory. A study may ask for more, since ehrQL would stop at its timeout. */
const MOST_PATIENTS = 5_000_000;

export const constraintsOf = ({ constraint }: DummyQuery): Series[] => (constraint ? [constraint] : []);

function outputsOf({ query }: DummyQuery): Series[] {
  return "population" in query ? datasetSeries(query) : query.flatMap(measureSeries);
}

export const rootsOf = (request: DummyQuery): Series[] => [...outputsOf(request), ...constraintsOf(request)];

export function sizeOf({ query, populationSize }: DummyQuery): number {
  return Math.min(
    MOST_PATIENTS,
    populationSize ?? ("population" in query ? USUAL_DATASET_SIZE : usualMeasuresSize(query)),
  );
}

export interface Chosen extends Selection {
  readonly sources: Sources;
  /** Those of a file made by hand, who are not of the study's dummy population. */
  readonly outsiders: ReadonlySet<number>;
}

export async function choosePatients(study: Study, request: DummyRequest): Promise<Chosen> {
  const { query, placeOf, populationSize = 0, disclosureControl = true } = request;
  const roots = rootsOf(request);
  const read = new Set(tablesRead(roots).map(({ name }) => name));
  const given = await Promise.all(
    request.given
      .filter(({ schema }) => read.has(schema.name))
      .map(async ({ schema, rows, path }) =>
        readGiven(schema, rows, path ? await undeclaredColumns(path, schema) : []),
      ),
  );
  const sources = new Sources(study, roots);
  const files = await filePatients(sources, roots, given, request.findBuilt);
  const context = { sources, given, files, placeOf, constraints: constraintsOf(request) };
  const { members, findings } =
    "population" in query
      ? selectForDataset(context, query, sizeOf(request))
      : selectForMeasures(context, query, sizeOf(request), disclosureControl);
  const capped = populationSize > MOST_PATIENTS ? [tooMany(populationSize)] : [];
  return {
    sources,
    members,
    outsiders: files.outsiders,
    findings: [...capped, ...files.findings, ...findings],
  };
}

/** Each table has its rows in order of patient. */
export function tablesOf(
  sources: Sources,
  schemas: readonly TableSchema[],
  visibility: Visibility,
  members: readonly Member[],
): SchemaAndRows[] {
  const sorted = members.toSorted((a, b) => idOf(a) - idOf(b));
  function* patients() {
    for (const member of sorted) yield patientOf(sources.study.seed, member);
  }
  return schemas
    .filter((schema) => !isGiven(schema))
    .map((schema) => ({ schema, rows: streamOf(sources.table(schema, visibility), patients()) }));
}

/** Each table that the query reads and was not given, with the columns and the events that it can see. */
export async function generateDummyTables(
  study: Study,
  request: DummyRequest,
): Promise<{ tables: SchemaAndRows[]; findings: readonly Finding[] }> {
  const { sources, members, findings } = await choosePatients(study, request);
  const roots = rootsOf(request);
  return { tables: tablesOf(sources, tablesRead(roots), sources.visibleTo(roots), members), findings };
}

function tooMany(asked: number): Finding {
  return {
    kind: "note",
    code: "dummy-population-capped",
    message: `population_size is ${asked}, but no more than ${MOST_PATIENTS} dummy patients are made.`,
    remedy: "Lower it.",
  };
}
