// What a config may have here, and OpenSAFELY's own action refuses.
import type { Finding } from "../findings.ts";
import type { ConfigSource } from "./arguments.ts";
import type { EXTRA_KEYS } from "./config-schema.ts";
import type { ConfigText } from "./config-text.ts";
import { entriesOf, isMapping } from "./mapping.ts";

export interface Refusal {
  readonly code: string;
  readonly message: string;
  readonly remedy: string;
  /** The config's key that is at fault, if one is. */
  readonly key?: string;
}

const MANUAL = "docs/matching.md#on-opensafelys-servers";

/** The nearest that the official action comes to each of our keys. */
const WITHOUT_KEY: Readonly<Record<keyof typeof EXTRA_KEYS, string>> = {
  reproduce_osmatching: "remove it, which changes nothing there",
  seed: "remove it",
  with_replacement: "remove it, so that each control serves once",
  max_uses_per_control: "remove it",
  risk_set: `exclude on the entry and exit dates, as ${MANUAL} shows`,
  values_at_index_date: `match on the month of birth, and on categories at one date, as ${MANUAL} shows`,
  propensity_score: `estimate the score in an earlier action, as ${MANUAL} shows`,
  one_row_per_patient: "remove it, and extract for matched_cases and matched_matches separately",
  balance_variables: "remove it, and compare the groups in a later action",
  disclosure_control: "remove it, and redact the report before its release",
};

function refusal(code: string, what: string, change: string, key?: string): Refusal {
  return {
    code: `matching-${code}`,
    message: `the matching config has ${what}, which the official action refuses`,
    remedy: `to run on OpenSAFELY's servers, ${change}`,
    key,
  };
}

export function dateCaliperRefusal(column: string): Refusal {
  return refusal(
    "date-caliper",
    `a caliper on the date "${column}"`,
    "match on a number of days",
    "match_variables",
  );
}

export function refusalFinding({ code, message, remedy }: Refusal): Finding {
  const sentence = (text: string): string => `${text[0]!.toUpperCase()}${text.slice(1)}.`;
  return { kind: "server", code, message: sentence(message), remedy: sentence(remedy) };
}

/** `text` is undefined if the config is in a file that has not been read. */
export function officialRefusals(source: ConfigSource, text: ConfigText | undefined): Refusal[] {
  const namesFile = "file" in source && source.flag === "--config";
  return [
    ...(namesFile ? [refusal("config-path", "a path after --config", "use --config-file")] : []),
    ...(text?.irregularities ?? []).map((what) =>
      refusal("config-syntax", what, "write plain JSON in UTF-8"),
    ),
    ...extrasIn(text?.value),
  ];
}

export function extrasIn(config: unknown): Refusal[] {
  if (!isMapping(config)) return [];
  const keys = Object.entries(WITHOUT_KEY).filter(([key]) => config[key] !== undefined);
  return [
    ...keys.map(([key, change]) => refusal("extra-key", `the key "${key}"`, change, key)),
    ...["min_matches_per_case", "output_format"]
      .filter((key) => config[key] === null)
      .map((key) => refusal("null-value", `null for "${key}"`, "remove the key", key)),
    ...entriesOf(config.match_variables).flatMap(([column, rule]) => {
      if (typeof rule !== "number") return [];
      if (column === config.index_date_variable) return dateCaliperRefusal(column);
      if (Number.isInteger(rule)) return [];
      const change = "scale the column so that the caliper is a whole number";
      return refusal("fractional-caliper", `a fractional caliper on "${column}"`, change, "match_variables");
    }),
    ...entriesOf(config.date_exclusion_variables).flatMap(([column, when]) => {
      if (when !== "on_or_before" && when !== "on_or_after") return [];
      const [strict, direction] = when === "on_or_before" ? ["before", "earlier"] : ["after", "later"];
      const change = `use "${strict}" on a column that holds the date one day ${direction}`;
      return refusal("inclusive-exclusion", `"${when}" for "${column}"`, change, "date_exclusion_variables");
    }),
  ];
}
