// Admissions, emergency care, outpatient appointments and the renal registry.
import * as q from "../../../query/build.ts";
import type { Series } from "../../../query/model.ts";
import { within } from "../dates.ts";
import { rowsWhere, tpp } from "../series.ts";
import { anyIsCode, hasPrefix, isCode, mentions, numberedColumns } from "./code-conditions.ts";
import { Matches, type Reader } from "./reader.ts";

/** In the NHS data dictionary: came on time, or late but was seen. */
const ATTENDED = ["5", "6"];
/** In the NHS data dictionary: face to face, or remote. */
const FIRST_ATTENDANCE = ["1", "3"];

export const admissions: Reader = {
  supports: [
    "with_these_diagnoses",
    "with_these_primary_diagnoses",
    "with_these_procedures",
    "with_admission_method",
    "with_discharge_destination",
    "with_patient_classification",
    "with_at_least_one_day_in_critical_care",
  ],
  read(request) {
    const { filters, options, period } = request;
    const spells = tpp("apcs");
    const column = (name: string) => q.column(spells, name);
    const rows = rowsWhere(spells, [
      within(column("admission_date"), period),
      isCode(column("admission_method"), filters.with_admission_method),
      isCode(column("discharge_destination"), filters.with_discharge_destination),
      isCode(column("patient_classification"), filters.with_patient_classification),
      hasPrefix(column("primary_diagnosis"), filters.with_these_primary_diagnoses),
      hasPrefix(column("all_diagnoses"), filters.with_these_diagnoses),
      hasPrefix(column("all_procedures"), filters.with_these_procedures),
      options.with_at_least_one_day_in_critical_care
        ? q.call("gt", column("days_in_critical_care"), q.int(0))
        : undefined,
    ]);
    const matches = new Matches(rows, "admission_date", request);
    const picked = (name: string) => () => matches.pickedById(name, "apcs_ident");
    const admitted = q.column(rows, "admission_date");
    // Spells that start on one day are taken for copies of one, and the longest counts.
    const total = (days: Series) => () => q.sumOfMaxima(days, admitted);
    const nights = q.call("daysSince", q.column(rows, "discharge_date"), admitted);
    return {
      ...matches.summaries,
      date_admitted: () => matches.firstOrLast("admission_date"),
      date_discharged: () => matches.firstOrLast("discharge_date"),
      primary_diagnosis: picked("primary_diagnosis"),
      admission_method: picked("admission_method"),
      discharge_destination: picked("discharge_destination"),
      patient_classification: picked("patient_classification"),
      days_in_critical_care: () => q.call("toText", picked("days_in_critical_care")()),
      total_bed_days_in_period: total(q.call("add", nights, q.int(1))),
      total_critical_care_days_in_period: total(q.column(rows, "days_in_critical_care")),
    };
  },
};

export const emergencyCare: Reader = {
  supports: ["with_these_diagnoses", "discharged_to"],
  read(request) {
    const { filters, period } = request;
    const attendances = tpp("emergency_care_attendances");
    const rows = rowsWhere(attendances, [
      within(q.column(attendances, "arrival_date"), period),
      isCode(q.column(attendances, "discharge_destination"), filters.discharged_to),
      anyIsCode(numberedColumns(attendances, "diagnosis_"), filters.with_these_diagnoses),
    ]);
    const matches = new Matches(rows, "arrival_date", request);
    return {
      ...matches.summaries,
      date_arrived: () => matches.firstOrLast("arrival_date"),
      discharge_destination: () => matches.pickedById("discharge_destination", "id"),
    };
  },
};

export const outpatients: Reader = {
  supports: [
    "attended",
    "is_first_attendance",
    "with_these_treatment_function_codes",
    "with_these_procedures",
  ],
  read(request) {
    const { filters, options, period } = request;
    const appointments = tpp("opa");
    const column = (name: string) => q.column(appointments, name);
    const rows = rowsWhere(appointments, [
      within(column("appointment_date"), period),
      isCode(column("attendance_status"), options.attended ? ATTENDED : undefined),
      isCode(column("first_attendance"), options.is_first_attendance ? FIRST_ATTENDANCE : undefined),
      isCode(column("treatment_function_code"), filters.with_these_treatment_function_codes),
      filters.with_these_procedures && hadProcedure(column("opa_ident"), filters.with_these_procedures),
    ]);
    const matches = new Matches(rows, "appointment_date", request);
    return {
      ...matches.summaries,
      consultation_medium_used: () => matches.picked("consultation_medium_used"),
    };
  },
};

function hadProcedure(appointmentId: Series, codes: readonly string[]): Series {
  const procedures = tpp("opa_proc");
  const matching = rowsWhere(procedures, [mentions(q.column(procedures, "primary_procedure_code"), codes)]);
  return q.isAmong(appointmentId, q.column(matching, "opa_ident"));
}

export const renalRegistry: Reader = {
  supports: ["from_dataset"],
  read(request) {
    const records = tpp("ukrr");
    const rows = rowsWhere(records, [
      q.isIn(q.column(records, "dataset"), [String(request.options.from_dataset)]),
      within(q.column(records, "rrt_start_date"), request.period),
    ]);
    const matches = new Matches(rows, "rrt_start_date", request);
    const picked = (name: string) => () => matches.picked(name);
    return {
      binary_flag: () => q.exists(rows),
      rrt_start_date: () => matches.firstOrLast("rrt_start_date"),
      renal_centre: picked("renal_centre"),
      treatment_modality_start: picked("treatment_modality_start"),
      treatment_modality_prevalence: picked("treatment_modality_prevalence"),
      latest_creatinine: () => q.call("toInt", matches.picked("latest_creatinine")),
      latest_egfr: picked("latest_egfr"),
    };
  },
};
