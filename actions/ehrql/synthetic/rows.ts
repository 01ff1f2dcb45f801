// The rows that are made one at a time: everyone's basic facts, and specimens for DuckDB to copy events from.
import type { SchemaType, TableSchema } from "../../query/tables/schemas.ts";
import type { Batch, TableStream } from "../../tables/types.ts";
import { Collector } from "../dummy/collect.ts";
import { HORIZON, personOf } from "../dummy/plausible/basics.ts";
import { deriveSeed, Random } from "../dummy/plausible/random.ts";
import type { Sought } from "../dummy/plausible/values.ts";
import { Chart } from "../dummy/solver/chart.ts";
import { Editor } from "../dummy/solver/editor.ts";
import { fillHistory, fillIdentity, makeTables } from "../dummy/solver/tables.ts";

export interface SyntheticOptions {
  readonly patients: number;
  readonly seed: number;
  readonly codelists: (type: SchemaType) => Sought;
}

/** How often a code is from one of the study's codelists. */
const LISTED_SHARE = 0.6;

function chartOf(schema: TableSchema, { codelists }: SyntheticOptions): Chart {
  const sought = (_: string, column: string): Sought => codelists(schema.columns[column]?.type ?? "date");
  return new Chart(makeTables([schema], { given: new Set(), sought, share: LISTED_SHARE }));
}

/** The same facts that these ids have in dummy data. */
export function basicRows(schema: TableSchema, options: SyntheticOptions): TableStream {
  const chart = chartOf(schema, options);
  const collector = new Collector(chart.tables.get(schema.name)!);
  function* batches(): Iterable<Batch> {
    for (let id = 1; id <= options.patients; id++) {
      const person = personOf(options.seed, id);
      if (schema.name === "patients") fillIdentity(chart, person);
      else fillHistory(chart, person);
      collector.add(id);
      if (id % 1024 === 0) yield* collector.takeFull();
    }
    yield* collector.takeAll();
  }
  return { fields: collector.fields, batches: batches() };
}

/** Believable rows, numbered from 0 in their `patient_id`. Only the gaps between their dates mean anything. */
export function specimenRows(schema: TableSchema, count: number, options: SyntheticOptions): TableStream {
  const chart = chartOf(schema, options);
  const table = chart.tables.get(schema.name)!;
  const editor = new Editor(chart, { start: HORIZON - 60, end: HORIZON });
  editor.random = new Random(deriveSeed(options.seed, schema.name));
  fillIdentity(chart, { id: 0, runSeed: 0, seed: 0, sex: "unknown", birth: 0, death: null });
  const collector = new Collector(table);
  for (let number = 0; number < count; number++) {
    chart.fill(table, []);
    editor.insert(editor.draft(table));
    collector.add(number);
  }
  return { fields: collector.fields, batches: collector.takeAll() };
}
