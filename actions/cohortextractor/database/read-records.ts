// Which reader answers each `patients` function, and what none of them can answer.
import { Mistake } from "../study/mistake.ts";
import type { FunctionName } from "../study/model.ts";
import { testResults, therapeutics } from "./readers/covid.ts";
import { admissions, emergencyCare, outpatients, renalRegistry } from "./readers/hospital.ts";
import { bodyMassIndex, recordedValue } from "./readers/measurements.ts";
import * as person from "./readers/person.ts";
import * as places from "./readers/places.ts";
import * as primaryCare from "./readers/primary-care.ts";
import type { Answers, Reader, Request } from "./readers/reader.ts";

const READERS: Partial<Record<FunctionName, Reader>> = {
  address_as_of: places.address,
  admitted_to_hospital: admissions,
  age_as_of: person.age,
  all: person.everyone,
  attended_emergency_care: emergencyCare,
  care_home_status_as_of: places.careHomeStatus,
  date_deregistered_from_all_supported_practices: places.deregistration,
  date_of_birth: person.dateOfBirth,
  died_from_any_cause: person.deathCertificate,
  household_as_of: person.household,
  max_recorded_value: recordedValue("max"),
  mean_recorded_value: recordedValue("mean"),
  min_recorded_value: recordedValue("min"),
  most_recent_bmi: bodyMassIndex,
  outpatient_appointment_date: outpatients,
  registered_as_of: places.registered,
  registered_practice_as_of: places.practice,
  registered_with_one_practice_between: places.registered,
  sex: person.sex,
  with_complete_gp_consultation_history_between: places.completeConsultationHistory,
  with_covid_therapeutics: therapeutics,
  with_death_recorded_in_primary_care: person.deathInPrimaryCare,
  with_ethnicity_from_sus: person.ethnicityFromSus,
  with_gp_consultations: primaryCare.consultations,
  with_healthcare_worker_flag_on_covid_vaccine_record: person.healthcareWorker,
  with_record_in_ukrr: renalRegistry,
  with_test_result_in_sgss: testResults,
  with_these_clinical_events: primaryCare.clinicalEvents,
  with_these_codes_on_death_certificate: person.deathCertificate,
  with_these_decision_support_values: primaryCare.decisionSupport,
  with_these_medications: primaryCare.medications,
  with_tpp_vaccination_record: primaryCare.vaccinations,
  with_vaccination_record: primaryCare.vaccinations,
};

/** The answers include the one that the request returns. */
export function readRecords(request: Request): Answers {
  const { function: name, filters, options, returning = "value" } = request;
  const reader = READERS[name];
  if (!reader) throw new Mistake(`the database has no table for patients.${name}.`);
  const answers = reader.read(request);
  const unsupported = [...Object.keys(filters), ...Object.keys(options)].filter(
    (argument) => !reader.supports?.includes(argument),
  );
  if (!Object.hasOwn(answers, returning)) unsupported.push(`returning="${returning}"`);
  if (unsupported.length === 0) return answers;
  throw new Mistake(`the database has no column for ${unsupported.join(" or ")} of patients.${name}.`);
}
