import type { ConfigSource } from "./arguments.ts";
import { isMapping } from "./config-problems.ts";
import { EXTRA_KEYS } from "./config-schema.ts";
import type { ConfigText } from "./config-text.ts";

/** A warning for each thing about a config that we take and OpenSAFELY's own action refuses. */
export function officialRefusals(source: ConfigSource, text: ConfigText | undefined): string[] {
  const found = [...(text?.liberties ?? []), ...(isMapping(text?.value) ? extrasIn(text.value) : [])];
  const warnings = found.map(
    (what) => `the matching config has ${what}. That works here, but the official action refuses it.`,
  );
  if ("file" in source && source.flag === "--config") {
    warnings.push(
      "--config names a file. That works here, but from v1.2.0 the official action needs --config-file.",
    );
  }
  return warnings;
}

function extrasIn(config: Readonly<Record<string, unknown>>): string[] {
  const extras = Object.keys(EXTRA_KEYS)
    .filter((key) => key in config)
    .map((key) => `the key "${key}"`);
  for (const [column, rule] of Object.entries(
    isMapping(config.match_variables) ? config.match_variables : {},
  )) {
    if (typeof rule !== "number") continue;
    if (column === config.index_date_variable) extras.push(`a caliper on the date "${column}"`);
    else if (!Number.isInteger(rule)) extras.push(`a fractional caliper on "${column}"`);
  }
  return extras;
}
