// Fills the tables of events. DuckDB gives each patient copies of specimen rows, moved to dates in their life.
import type { Database } from "../../query/database.ts";
import { identifier, literal } from "../../query/sql/text.ts";
import type { TableSchema } from "../../query/tables/schemas.ts";
import { dayNumber } from "../../tables/values/dates.ts";
import { HORIZON } from "../dummy/plausible/basics.ts";
import { dateRules } from "../dummy/plausible/dates.ts";
import { deriveSeed } from "../dummy/plausible/random.ts";
import { isIdentifier } from "../dummy/plausible/values.ts";
import { type SyntheticOptions, specimenRows } from "./rows.ts";

const FIRST_EVENT = dayNumber(2015, 1, 1);
const MOST_SPECIMENS = 5_000;

/** Keeps memory flat, since each statement sorts its rows. */
const EVENTS_AT_ONCE = 500_000;

/** Tables that describe the same events, with the mean number of those events in a life. */
const FAMILIES: readonly (readonly [tables: readonly string[], mean: number])[] = [
  [["clinical_events"], 12],
  [["medications"], 5],
  [["appointments"], 1],
  [["vaccinations"], 1],
  [["clinical_events_ranges"], 0.5],
  [["sgss_covid_all_tests"], 0.4],
  [["apcs", "apcs_cost"], 0.3],
  [["ec", "ec_cost", "emergency_care_attendances"], 0.2],
  [["opa", "opa_cost", "opa_diag", "opa_proc"], 0.15],
];

const MEAN_OF_OTHERS = 0.04;

/** `patients` must be in the database already. */
export async function createEventTables(
  database: Database,
  schemas: readonly TableSchema[],
  options: SyntheticOptions,
): Promise<void> {
  for (const schema of schemas) {
    const [names, mean] = FAMILIES.find(([family]) => family.includes(schema.name)) ?? [
      [schema.name],
      MEAN_OF_OTHERS,
    ];
    if (names[0] !== schema.name) continue;
    await createFamily(
      database,
      names.map((name) => schemas.find((other) => other.name === name)!),
      mean,
      options,
    );
  }
}

async function createFamily(
  database: Database,
  family: readonly TableSchema[],
  mean: number,
  options: SyntheticOptions,
): Promise<void> {
  const whole: TableSchema = {
    ...family[0]!,
    columns: Object.assign({}, ...family.map(({ columns }) => columns)),
  };
  const specimens = Math.ceil(Math.min(MOST_SPECIMENS, options.patients) * Math.max(1, mean));
  const rows = specimenRows(whole, specimens, options);
  await database.load({ ...whole, name: "_specimens" }, rows);
  for (const schema of family) await database.load(schema, { fields: rows.fields.slice(0, 1), batches: [] });

  const events = eventsSql(whole, mean, specimens, deriveSeed(options.seed, whole.name));
  const atOnce = Math.ceil(EVENTS_AT_ONCE / Math.max(1, mean));
  for (let first = 1; first <= options.patients; first += atOnce) {
    for (const { name, columns } of family) {
      await database.connection.run(
        `WITH people AS (FROM patients WHERE patient_id >= ${first} AND patient_id < ${first + atOnce}), ${events}
        INSERT INTO ${identifier(name)} SELECT patient_id, ${Object.keys(columns).map(identifier).join(", ")}
        FROM events ORDER BY patient_id, number`,
      );
    }
  }
  await database.connection.run("DROP TABLE _specimens");
}

/** Defines `events` from `people`. Every choice is a hash, so that threads cannot change the result. */
function eventsSql(
  { name, level, columns }: TableSchema,
  mean: number,
  specimens: number,
  seed: number,
): string {
  const fraction = `(hash(xor(hash(patient_id), hash(${seed} + 0.5))) % 1000000 + 1) / 1000000`;
  const count =
    level === "patient" ? `${fraction} < ${mean}` : `floor(ln(${fraction}) / ln(${mean / (mean + 1)}))`;
  const dates = Object.keys(columns).filter((column) => columns[column]!.type === "date");
  const firstDate = `least(${dates.map((column) => `specimen.${identifier(column)}`).join(", ")})`;
  const values = Object.entries(columns).map(([column, schema]) => {
    const own = `specimen.${identifier(column)}`;
    let value = own;
    if (isIdentifier(column, schema)) value = "(luck >> 33)::BIGINT + 1";
    if (schema.type === "date")
      value = `if(${own} IS NULL, NULL, least(day + (${own} - ${firstDate})::INT, last_day))`;
    return `${value} AS ${identifier(column)}`;
  });
  return `lives AS (
      SELECT patient_id, (${count})::INT AS count,
        greatest(date_of_birth, ${literal("date", Math.max(FIRST_EVENT, dateRules(name).earliest))}) AS first_day,
        coalesce(date_of_death, ${literal("date", HORIZON)}) AS last_day
      FROM people),
    numbered AS (SELECT *, unnest(range(count)) AS number FROM lives WHERE count > 0 AND first_day <= last_day),
    dated AS (
      SELECT *, hash(xor(hash(patient_id * 4096 + number), hash(${seed}))) AS luck,
        first_day + (hash(luck) % (last_day - first_day + 1)::UBIGINT)::INT AS day
      FROM numbered),
    events AS (
      SELECT dated.patient_id, number, ${values.join(", ")}
      FROM dated JOIN _specimens AS specimen ON specimen.patient_id = (luck % ${specimens})::BIGINT)`;
}
