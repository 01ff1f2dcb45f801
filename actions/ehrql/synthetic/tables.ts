// The rows of a synthetic database, made a batch at a time so that any size takes the same memory.
import { moduleTables, type SchemaType, type TableSchema } from "../../query/tables/schemas.ts";
import { dayNumber } from "../../tables/dates.ts";
import type { Batch, TableStream } from "../../tables/types.ts";
import { Collector } from "../dummy/collect.ts";
import { HISTORIES, HORIZON, type Person, personOf } from "../dummy/plausible/basics.ts";
import type { Span } from "../dummy/plausible/calendar.ts";
import { deriveSeed, Random } from "../dummy/plausible/random.ts";
import type { Sought } from "../dummy/plausible/values.ts";
import { Chart, type Row } from "../dummy/solver/chart.ts";
import { Editor } from "../dummy/solver/editor.ts";
import { fillHistory, fillIdentity, makeTables } from "../dummy/solver/tables.ts";

export const SYNTHETIC_TABLES: readonly TableSchema[] = [...moduleTables("tpp"), ...moduleTables("raw.tpp")];

const WINDOW: Span = { start: dayNumber(2015, 1, 1), end: HORIZON };

/** How often a code is from one of the study's codelists. */
const LISTED_SHARE = 0.6;

/** Tables that describe the same events, with the mean number of those events in a life. */
const FAMILIES: readonly (readonly [tables: readonly string[], mean: number])[] = [
  [["clinical_events"], 12],
  [["medications"], 5],
  [["appointments"], 1],
  [["vaccinations"], 1],
  [["clinical_events_ranges"], 0.5],
  [["sgss_covid_all_tests"], 0.4],
  [["apcs", "apcs_cost"], 0.3],
  [["ec", "ec_cost"], 0.2],
  [["emergency_care_attendances"], 0.2],
  [["opa", "opa_cost", "opa_diag", "opa_proc"], 0.15],
  [["isaric_raw"], 0.005],
];

const MEAN_OF_OTHERS = 0.04;

export interface SyntheticOptions {
  readonly patients: number;
  readonly seed: number;
  readonly codelists: (type: SchemaType) => Sought;
}

export function syntheticTable(
  schema: TableSchema,
  { patients, seed, codelists }: SyntheticOptions,
): TableStream {
  const [family, mean] = FAMILIES.find(([names]) => names.includes(schema.name)) ?? [
    [schema.name],
    MEAN_OF_OTHERS,
  ];
  // Each of a family draws all of the family's columns, from the same seed, and keeps its own.
  const relatives = SYNTHETIC_TABLES.filter(({ name }) => family.includes(name));
  const columns: TableSchema["columns"] = Object.assign({}, ...relatives.map((relative) => relative.columns));
  const chart = new Chart(
    makeTables([{ ...schema, columns }], {
      given: new Set(),
      sought: (_, column) => (columns[column] ? codelists(columns[column].type) : []),
      share: LISTED_SHARE,
    }),
  );
  const table = chart.tables.get(schema.name)!;
  const editor = new Editor(chart, WINDOW);
  const familySeed = deriveSeed(0, family[0]!);

  const basicRows = (person: Person): readonly Row[] => {
    fillIdentity(chart, person);
    fillHistory(chart, person);
    return table.rows;
  };
  const eventRows = (person: Person): readonly Row[] => {
    const random = new Random(deriveSeed(person.seed, familySeed));
    const count = schema.level === "patient" ? Number(random.chance(mean)) : random.geometric(mean);
    if (count === 0 || (person.death ?? Infinity) < table.dates.earliest) return [];
    chart.clear();
    fillIdentity(chart, { ...person, death: person.death ?? HORIZON });
    editor.random = random;
    return Array.from({ length: count }, () => editor.draft(table));
  };
  const rowsOf = schema.name === "patients" || HISTORIES.has(schema.name) ? basicRows : eventRows;

  const collector = new Collector(table, schema);
  function* batches(): Iterable<Batch> {
    for (let id = 1; id <= patients; id++) {
      for (const row of rowsOf(personOf(seed, id))) collector.add(id, row);
      if (id % 1024 === 0) yield* collector.takeFull();
    }
    yield* collector.takeAll();
  }
  return { fields: collector.fields, batches: batches() };
}
