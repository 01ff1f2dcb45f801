import type * as z from "zod/mini";
import { didYouMean } from "../nearest.ts";
import { configSchema } from "./config-schema.ts";

type Config = Readonly<Record<string, unknown>>;

const REQUIRED_EXAMPLES: Config = {
  matches_per_case: 3,
  match_variables: { sex: "category", age: 5 },
  index_date_variable: "index_date",
};

export function isMapping(value: unknown): value is Config {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Everything that is wrong with a config, a sentence or two for each. */
export function configProblems(config: unknown): string[] {
  const issues = configSchema.safeParse(config, { reportInput: true }).error?.issues ?? [];
  return [...issues.flatMap(describeIssue), ...(isMapping(config) ? conflicts(config) : [])];
}

function describeIssue(issue: z.core.$ZodIssue): string[] {
  if (issue.code === "unrecognized_keys") return issue.keys.map(describeUnknownKey);
  const { input, message } = issue;
  const key = issue.path.map(String).join(".") || "The config";
  if (key in REQUIRED_EXAMPLES && (input === undefined || input === null)) {
    return [`${key} is required. Add, for example, "${key}": ${inline(REQUIRED_EXAMPLES[key])}`];
  }
  if (key === "match_variables" && Array.isArray(input) && input.length > 0) {
    const rules = input.map((name) => [name, /(^|_)age($|_)/.test(String(name)) ? 5 : "category"]);
    return [
      `${key} is a list, but each column needs a rule: "category", "month_only", or the largest ` +
        `difference allowed. Write, for example, "${key}": ${inline(Object.fromEntries(rules))}`,
    ];
  }
  return [`${key} is ${inline(input)}, but ${message}.`];
}

function describeUnknownKey(key: string): string {
  const advice =
    key === "replace_match_index_date_with_case"
      ? ' Its name is now "generate_match_index_date".'
      : didYouMean(key, Object.keys(configSchema.shape));
  return `${JSON.stringify(key)} is not a matching option.${advice}`;
}

function conflicts(config: Config): string[] {
  const { matches_per_case: wanted, min_matches_per_case: least } = config;
  const isSet = (key: string): boolean => (config[key] ?? false) !== false;
  const problems: string[] = [];
  if (typeof wanted === "number" && typeof least === "number" && least > wanted) {
    problems.push(
      `min_matches_per_case (${least}) is more than matches_per_case (${wanted}), so no case could be kept. Lower it.`,
    );
  }
  if (isSet("max_uses_per_control") && !isSet("with_replacement")) {
    problems.push('max_uses_per_control applies only with replacement. Add "with_replacement": true.');
  }
  if (config.reproduce_osmatching === true) {
    for (const key of ["seed", "with_replacement"].filter(isSet)) {
      problems.push(
        `${key} cannot go with reproduce_osmatching, as osmatching lacks it. Remove one of them.`,
      );
    }
  }
  return problems;
}

function inline(value: unknown): string {
  const json =
    typeof value === "number" || typeof value === "bigint" ? undefined : JSON.stringify(value, null, 1);
  const text = json?.replace(/,\n */g, ", ").replace(/\n */g, "") ?? String(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}
