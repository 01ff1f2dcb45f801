import { UsageError } from "../../common/errors.ts";
import { configProblems } from "../../common/matching/config-problems.ts";
import {
  DATE_OFFSET,
  type EXCLUSION_DIRECTIONS,
  type MatchingConfig,
  type OUTPUT_FORMATS,
  type PropensityConfig,
} from "../../common/matching/config-schema.ts";
import { actionSettings } from "../runtime/settings.ts";
import type { DateOffset } from "./date-offset.ts";

const DEFAULT_SEED = 123;

export type MatchRule =
  | { readonly kind: "category" | "month"; readonly column: string }
  | { readonly kind: "caliper"; readonly column: string; readonly width: number };

export interface Exclusion {
  readonly column: string;
  readonly when: (typeof EXCLUSION_DIRECTIONS)[number];
}

/** The columns that hold the first and last days of each patient's follow-up. */
export interface FollowUp {
  readonly entry: string;
  readonly exit: string;
}

/** An age in whole years, which is worked out at each case's date. */
export interface AgeValue {
  readonly name: string;
  readonly birthColumn: string;
}

/** A category that is looked up at each case's date, in the given columns of a file of spells. */
export interface SpellValue {
  readonly name: string;
  readonly path: string;
  readonly column: string;
  readonly start: string;
  readonly end: string;
}

export interface PropensityModel {
  readonly variables: readonly string[];
  readonly categorical: readonly string[];
  /** In standard deviations of the logit. It may be Infinity. */
  readonly caliper: number;
}

/** A valid config, with its defaults filled in. */
export interface Config {
  readonly matchesPerCase: number;
  readonly minMatches: number;
  readonly rules: readonly MatchRule[];
  readonly closest: readonly string[];
  readonly exclusions: readonly Exclusion[];
  /** Only a config with a propensity score may lack it. */
  readonly indexDate: string | undefined;
  /** How a control's index date follows from its case's. Without it, controls keep their own. */
  readonly offset: DateOffset | undefined;
  readonly riskSet: FollowUp | undefined;
  readonly ages: readonly AgeValue[];
  readonly spells: readonly SpellValue[];
  readonly propensity: PropensityModel | undefined;
  readonly onePerPatient: boolean;
  readonly dropCases: boolean;
  readonly withReplacement: boolean;
  readonly maxUses: number;
  readonly reproduce: boolean;
  readonly seed: number;
  readonly balance: readonly string[];
  readonly disclosureControl: boolean;
  readonly indicator: string;
  readonly outputPath: string;
  readonly outputSuffix: string;
  readonly outputFormat: (typeof OUTPUT_FORMATS)[number];
}

export function resolveConfig(value: unknown): Config {
  const problems = configProblems(value);
  if (problems.length > 0) throw new UsageError(listProblems("the matching config", problems));
  const given = value as MatchingConfig | PropensityConfig;
  const riskSet = given.risk_set ?? undefined;
  const offset = given.generate_match_index_date || (riskSet && "no_offset");
  const values = Object.entries(given.values_at_index_date ?? {});
  const propensity = given.propensity_score ?? undefined;
  const withReplacement = given.with_replacement ?? false;
  return {
    matchesPerCase: given.matches_per_case,
    minMatches: given.min_matches_per_case ?? 0,
    rules: Object.entries(given.match_variables).map(([column, rule]) =>
      typeof rule === "number"
        ? { kind: "caliper", column, width: rule }
        : { kind: rule === "month_only" ? "month" : "category", column },
    ),
    closest: [...new Set(given.closest_match_variables)],
    exclusions: Object.entries(given.date_exclusion_variables ?? {}).map(([column, when]) => ({
      column,
      when,
    })),
    indexDate: given.index_date_variable ?? undefined,
    offset: offset ? parseOffset(offset) : undefined,
    riskSet,
    ages: values.flatMap(([name, value]) =>
      "age_from" in value ? { name, birthColumn: value.age_from } : [],
    ),
    spells: values.flatMap(([name, value]) =>
      "spells" in value
        ? { name, path: value.spells, column: value.column ?? name, start: value.start, end: value.end }
        : [],
    ),
    propensity: propensity && {
      variables: [...new Set(propensity.variables)],
      categorical: propensity.categorical ?? [],
      caliper: propensity.caliper ?? Infinity,
    },
    onePerPatient: given.one_row_per_patient ?? false,
    dropCases: Boolean(given.drop_cases_from_matches),
    withReplacement,
    maxUses: withReplacement || riskSet ? (given.max_uses_per_control ?? Infinity) : 1,
    reproduce: given.reproduce_osmatching ?? false,
    seed: given.seed ?? actionSettings().seed ?? DEFAULT_SEED,
    balance: given.balance_variables ?? [],
    // On real data the report goes to Level 4, where it must not name one patient's category or value.
    disclosureControl: given.disclosure_control ?? actionSettings().realData,
    indicator: given.indicator_variable_name ?? "case",
    outputPath: given.output_path || "output",
    outputSuffix: given.output_suffix ?? "",
    outputFormat: given.output_format ?? "arrow",
  };
}

/** The names of the values that are worked out at each case's date. They are not columns of the inputs. */
export function indexValueNames({ ages, spells }: Config): string[] {
  return [...ages, ...spells].map(({ name }) => name);
}

export function listProblems(subject: string, problems: readonly string[]): string {
  const count = problems.length === 1 ? "a problem" : `${problems.length} problems`;
  return [`${subject} has ${count}:`, ...problems.map((problem) => `  - ${problem}`)].join("\n");
}

function parseOffset(text: string): DateOffset {
  const [, amount = "0_day", direction] = DATE_OFFSET.exec(text)!;
  const [count, unit] = amount.split("_");
  const steps = Number(count) * (direction === "earlier" ? -1 : 1);
  return unit === "day" ? { days: steps } : { months: unit === "year" ? steps * 12 : steps };
}
