// What is known of each table: which codes it holds, when its records start, and the order of the dates in a row.
import { CODE_FORMATS, type CodeType, type ColumnSchema } from "../../../query/tables/schemas.ts";
import { keyOfText } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import { YEAR } from "./calendar.ts";
import { DEATH_TABLES, FIRST_REGISTERED_DEATH } from "./people.ts";

export const SYSTEMS = ["SNOMEDCTCode", "CTV3Code", "DMDCode", "ICD10Code", "OPCS4Code"] as const;
export type CodeSystem = (typeof SYSTEMS)[number];

export interface TableModel {
  /** Names its random streams. Tables that describe the same events, such as `apcs` and `apcs_cost`, share one. */
  readonly key: number;
  /** The systems whose codelists give it events. */
  readonly systems: readonly CodeSystem[];
  /** Whether a condition's first event is recorded here. Other tables have only a few of its later events. */
  readonly recordsOnset: boolean;
  /** The share of people who have events that belong to no codelist, and how many they have in a year. */
  readonly background: readonly [share: number, rate: number];
  /** The day on which its data source starts. */
  readonly earliest: number;
  /** Columns whose dates come in this order. */
  readonly sequence: readonly string[];
  /** The place in `sequence` of the event's own date. Only the dates before it may be earlier than `earliest`. */
  readonly anchor: number;
  /** The most days that usually pass from one date of the sequence to the next. */
  readonly gap: number;
}

export const FIRST_ADMISSION = dayNumber(2016, 4, 1);

function model(name: string, parts: Partial<TableModel> = {}): TableModel {
  return {
    key: keyOfText(name),
    systems: [],
    recordsOnset: false,
    background: [0.3, 0.1],
    earliest: -Infinity,
    sequence: [],
    anchor: 0,
    gap: 0,
    ...parts,
  };
}

const EVENTS = model("clinical_events", {
  systems: ["SNOMEDCTCode", "CTV3Code"],
  recordsOnset: true,
  background: [0.95, 0.8],
});
const MEDICATIONS = model("medications", {
  systems: ["DMDCode"],
  recordsOnset: true,
  background: [0.7, 0.4],
});
const STAY = { sequence: ["admission_date", "discharge_date"], gap: 14 };
const INPATIENT = model("apcs", {
  ...STAY,
  systems: ["ICD10Code", "OPCS4Code"],
  recordsOnset: true,
  background: [0.8, 0.1],
  earliest: FIRST_ADMISSION,
});
const EARLY_INPATIENT = model("apcs_historical", { ...STAY, background: [0.1, 0.1] });
const EMERGENCY = model("ec", {
  systems: ["SNOMEDCTCode"],
  background: [0.5, 0.15],
  earliest: dayNumber(2017, 10, 1),
  sequence: ["ec_injury_date", "arrival_date", "ec_decision_to_admit_date"],
  anchor: 1,
  gap: 1,
});
const OUTPATIENT = model("opa", {
  systems: ["ICD10Code", "OPCS4Code"],
  background: [0.35, 0.6],
  earliest: dayNumber(2019, 4, 1),
  sequence: ["referral_request_received_date", "appointment_date"],
  anchor: 1,
  gap: 90,
});
const SPELL = { sequence: ["start_date", "end_date"], gap: 10 * YEAR };
const WAIT = {
  background: [0.2, 0.3],
  earliest: dayNumber(2021, 5, 1),
  sequence: [
    "referral_request_received_date",
    "referral_to_treatment_period_start_date",
    "referral_to_treatment_period_end_date",
  ],
  anchor: 2,
  gap: 180,
} as const;
const DEATHS = model("ons_deaths", { systems: ["ICD10Code"], earliest: FIRST_REGISTERED_DEATH });

const own = (name: string, parts: Partial<TableModel>) => [name, model(name, parts)] as const;
const shared = (table: TableModel, ...names: string[]) => names.map((name) => [name, table] as const);

const MODELS: ReadonlyMap<string, TableModel> = new Map([
  ...shared(EVENTS, "clinical_events"),
  ...shared({ ...EVENTS, background: [0.3, 0.1] }, "clinical_events_ranges"),
  ...shared(MEDICATIONS, "medications", "medications_raw"),
  ...shared(INPATIENT, "apcs", "apcs_cost"),
  ...shared(EARLY_INPATIENT, "apcs_historical", "apcs_cost_historical"),
  ...shared(EMERGENCY, "ec", "ec_cost", "emergency_care_attendances"),
  ...shared(OUTPATIENT, "opa", "opa_cost", "opa_diag", "opa_proc"),
  ...shared(DEATHS, ...DEATH_TABLES),
  own("addresses", SPELL),
  own("practice_registrations", SPELL),
  own("patients", { ...SPELL, sequence: ["registration_start_date", "registration_end_date"] }),
  own("appointments", {
    background: [0.85, 0.6],
    sequence: ["booked_date", "start_date", "seen_date"],
    anchor: 1,
    gap: 7,
  }),
  own("covid_therapeutics", {
    background: [0.1, 0.15],
    earliest: dayNumber(2020, 3, 1),
    sequence: ["treatment_start_date", "received"],
    gap: 5,
  }),
  own("isaric_raw", { background: [0.03, 0.15], earliest: dayNumber(2020, 2, 1) }),
  own("occupation_on_covid_vaccine_record", { background: [0.08, 0.1] }),
  own("open_prompt", {
    systems: ["CTV3Code"],
    background: [0.1, 0.5],
    earliest: dayNumber(2022, 11, 1),
    sequence: ["consultation_date", "creation_date"],
    gap: 2,
  }),
  own("repeat_medications_raw", { systems: ["DMDCode"], sequence: SPELL.sequence, gap: YEAR }),
  own("sgss_covid_all_tests", {
    background: [0.6, 0.5],
    earliest: dayNumber(2020, 1, 1),
    sequence: ["specimen_taken_date", "lab_report_date"],
    gap: 3,
  }),
  own("ukrr", { background: [0.05, 0.1] }),
  own("wl_clockstops", WAIT),
  own("wl_openpathways", WAIT),
  own("wl_clockstops_raw", { background: [0.05, 0.1] }),
  own("wl_openpathways_raw", { background: [0.05, 0.1] }),
]);

export function tableModel(table: string): TableModel {
  return MODELS.get(table) ?? model(table);
}

/** The system of a column that holds its event's code. Any other column, even one of codes, gives undefined. */
export function systemOf(table: string, column: string, { type }: ColumnSchema): CodeSystem | undefined {
  const single = CODE_FORMATS[type as CodeType]?.holds ?? type;
  if (column === "discharge_destination") return undefined;
  return MODELS.get(table)?.systems.find((system) => system === single);
}

/** Hospitals record ICD-10 codes with at least four characters, so I10 is stored as I10X. */
export function storedCode(system: CodeSystem, code: string): string {
  return system === "ICD10Code" && code.length === 3 ? `${code}X` : code;
}
