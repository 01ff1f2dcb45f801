// The type stub of cohortextractor's `patients`, made from the signatures by which definitions are run.
import { docstring, readStated, type Stubs } from "./stub-text.ts";

interface Signature {
  /** In order. `name?` is optional, and stars are as in Python. */
  readonly parameters: string;
  /** The values of `returning`, by the type that each gives. */
  readonly returning?: Readonly<Record<string, string>>;
}

const FUNCTIONS: Readonly<Record<string, string>> = {
  address_as_of: "The area in which the patient lived on a date, or its deprivation",
  admitted_to_hospital: "Stays in hospital, by their diagnoses, procedures and other details",
  admitted_to_icu: "Admissions to intensive care with COVID-19",
  age_as_of: "Age in completed years on a date",
  all: "Every patient",
  attended_emergency_care: "Visits to emergency care",
  care_home_status_as_of: "Whether the patient's address on a date was a care home, and of what kind",
  categorised_as: "A category for each patient, chosen by conditions on other variables",
  comparator_from: "The sign, such as <, that came with another variable's numeric result",
  date_deregistered_from_all_supported_practices: "When the patient left the last practice in this database",
  date_of: "The date of the record that another variable matched",
  date_of_birth: "The month or year of birth",
  died_from_any_cause: "Registered deaths",
  fixed_value: "The same value for every patient",
  household_as_of: "The patient's household in February 2020",
  max_recorded_value: "The greatest result recorded for a codelist",
  maximum_of: "The greatest or latest of other variables",
  mean_recorded_value: "The mean result recorded for a codelist",
  min_recorded_value: "The least result recorded for a codelist",
  minimum_of: "The least or earliest of other variables",
  most_recent_bmi: "The latest body mass index, as recorded or from height and weight",
  outpatient_appointment_date: "Outpatient appointments",
  random_sample: "A random share of the patients",
  reference_range_lower_bound_from: "The bottom of the reference range of another variable's result",
  reference_range_upper_bound_from: "The top of the reference range of another variable's result",
  registered_as_of: "Whether the patient was registered with a practice on a date",
  registered_practice_as_of: "The patient's practice on a date, or its area",
  registered_with_one_practice_between: "Whether one registration covers the whole of a period",
  satisfying: "Whether a condition on other variables holds",
  sex: "The patient's recorded sex",
  which_exist_in_file: "Whether the patient is in a file",
  with_an_isaric_record: "Admissions with COVID-19, as the ISARIC study's forms recorded them",
  with_complete_gp_consultation_history_between: "Whether the record of consultations covers a whole period",
  with_complete_history_between: "Whether the primary care record covers a whole period",
  with_covid_therapeutics: "Antivirals and antibodies that were requested to treat COVID-19",
  with_death_recorded_in_cpns: "Deaths in hospital with COVID-19",
  with_death_recorded_in_primary_care: "Deaths in the primary care record",
  with_ethnicity_from_sus: "The patient's ethnic group, as hospitals recorded it",
  with_gp_consultations: "Consultations in primary care",
  with_healthcare_worker_flag_on_covid_vaccine_record:
    "Whether the patient was vaccinated as a healthcare worker",
  with_high_cost_drugs: "Costly medicines that hospitals supplied",
  with_record_in_ukrr: "Records of the UK Renal Registry",
  with_test_result_in_sgss: "Results of tests for COVID-19",
  with_these_clinical_events: "Events in primary care whose code is in a codelist",
  with_these_codes_on_death_certificate: "Registered deaths with a cause that is in a codelist",
  with_these_decision_support_values: "Scores that the practice's software worked out",
  with_these_medications: "Prescriptions whose code is in a codelist",
  with_tpp_vaccination_record: "Vaccinations, by their product or disease",
  with_vaccination_record: "Vaccinations, with conditions for each backend",
  with_value_from_file: "The patient's value in a column of a file",
};

function functionStub(name: string, { parameters, returning }: Signature): string {
  const declared = parameters
    .split(" ")
    .filter(Boolean)
    .map((each) => (each.endsWith("?") ? `${each.slice(0, -1)}: Any = ...` : `${each}: Any`));
  const choices = Object.values(returning ?? {}).flatMap((names) => names.split(" "));
  const about =
    choices.length > 0
      ? `It can return ${choices.slice(0, 12).join(", ")}${choices.length > 12 ? " and more" : ""}`
      : "";
  return `def ${name}(${declared.join(", ")}) -> Any:\n${docstring(1, FUNCTIONS[name], about)}`;
}

export function cohortextractorStubs(): Stubs {
  const signatures = readStated<Record<string, Signature>>(
    "cohortextractor/python/cohortextractor/signatures.json",
  );
  const functions = Object.entries(signatures).map(([name, signature]) => functionStub(name, signature));
  return new Map([
    ["cohortextractor/patients.pyi", `${["from typing import Any", ...functions].join("\n\n")}\n`],
  ]);
}
