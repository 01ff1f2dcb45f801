import type * as z from "zod/mini";
import { didYouMean } from "../nearest.ts";
import { conflicts } from "./config-conflicts.ts";
import { configSchema, INNER_KEYS } from "./config-schema.ts";
import { isMapping, type Mapping } from "./mapping.ts";

const REQUIRED_EXAMPLES: Mapping = {
  matches_per_case: 3,
  match_variables: { sex: "category", age: 5 },
  "risk_set.entry": "entry_date",
  "risk_set.exit": "exit_date",
  "propensity_score.variables": ["age", "sex"],
};

/** Everything that is wrong with a config, a sentence or two for each. */
export function configProblems(config: unknown): string[] {
  const issues = configSchema.safeParse(config, { reportInput: true }).error?.issues ?? [];
  return [...issues.flatMap(describeIssue), ...(isMapping(config) ? conflicts(config) : [])];
}

function describeIssue(issue: z.core.$ZodIssue): string[] {
  const { input, message } = issue;
  const key = issue.path.map(String).join(".") || "The config";
  if (issue.code === "unrecognized_keys") {
    if (issue.path.length === 0) return issue.keys.map(describeUnknownKey);
    const known = INNER_KEYS[key];
    return issue.keys.map((name) => {
      const advice = (known && didYouMean(name, known)) || ` It ${message}.`;
      return `${key} has no option ${JSON.stringify(name)}.${advice}`;
    });
  }
  if (key in REQUIRED_EXAMPLES && (input === undefined || input === null)) {
    const example = `"${String(issue.path.at(-1))}": ${inline(REQUIRED_EXAMPLES[key])}`;
    return [`${key} is required. Add, for example, ${example}`];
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

function inline(value: unknown): string {
  const json =
    typeof value === "number" || typeof value === "bigint" ? undefined : JSON.stringify(value, null, 1);
  const text = json?.replace(/,\n */g, ", ").replace(/\n */g, "") ?? String(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}
