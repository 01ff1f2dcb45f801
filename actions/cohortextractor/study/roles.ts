import type { FunctionName, Variable } from "./model.ts";

/** How a variable relates to a patient's life. An attribute is the same at each index date. */
export type Role = "event" | "registration" | "attribute" | "age" | "birth" | "death" | "cause of death";

const ROLES: Partial<Record<FunctionName, Role>> = {
  age_as_of: "age",
  date_of_birth: "birth",
  died_from_any_cause: "death",
  with_death_recorded_in_primary_care: "death",
  with_these_codes_on_death_certificate: "cause of death",
  with_death_recorded_in_cpns: "cause of death",
  registered_as_of: "registration",
  registered_with_one_practice_between: "registration",
  with_complete_gp_consultation_history_between: "registration",
  all: "registration",
  random_sample: "attribute",
  sex: "attribute",
  address_as_of: "attribute",
  care_home_status_as_of: "attribute",
  household_as_of: "attribute",
  registered_practice_as_of: "attribute",
  with_ethnicity_from_sus: "attribute",
  with_healthcare_worker_flag_on_covid_vaccine_record: "attribute",
};

/** Undefined for a variable that reads no records. */
export function roleOf({ query }: Variable): Role | undefined {
  return query.kind === "records" ? (ROLES[query.function] ?? "event") : undefined;
}
