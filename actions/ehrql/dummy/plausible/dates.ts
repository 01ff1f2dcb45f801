// When events happen: in which order within a row, and from when each source has data.
import { dayNumber } from "../../../tables/values/dates.ts";
import { type Span, YEAR } from "./calendar.ts";
import type { Random } from "./random.ts";

export interface DateRules {
  /** Columns whose dates come in this order. */
  readonly sequence: readonly string[];
  /** The most days that usually pass from one to the next. */
  readonly gap: number;
  readonly earliest: number;
}

const rules = (sequence: string[], gap: number, earliest = -Infinity): DateRules => ({
  sequence,
  gap,
  earliest,
});

const ADMISSION = ["admission_date", "discharge_date"];
const INPATIENT = rules(ADMISSION, 14, dayNumber(2016, 4, 1));
const EMERGENCY = rules(
  ["ec_injury_date", "arrival_date", "ec_decision_to_admit_date"],
  1,
  dayNumber(2017, 10, 1),
);
const OUTPATIENT = rules(["referral_request_received_date", "appointment_date"], 90, dayNumber(2019, 4, 1));
const SPELL = rules(["start_date", "end_date"], 10 * YEAR);
const WAIT = rules(
  [
    "referral_request_received_date",
    "referral_to_treatment_period_start_date",
    "referral_to_treatment_period_end_date",
  ],
  180,
);

const RULES: ReadonlyMap<string, DateRules> = new Map(
  Object.entries({
    addresses: SPELL,
    apcs: INPATIENT,
    apcs_cost: INPATIENT,
    apcs_historical: rules(ADMISSION, 14),
    apcs_cost_historical: rules(ADMISSION, 14),
    appointments: rules(["booked_date", "start_date", "seen_date"], 7),
    covid_therapeutics: rules(["treatment_start_date", "received"], 5, dayNumber(2020, 3, 1)),
    ec: EMERGENCY,
    ec_cost: EMERGENCY,
    emergency_care_attendances: EMERGENCY,
    opa: OUTPATIENT,
    opa_cost: OUTPATIENT,
    opa_diag: OUTPATIENT,
    opa_proc: OUTPATIENT,
    open_prompt: rules(["consultation_date", "creation_date"], 2),
    patients: rules(["registration_start_date", "registration_end_date"], SPELL.gap),
    practice_registrations: SPELL,
    repeat_medications_raw: rules(["start_date", "end_date"], YEAR),
    sgss_covid_all_tests: rules(["specimen_taken_date", "lab_report_date"], 3, dayNumber(2020, 1, 1)),
    wl_clockstops: WAIT,
    wl_openpathways: WAIT,
  }),
);

export function dateRules(table: string): DateRules {
  return RULES.get(table) ?? rules([], 0);
}

/** A date from `low` to `high`: inside the study's window if there is room, and otherwise near it. */
export function drawDate(random: Random, low: number, high: number, window: Span): number {
  const start = Math.max(low, window.start);
  const end = Math.min(high, window.end);
  if (end - start >= Math.min(30, high - low)) return random.integer(start, end);
  if (low < window.start) return random.integer(Math.max(low, end - 5 * YEAR), end);
  return random.integer(low, Math.min(high, low + YEAR));
}
