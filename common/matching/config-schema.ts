// zod/mini, since all of zod takes longer to load than a small study takes to match.
import * as z from "zod/mini";

export const OUTPUT_FORMATS = ["arrow", "csv", "csv.gz"] as const;

/** The official action has only the first two. */
export const EXCLUSION_DIRECTIONS = ["before", "after", "on_or_before", "on_or_after"] as const;

const MAX_SEED = 2 ** 32 - 1;

/** Up to 999 years, or the like in months and days. */
export const DATE_OFFSET = /^(?:|no_offset|(\d{1,3}_year|\d{1,4}_month|\d{1,5}_day)s?_(earlier|later))$/;

function described<Schema extends z.ZodMiniType>(schema: Schema, description: string): Schema {
  return schema.check(z.describe(description));
}

/** Null counts as absent, since a Python script writes it for None. */
function optional<Schema extends z.ZodMiniType>(
  schema: Schema,
  description: string,
): z.ZodMiniOptional<z.ZodMiniNullable<Schema>> {
  return described(z.nullish(schema), description);
}

function wholeNumber(least: number): z.ZodMiniInt {
  const error = `must be a whole number, ${least} or more`;
  return z.int(error).check(z.gte(least, error));
}

const NAME_RULE = "must be a column's name, in quotes";
const column = z.string(NAME_RULE).check(z.minLength(1, NAME_RULE));
const columns = z.array(column, 'must be a list of columns, such as ["age"]');
const flag = z.boolean("must be true or false, without quotes");

const MATCH_RULE = 'must be "category", "month_only" or a caliper: a number, 0 or more, without quotes';
const matchRule = z.union(
  [z.enum(["category", "month_only"]), z.number().check(z.gte(0, MATCH_RULE))],
  MATCH_RULE,
);

const OFFSET_RULE =
  'must be "no_offset", or a number, a unit (year, month or day) and earlier or later, such as "1_year_earlier"';
const SUFFIX_RULE = 'must be text without a slash, such as "_2019". To choose a folder, use output_path';

const riskSet = z.strictObject(
  {
    entry: described(column, "The column that holds the first day of follow-up."),
    exit: described(
      column,
      "The column that holds the last day of follow-up. A blank means that it goes on.",
    ),
  },
  'must name two date columns, such as {"entry": "entry_date", "exit": "exit_date"}',
);

const VALUE_RULE =
  'must be like {"age_from": "date_of_birth"}, or like ' +
  '{"spells": "output/registrations.csv", "start": "start_date", "end": "end_date"}';
const valueAtIndexDate = z.union(
  [
    z.strictObject({ age_from: described(column, "The column that holds the date of birth.") }, VALUE_RULE),
    z.strictObject(
      {
        spells: described(z.string(), "A file with a row for each period in which a patient has one value."),
        start: described(column, "Its column that holds a spell's first day."),
        end: described(column, "Its column that holds a spell's last day. A blank means that it goes on."),
        column: optional(column, "Its column that holds the value. Default: the value's own name."),
      },
      VALUE_RULE,
    ),
  ],
  VALUE_RULE,
);

const CALIPER_RULE = "must be a number of standard deviations, above 0 and without quotes, such as 0.2";
const propensityScore = z.strictObject(
  {
    variables: described(
      columns.check(z.minLength(1, "must name at least one column")),
      "The columns from which logistic regression predicts who is a case.",
    ),
    categorical: optional(columns, "Those of the variables whose numbers stand for categories."),
    caliper: optional(
      z.number(CALIPER_RULE).check(z.gt(0, CALIPER_RULE)),
      "The largest difference allowed, in standard deviations of the score's logit. Default: no limit.",
    ),
  },
  'must name the columns of the model, such as {"variables": ["age", "sex"], "caliper": 0.2}',
);

/** The keys of each option that has keys of its own. */
export const INNER_KEYS: Readonly<Record<string, readonly string[]>> = {
  risk_set: Object.keys(riskSet.shape),
  propensity_score: Object.keys(propensityScore.shape),
};

