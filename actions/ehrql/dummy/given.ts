// The tables that a definition brings with it (`table_from_file`), and what they say of their patients.
import type { TableSchema } from "../../query/tables/schemas.ts";
import { Random } from "../../runtime/random.ts";
import { cellAt } from "../../tables/columns/vectors.ts";
import type { TableStream } from "../../tables/types.ts";
import { calendarDate, truncateDate } from "../../tables/values/dates.ts";
import { monthsAfter } from "./model/calendar.ts";
import type { Facts, Person } from "./model/people.ts";
import type { Value } from "./solver/goal.ts";

export interface GivenTable {
  readonly name: string;
  readonly columns: TableSchema["columns"];
  readonly rows: ReadonlyMap<number, readonly Facts[]>;
  readonly dateColumns: readonly string[];
}

/** By name, or by initial as cohortextractor has them. */
const SEXES: ReadonlyMap<string, string> = new Map(
  ["female", "male", "intersex", "unknown"].flatMap((sex) => [
    [sex, sex],
    [sex[0]!, sex],
  ]),
);

/** Ages taken on different dates put the year in which they were taken at most this far apart. */
const LONGEST_STUDY = 25;

/** So many sexes or births cannot all agree by luck. */
const BEYOND_CHANCE = 20;

/** `undeclared` has further columns of the same file. */
export async function readGiven(
  schema: TableSchema,
  declared: TableStream,
  undeclared: readonly TableStream[],
): Promise<GivenTable> {
  const rows = new Map<number, Facts[]>();
  await forEachRow(declared, (id, facts) =>
    rows.set(id, schema.level === "event" ? [...(rows.get(id) ?? []), facts] : [facts]),
  );
  for (const column of undeclared) {
    await forEachRow(column, (id, facts) => Object.assign(rows.get(id)?.[0] ?? {}, facts));
  }
  const dateColumns = [declared, ...undeclared]
    .flatMap(({ fields }) => fields)
    .filter(({ type }) => type.kind === "date")
    .map(({ name }) => name);
  return {
    name: schema.name,
    columns: schema.columns,
    rows,
    dateColumns,
  };
}

async function forEachRow(
  { fields, batches }: TableStream,
  take: (id: number, facts: Facts) => void,
): Promise<void> {
  for await (const batch of batches) {
    for (let row = 0; row < batch.length; row++) {
      const facts: Record<string, Value> = {};
      for (const [index, { name, type }] of fields.entries()) {
        const cell = cellAt(batch.columns[index]!, row);
        const value = typeof cell === "bigint" ? Number(cell) : cell;
        facts[name] = type.kind === "bool" && value !== null ? value === 1 : value;
      }
      const id = Number(facts.patient_id);
      if (Number.isSafeInteger(id)) take(id, facts);
    }
  }
}

function statedIdentity({ sex, date_of_birth, age }: Facts, dateColumns: readonly string[]) {
  const hasBirth = dateColumns.includes("date_of_birth") && typeof date_of_birth === "number";
  return {
    sex: typeof sex === "string" ? SEXES.get(sex.toLowerCase()) : undefined,
    birth: hasBirth ? truncateDate(date_of_birth, "month") : undefined,
    age: typeof age === "number" && age >= 0 && age <= 120 ? Math.floor(age) : undefined,
  };
}

/**
 * Whether a table's sexes, births or ages differ from those of its ids, as in a file made by hand.
 * An earlier action's output agrees with them. `known` gives the person of an id, if there is one.
 */
export function isHandMade(
  { rows, dateColumns }: GivenTable,
  known: (id: number) => Person | undefined,
): boolean {
  let agreements = 0;
  let [firstYear, lastYear] = [Infinity, -Infinity];
  for (const [id, [facts]] of rows) {
    const { sex, birth, age } = statedIdentity(facts!, dateColumns);
    const person = (sex ?? birth ?? age) === undefined ? undefined : known(id);
    if (!person) continue;
    if ((sex ?? person.sex) !== person.sex || (birth ?? person.birth) !== person.birth) return true;
    if ((sex ?? birth) !== undefined) agreements++;
    if (age === undefined) continue;
    const year = calendarDate(person.birth).year + age;
    [firstYear, lastYear] = [Math.min(firstYear, year), Math.max(lastYear, year)];
  }
  const agesAgree = lastYear - firstYear <= LONGEST_STUDY && firstYear >= 1990 && lastYear <= 2035;
  return !agesAgree && agreements < BEYOND_CHANCE;
}

/** The person that a table describes. `ageDate` guesses when their age was taken, given any index date. */
export function describedPerson(
  table: GivenTable,
  person: Person,
  ageDate: (indexDate: number | null) => number,
): Person {
  const facts = table.rows.get(person.id)?.[0];
  if (!facts) return person;
  const { dateColumns } = table;
  const dateIn = (name: string): number | null =>
    dateColumns.includes(name) ? (facts[name] as number | null) : null;
  const random = new Random(person.seed).named(person.id);
  const stated = statedIdentity(facts, dateColumns);
  const indexDate = dateIn(dateColumns.find((name) => name.includes("index")) ?? "");
  const bornBefore = (date: number, months: number): number =>
    truncateDate(monthsAfter(date, -months), "month");
  let birth = stated.birth ?? person.birth;
  if (stated.birth === undefined && stated.age !== undefined) {
    birth = bornBefore(ageDate(indexDate), 12 * stated.age + random.integer(0, 10));
  } else if (stated.birth === undefined && indexDate !== null && indexDate < birth) {
    birth = bornBefore(indexDate, random.integer(0, 12 * 80));
  }
  const aliveUntil = Math.max(birth, indexDate ?? ageDate(null));
  const ownDeath = person.death !== null && person.death >= aliveUntil ? person.death : null;
  return {
    ...person,
    sex: stated.sex ?? person.sex,
    birth,
    death: dateColumns.includes("date_of_death") ? dateIn("date_of_death") : ownDeath,
  };
}

/** A sample of a table's index dates, which help to place the study in time. */
export function sampleDates({ rows, dateColumns }: GivenTable): number[] {
  const columns = dateColumns.filter((name) => name.includes("index"));
  return [...rows.values()]
    .slice(0, 1000)
    .flatMap(([facts]) => columns.map((name) => facts![name]))
    .filter((date) => typeof date === "number");
}
