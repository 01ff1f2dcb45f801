// Dummy tables for a definition. The real query is then run over them, so whatever it reports is true of them.
import { allNodes, datasetSeries, measureSeries, tablesRead } from "../../query/graph.ts";
import type { Dataset, Interval, Measure, Series } from "../../query/model.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import type { TableStream } from "../../tables/types.ts";
import { Cohort } from "./cohort.ts";
import { Collector } from "./collect.ts";
import { Enricher } from "./enrich.ts";
import { readGiven } from "./given.ts";
import { DEFAULT_SEED } from "./plausible/basics.ts";
import { Recruiter } from "./recruit.ts";
import { Scout } from "./scout.ts";
import { explainShortfall } from "./shortfall.ts";
import { undeclaredColumns } from "./undeclared.ts";
import { counts, datasetWishes, measureWishes } from "./wishes.ts";
import { Workbench } from "./workbench.ts";

export interface SchemaAndRows {
  readonly schema: TableSchema;
  readonly rows: TableStream;
}

export interface DummyRequest {
  readonly query: Dataset | readonly Measure[];
  readonly populationSize: number | undefined;
  /** Must also hold of every patient that is made. */
  readonly constraint?: Series | undefined;
  /** The definition's own tables. Their rows are read once. */
  readonly given: readonly (SchemaAndRows & { readonly path?: string | undefined })[];
  readonly seed: number | undefined;
  /** "file:line" */
  readonly placeOf: (series: Series) => string | undefined;
}

export interface DummyTables {
  /** Each table that the query reads and was not given, with the columns that it reads. */
  readonly tables: readonly SchemaAndRows[];
  /** One for each population or denominator that could not be filled. */
  readonly warnings: readonly string[];
}

interface Population {
  readonly condition: Series;
  readonly intervals: readonly Interval[];
  readonly label: string;
}

/** They are held in memory. A study may ask for more, since ehrQL would stop at its timeout. */
const MOST_PATIENTS = 5_000_000;

const NO_INTERVAL: readonly Interval[] = [[0, 0]];

export async function generateDummyTables(request: DummyRequest): Promise<DummyTables> {
  const { query, seed = DEFAULT_SEED } = request;
  const constraints = request.constraint ? [request.constraint] : [];
  const isDataset = "population" in query;
  const roots = [...(isDataset ? datasetSeries(query) : query.flatMap(measureSeries)), ...constraints];
  const populations = isDataset
    ? [{ condition: query.population, intervals: NO_INTERVAL, label: "the population" }]
    : denominators(query);
  const asked = request.populationSize ?? (isDataset ? 10 : measuresSize(query, populations));
  const size = Math.min(asked, MOST_PATIENTS);

  const read = tablesRead(roots);
  const isRead = (name: string): boolean => read.some((table) => table.name === name);
  const given = await Promise.all(
    request.given
      .filter(({ schema }) => isRead(schema.name))
      .map(async ({ schema, rows, path }) =>
        readGiven(schema, rows, path ? await undeclaredColumns(path, schema) : [], seed),
      ),
  );
  const bench = new Workbench(
    roots,
    isDataset ? [] : query.flatMap(({ intervals }) => intervals),
    given,
    seed,
  );
  const collectors = read
    .filter(({ name }) => !given.some((table) => table.name === name))
    .map(({ name }) => new Collector(bench.chart.tables.get(name)!));
  const wishes = isDataset ? datasetWishes(query) : measureWishes(query);
  const enricher = new Enricher(bench, wishes, size);
  const recruiter = new Recruiter(bench, new Scout(bench, wishes), (id, cohort) => {
    if (cohort) enricher.enrich(id, cohort.condition);
    for (const collector of collectors) collector.add(id);
  });

  const warnings: string[] = [];
  if (size < asked)
    warnings.push(`population_size is ${asked}, but no more than ${size} dummy patients are made.`);
  let left = size;
  for (const [index, { condition, intervals, label }] of populations.entries()) {
    const cohort = new Cohort(bench, [condition, ...constraints], intervals);
    const quota = Math.ceil(left / (populations.length - index));
    const recruitment = recruiter.recruit(cohort, quota);
    left = Math.max(0, left - recruitment.found);
    if (recruitment.found >= quota) continue;
    const reason = explainShortfall(bench, cohort, recruitment, (term) => describe(term, request.placeOf));
    warnings.push(`${label} has ${recruitment.found} dummy patients, not the ${quota} asked for. ${reason}`);
  }
  const tables = collectors.map((collector) => ({
    schema: collector.table.schema,
    rows: { fields: collector.fields, batches: collector.takeAll() },
  }));
  return { tables, warnings };
}

function denominators(measures: readonly Measure[]): Population[] {
  const distinct = new Map<string, Population>();
  for (const { name, denominator, intervals } of measures) {
    const label = `the denominator of ${name}`;
    if (intervals.length === 0 || distinct.has(denominator.id)) continue;
    distinct.set(denominator.id, { condition: counts(denominator), intervals, label });
  }
  return [...distinct.values()];
}

/** Ten patients to a cell, but enough to outlast disclosure control. A patient serves in many intervals. */
function measuresSize(measures: readonly Measure[], populations: readonly Population[]): number {
  const intervals = new Set(measures.flatMap((measure) => measure.intervals.map(String))).size;
  const groups = new Set(measures.flatMap(({ groupBy }) => [...groupBy.keys()])).size;
  return Math.min(10_000, Math.max(1_000, 10 * populations.length * intervals * Math.max(1, groups)));
}

/** One line of Python may hold several conditions, so the columns that this one reads are named too. */
function describe(term: Series, placeOf: DummyRequest["placeOf"]): string {
  const place =
    placeOf(term) ??
    allNodes([term])
      .map((node) => ("type" in node ? placeOf(node) : undefined))
      .findLast(Boolean);
  const names = tablesRead([term]).flatMap(({ name, columns }) => {
    const table = name.startsWith("given:") ? "a file" : name;
    const read = Object.keys(columns).map((column) => `${column} of ${table}`);
    return read.length > 0 ? read : [table];
  });
  const listed = [...names.slice(0, 4), ...(names.length > 4 ? ["more"] : [])].join(", ");
  return `${place ?? "the definition"}${listed ? ` (reads ${listed})` : ""}`;
}
