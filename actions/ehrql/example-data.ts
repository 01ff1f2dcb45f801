// The `dump-example-data` command: a hundred made-up patients, in tables small enough to read. Many have diabetes,
// since that is the subject of OpenSAFELY's tutorial.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { tableFields } from "../query/fields.ts";
import type { Scalar } from "../query/model.ts";
import { fromRows } from "../query/rows.ts";
import { tableSchema } from "../query/tables/schemas.ts";
import { Random } from "../runtime/random.ts";
import { parseIsoDate, truncateDate } from "../tables/values/dates.ts";
import { print, writeTables } from "./outputs.ts";

const PATIENTS = 100;
const YEAR = 365;
const [FIRST_RECORD, LAST_RECORD] = [parseIsoDate("2010-01-01"), parseIsoDate("2024-12-31")];

const SNOMED = {
  type2Diabetes: "44054006",
  diabetesResolved: "315051004",
  referralToEducation: "415270003",
  hba1c: "999791000000106",
  proteinuria: "29738008",
  microalbuminuria: "312975006",
  bodyMassIndex: "60621009",
  asthma: "195967001",
};
const FRAILTY = ["925791000000100", "925831000000107", "925861000000102"];
const DMD = { ramipril: "318902004", losartan: "318956006", salbutamol: "39113611000001102" };
const CAUSES_OF_DEATH = ["I219", "C349", "J189", "G309"];
const REGIONS = ["North West", "East Midlands", "London", "South West"];

const TABLES = [
  "patients",
  "practice_registrations",
  "addresses",
  "clinical_events",
  "medications",
  "ons_deaths",
] as const;

type Row = Readonly<Record<string, Scalar | null>>;
type AddRow = (table: (typeof TABLES)[number], row: Row) => void;

/** One or two homes, each with its own practice. */
function addHomes(random: Random, start: number, died: number | null, add: AddRow): void {
  const moved = random.chance(0.3) ? random.integer(start, died ?? LAST_RECORD) : undefined;
  const stays =
    moved === undefined
      ? [[start, died]]
      : [
          [start, moved],
          [moved, died],
        ];
  for (const [start_date = null, end_date = null] of stays) {
    const practice = random.integer(1, 8);
    const practice_nuts1_region_name = REGIONS[practice % REGIONS.length]!;
    add("practice_registrations", {
      start_date,
      end_date,
      practice_pseudo_id: practice,
      practice_nuts1_region_name,
    });
    const area = { imd_rounded: 100 * random.integer(1, 328), msoa_code: `E0200000${practice}` };
    add("addresses", { start_date, end_date, ...area, has_postcode: true });
  }
}

function addCare(random: Random, age: number, start: number, end: number, add: AddRow): void {
  const record = (snomedct_code: string, from: number, numeric_value: number | null = null) => {
    const date = random.integer(Math.min(from, end), end);
    add("clinical_events", { date, snomedct_code, numeric_value });
    return date;
  };
  const prescribe = (dmd_code: string, from: number) => {
    for (let date = Math.max(from, end - 2 * YEAR); date <= end; date += random.integer(90, 170))
      add("medications", { date, dmd_code });
  };
  if (age >= 18) record(SNOMED.bodyMassIndex, start, random.integer(190, 360) / 10);
  if (age >= 70 && random.chance(0.5)) record(random.pick(FRAILTY), start);
  if (random.chance(0.12)) prescribe(DMD.salbutamol, record(SNOMED.asthma, start));
  if (age < 25 || !random.chance(0.5)) return;
  const diagnosed = record(SNOMED.type2Diabetes, start);
  if (random.chance(0.5)) record(SNOMED.referralToEducation, diagnosed);
  for (let tests = random.integer(1, 3); tests > 0; tests--)
    record(SNOMED.hba1c, diagnosed, random.integer(42, 80));
  if (random.chance(0.2)) record(SNOMED.diabetesResolved, diagnosed);
  if (random.chance(0.5)) record(random.pick([SNOMED.proteinuria, SNOMED.microalbuminuria]), diagnosed);
  if (random.chance(0.6)) prescribe(random.pick([DMD.ramipril, DMD.losartan]), diagnosed);
}

function addPatient(random: Random, add: AddRow): void {
  const age = random.integer(2, 92);
  const born = truncateDate(LAST_RECORD - age * YEAR - random.below(YEAR), "month");
  const start = Math.max(born, FIRST_RECORD + random.below(5 * YEAR));
  const died = random.chance(age > 60 ? 0.25 : 0.02) ? random.integer(start, LAST_RECORD) : null;
  add("patients", { date_of_birth: born, sex: random.pick(["female", "male"]), date_of_death: died });
  if (died !== null) {
    const cause = random.pick(CAUSES_OF_DEATH);
    const place = random.pick(["Home", "Hospital", "Care Home"]);
    add("ons_deaths", { date: died, underlying_cause_of_death: cause, cause_of_death_01: cause, place });
  }
  addHomes(random, start, died, add);
  addCare(random, age, start, died ?? LAST_RECORD, add);
}

/** A table that is already in the folder is kept, as its rows may be the user's own. */
export async function writeExampleData(folder: string): Promise<void> {
  const rows = new Map<string, Row[]>(TABLES.map((table) => [table, []]));
  for (let patient_id = 1; patient_id <= PATIENTS; patient_id++)
    addPatient(new Random("example data").named(patient_id), (table, row) =>
      rows.get(table)!.push({ patient_id, ...row }),
    );
  for (const [name, own] of rows) {
    const path = join(folder, `${name}.csv`);
    const fields = tableFields(tableSchema("tpp", name)!);
    const table = fromRows(
      fields,
      own.map((row) => fields.map((field) => row[field.name] ?? null)),
    );
    if (existsSync(path)) await print([`Kept your ${path}\n`]);
    else await writeTables({ kind: "file", path }, new Map([[name, table]]));
  }
}