/** The keys that OpenSAFELY's own action takes. */
const OFFICIAL_KEYS = {
  matches_per_case: described(wholeNumber(1), "How many controls to find for each case."),
  match_variables: described(
    z.record(z.string(), matchRule, 'must give each column a rule, such as {"sex": "category", "age": 5}'),
    'A rule for each column: "category", "month_only", or the largest difference allowed (days, for a date).',
  ),
  index_date_variable: optional(
    column,
    "The column that holds each case's index date. It is required, except with propensity_score.",
  ),
  closest_match_variables: optional(columns, "Columns on which the closest controls win, by priority."),
  date_exclusion_variables: optional(
    z.record(
      z.string(),
      z.enum(EXCLUSION_DIRECTIONS, 'must be "before", "after", "on_or_before" or "on_or_after"'),
      'must give each column a direction, such as {"died_date": "before"}',
    ),
    "Excludes a patient whose date in a column is before, or after, the index date.",
  ),
  min_matches_per_case: optional(wholeNumber(0), "Drops a case that has fewer controls. Default: 0."),
  generate_match_index_date: optional(
    z.string(OFFSET_RULE).check(z.regex(DATE_OFFSET, OFFSET_RULE)),
    'Gives each control its case\'s index date: "no_offset", or moved, as in "1_year_earlier".',
  ),
  drop_cases_from_matches: optional(
    z.literal([true, false, 0, 1], "must be true or false, without quotes"),
    "Removes every case from the controls first. Default: false.",
  ),
  indicator_variable_name: optional(column, 'The new column that is 1 for a case. Default: "case".'),
  output_path: optional(z.string("must be a folder, in quotes"), 'The output folder. Default: "output".'),
  output_suffix: optional(
    z.string(SUFFIX_RULE).check(z.regex(/^[^/\\]*$/, SUFFIX_RULE)),
    "Added to the name of each output file.",
  ),
  output_format: optional(
    z.enum(OUTPUT_FORMATS, 'must be "arrow", "csv" or "csv.gz"'),
    'The format of the three datasets. Default: "arrow".',
  ),
  validated: optional(z.unknown(), "Ignored, as by the official action."),
  match_index_date_offset: optional(z.unknown(), "Ignored, as by the official action."),
};

export const EXTRA_KEYS = {
  reproduce_osmatching: optional(flag, "Gives exactly the matched sets that osmatching gives."),
  seed: optional(
    wholeNumber(0).check(z.lte(MAX_SEED, `must be at most ${MAX_SEED}`)),
    "Seeds the draw among equally good controls.",
  ),
  with_replacement: optional(flag, "Lets a control serve several cases, and adds a column of weights."),
  max_uses_per_control: optional(wholeNumber(1), "With replacement, the most cases that a control serves."),
  risk_set: optional(riskSet, "Draws each case's controls from those under follow-up at its index date."),
  values_at_index_date: optional(
    z.record(
      column,
      valueAtIndexDate,
      'must name each value, such as {"age": {"age_from": "date_of_birth"}}',
    ),
    "Values that are worked out afresh at each case's date, and can be matched on as columns can.",
  ),
  propensity_score: optional(propensityScore, "Estimates propensity scores, and matches on the closest."),
  one_row_per_patient: optional(
    flag,
    "Also writes matched_patients.csv, which has each patient's sets in one row.",
  ),
  balance_variables: optional(columns, "More columns for the balance table and the Love plot."),
  disclosure_control: optional(flag, "Rounds the report's counts, and hides small counts and extremes."),
};

export const configSchema = described(
  z.strictObject({ ...OFFICIAL_KEYS, ...EXTRA_KEYS }, "must be a set of keys and values, between { and }"),
  "The config of the matching action.",
);

type Keys = z.input<typeof configSchema>;

/** A matching config as its author writes it. */
export interface MatchingConfig extends Keys {
  index_date_variable: string;
}

/** Matching on a propensity score needs no index date. */
export interface PropensityConfig extends Keys {
  propensity_score: NonNullable<Keys["propensity_score"]>;
}
