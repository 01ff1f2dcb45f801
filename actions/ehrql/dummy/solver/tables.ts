// Sets up a chart's tables: what their new rows look like, and how freely each part may be changed.
import { type TableSchema, tableSchema } from "../../../query/tables/schemas.ts";
import { emisDetails, type Facts, HISTORIES, type Person } from "../plausible/basics.ts";
import { dateRules } from "../plausible/dates.ts";
import { deriveSeed, Random } from "../plausible/random.ts";
import { nullShare, type Sought, valueDraw } from "../plausible/values.ts";
import { type Chart, type Column, Liberty, type Row, type Table } from "./chart.ts";

const PATIENTS = tableSchema("core", "patients")!;

/** Columns that are kept, read or not, since other values must agree with them. */
const ANCHORS: ReadonlyMap<string, TableSchema["columns"]> = new Map([
  ["patients", PATIENTS.columns],
  ["ons_deaths", { date: { type: "date" } }],
  ["ons_deaths_raw", { date: { type: "date" } }],
  ["addresses", { start_date: { type: "date" }, end_date: { type: "date" } }],
  ["practice_registrations", { start_date: { type: "date" }, end_date: { type: "date" } }],
]);

export interface TableSettings {
  /** The names of tables whose rows come from the user. */
  readonly given: ReadonlySet<string>;
  readonly sought: (table: string, column: string) => Sought;
  /** How often a value is one of those sought. */
  readonly share: number;
}

/** `patients` is always among them, since every date depends on birth and death. */
export function makeTables(schemas: readonly TableSchema[], settings: TableSettings): Table[] {
  const all = schemas.some(({ name }) => name === PATIENTS.name) ? schemas : [...schemas, PATIENTS];
  return all.map((schema) => {
    const { name: table } = schema;
    const isGiven = settings.given.has(table);
    const columns = Object.entries({ ...ANCHORS.get(table), ...schema.columns }).map(
      ([name, column], index): Column => ({
        name,
        index,
        schema: column,
        liberty: isGiven ? Liberty.fixed : columnLiberty(table, name),
        draw: valueDraw(table, name, column, settings.sought(table, name), settings.share),
        nullShare: nullShare(name, column),
      }),
    );
    const named = new Map(columns.map((column) => [column.name, column]));
    const dates = dateRules(table);
    return {
      schema,
      columns,
      named,
      liberty: isGiven ? Liberty.fixed : rowLiberty(table),
      dates,
      sequence: dates.sequence.flatMap((name) => named.get(name) ?? []),
      rows: [],
      changedAt: 0,
    };
  });
}

function rowLiberty(table: string): Liberty {
  if (table === PATIENTS.name) return Liberty.fixed;
  return HISTORIES.has(table) ? Liberty.history : Liberty.events;
}

function columnLiberty(table: string, column: string): Liberty {
  if (table === PATIENTS.name)
    return column === "sex" || column === "date_of_birth" ? Liberty.identity : Liberty.history;
  // When someone dies is a basic fact, but what they die of is for each study to say.
  return table.startsWith("ons_deaths") && column !== "date" ? Liberty.events : rowLiberty(table);
}

export function rowOf(
  table: Table,
  facts: Facts,
  otherwise: (column: Column) => Facts[string] = () => null,
): Row {
  const values = table.columns.map((column) => {
    const fact = facts[column.name];
    return fact === undefined ? otherwise(column) : fact;
  });
  return { table, values, pins: [], isDraft: true };
}

export function fillIdentity(chart: Chart, person: Person): void {
  const table = chart.tables.get(PATIENTS.name)!;
  const sexes = table.named.get("sex")!.schema.categories;
  const sex = !sexes || sexes.includes(person.sex) ? person.sex : "unknown";
  const identity = { date_of_birth: person.birth, sex, date_of_death: person.death };
  const hasDetails = table.columns.length > 3;
  chart.fill(table, [rowOf(table, hasDetails ? { ...identity, ...emisDetails(person) } : identity)]);
}

export function fillHistory(chart: Chart, person: Person): void {
  const random = new Random(deriveSeed(person.seed, 0));
  const drawn = ({ schema, nullShare, draw }: Column) =>
    schema.type === "date" || random.chance(nullShare) ? null : draw(random);
  for (const [name, historyOf] of HISTORIES) {
    const table = chart.tables.get(name);
    if (table)
      chart.fill(
        table,
        historyOf(person).map((facts) => rowOf(table, facts, drawn)),
      );
  }
}
