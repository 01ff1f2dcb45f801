// Combinations of arguments that OpenSAFELY's servers refuse.
import { parseIsoDate } from "../../tables/values/dates.ts";
import { resolveDate } from "./date-expressions.ts";
import type { Declaration } from "./declarations.ts";
import { listOf, Mistake } from "./mistake.ts";
import type { FunctionName, RecordsQuery } from "./model.ts";
import { signatureOf } from "./signatures.ts";
import { describe, isTruthy, numberOf } from "./values.ts";

type Arguments = Declaration["arguments"];
type Rule = (query: RecordsQuery, values: Arguments, indexDate: number | undefined) => void;

const HOUSEHOLD_DATE = "2020-02-01";
const RENAL_DATASETS = [
  "2019_prevalence",
  "2020_prevalence",
  "2021_prevalence",
  "2020_incidence",
  "2020_ckd",
];
const INDICATIONS = ["hospital_onset", "hospitalised_with", "non_hospitalised"];
const PICKS = ["find_first_match_in_period", "find_last_match_in_period"];

function insist(holds: unknown, otherwise: string): void {
  if (!holds) throw new Mistake(otherwise);
}

function oneOf(argument: string, value: Arguments[string], allowed: readonly string[]): void {
  const choices = allowed.map((choice) => `"${choice}"`);
  const needed = choices.length > 1 ? `one of ${listOf(choices)}` : choices[0];
  insist(allowed.includes(value as string), `${argument} must be ${needed}, but is ${describe(value)}.`);
}

function noPick({ returning }: RecordsQuery, values: Arguments): void {
  for (const pick of PICKS) {
    insist(!isTruthy(values[pick]), `returning="${returning}" covers the whole period, so remove ${pick}.`);
  }
}

const events: Rule = (query, values) => {
  if (query.returning === "number_of_episodes") noPick(query, values);
  else
    insist(!isTruthy(values.episode_defined_as), 'episode_defined_as needs returning="number_of_episodes".');
  insist(
    query.returning !== "category" || query.codelist?.categories,
    'returning="category" needs a codelist with categories. Load it with a category_column.',
  );
};

function noDays(what: string): Rule {
  return (_, { date_format }) =>
    insist(date_format !== "YYYY-MM-DD", `${what} is known only to the month. Use date_format="YYYY-MM".`);
}

const RULES: Partial<Record<FunctionName, Rule>> = {
  with_these_clinical_events: events,
  with_these_medications: events,
  date_of_birth: noDays("date of birth"),
  with_high_cost_drugs: noDays("the date of a high-cost drug"),

  random_sample: ({ options }) => insist(options.percent, "random_sample needs a percent above 0."),

  most_recent_bmi: (_, { minimum_age_at_measurement: age }) =>
    insist(
      age !== null && (typeof age !== "string" || /^\d+$/.test(age)),
      "the minimum age must be a number.",
    ),

  with_complete_history_between: () =>
    insist(false, "no backend has this function. Use with_complete_gp_consultation_history_between."),

  address_as_of: ({ returning }, { round_to_nearest: rounding }) => {
    if (returning === "index_of_multiple_deprivation") {
      insist(numberOf(rounding) === 100, "the index of multiple deprivation needs round_to_nearest=100.");
    }
    if (returning === "rural_urban_classification") {
      insist(rounding == null, "the rural-urban classification is not rounded. Remove round_to_nearest.");
    }
  },

  household_as_of: ({ period }, _, indexDate) =>
    insist(
      resolveDate(period.start!, indexDate) === parseIsoDate(HOUSEHOLD_DATE),
      `households are known for one date only. Use "${HOUSEHOLD_DATE}".`,
    ),

  with_test_result_in_sgss: ({ returning, options }, values) => {
    oneOf("pathogen", values.pathogen, ["SARS-CoV-2"]);
    oneOf("test_result", values.test_result, ["positive", "negative", "any"]);
    const earliestOnly = options.restrict_to_earliest_specimen_date;
    insist(
      returning !== "case_category" || (earliestOnly && options.test_result === "positive"),
      'returning="case_category" needs test_result="positive" and restrict_to_earliest_specimen_date=True.',
    );
    insist(
      !(earliestOnly && /^(number_of_matches|variant|symptomatic)/.test(returning!)),
      `returning="${returning}" needs restrict_to_earliest_specimen_date=False.`,
    );
  },

  admitted_to_hospital: (query, values) => {
    if (query.returning?.startsWith("total_")) noPick(query, values);
  },

  with_ethnicity_from_sus: ({ options }) =>
    insist(options.use_most_frequent_code, "with_ethnicity_from_sus needs use_most_frequent_code=True."),

  with_these_decision_support_values: (_, values) => {
    oneOf("algorithm", values.algorithm, ["electronic_frailty_index"]);
    insist(!PICKS.every((pick) => isTruthy(values[pick])), `choose one of ${PICKS.join(" and ")}.`);
  },

  with_covid_therapeutics: (query, values, indexDate) => {
    events(query, values, indexDate);
    for (const indication of query.filters.with_these_indications ?? []) {
      oneOf("each of with_these_indications", indication, INDICATIONS);
    }
  },

  with_an_isaric_record: ({ period }, { date_filter_column: column }) => {
    insist(
      Boolean(period.start || period.end) === isTruthy(column),
      "between and date_filter_column go together. Give both or neither.",
    );
    const columns = [...signatureOf("with_an_isaric_record").returning];
    const dates = columns.flatMap(([name, type]) => (type === "date" ? [name] : []));
    if (isTruthy(column)) oneOf("date_filter_column", column, dates);
  },

  with_record_in_ukrr: (_, values) => oneOf("from_dataset", values.from_dataset, RENAL_DATASETS),
};

export function checkRules(query: RecordsQuery, values: Arguments, indexDate: number | undefined): void {
  RULES[query.function]?.(query, values, indexDate);
}

const DATED_FUNCTIONS: readonly FunctionName[] = [
  "most_recent_bmi",
  "with_these_clinical_events",
  "with_these_medications",
  "with_vaccination_record",
  "with_tpp_vaccination_record",
  "with_gp_consultations",
  "with_test_result_in_sgss",
  "with_high_cost_drugs",
  "with_covid_therapeutics",
];

/** Why a linked variable cannot have the date of the record that `query` picks, if it cannot. */
export function explainUndated(query: RecordsQuery): string | undefined {
  if (query.function.endsWith("_recorded_value")) {
    return query.options.on_most_recent_day_of_measurement
      ? undefined
      : "it covers the whole period. Give it on_most_recent_day_of_measurement=True";
  }
  if (query.returning === "number_of_episodes") return "a number of episodes has no one date";
  if (DATED_FUNCTIONS.includes(query.function)) return undefined;
  return `${query.function} offers no linked date. Define a second variable that returns the date`;
}
