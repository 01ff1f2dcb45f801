import type { ConfigSource } from "./arguments.ts";
import { isMapping } from "./config-problems.ts";
import { EXTRA_KEYS } from "./config-schema.ts";
import type { ConfigText } from "./config-text.ts";

/** Something that works here, and that OpenSAFELY's own action refuses. */
export interface Refusal {
  readonly message: string;
  readonly remedy: string;
  /** The config's key that is at fault, if one is. */
  readonly key?: string;
}

function refusal(what: string, change = "remove it", key?: string): Refusal {
  return {
    message: `the matching config has ${what}, which the official action refuses`,
    remedy: `to run on OpenSAFELY's servers, ${change}`,
    key,
  };
}

export function dateCaliperRefusal(column: string): Refusal {
  return refusal(`a caliper on the date "${column}"`, "match on a number of days", "match_variables");
}

export function refusalSentence({ message, remedy }: Refusal): string {
  return `${message}; ${remedy}.`;
}

/** `text` is undefined if the config is in a file that has not been read. */
export function officialRefusals(source: ConfigSource, text: ConfigText | undefined): Refusal[] {
  const namesFile = "file" in source && source.flag === "--config";
  return [
    ...(namesFile ? [refusal("a path after --config", "use --config-file")] : []),
    ...(text?.liberties ?? []).map((liberty) => refusal(liberty, "write plain JSON in UTF-8")),
    ...(isMapping(text?.value) ? extrasIn(text.value) : []),
  ];
}

function extrasIn(config: Readonly<Record<string, unknown>>): Refusal[] {
  const keys = Object.keys(EXTRA_KEYS).filter((key) => key in config);
  const rules = Object.entries(isMapping(config.match_variables) ? config.match_variables : {});
  return [
    ...keys.map((key) => refusal(`the key "${key}"`, "remove it", key)),
    ...rules.flatMap(([column, rule]) => {
      if (typeof rule !== "number") return [];
      if (column === config.index_date_variable) return [dateCaliperRefusal(column)];
      const change = "scale the column so that the caliper is a whole number";
      return Number.isInteger(rule)
        ? []
        : [refusal(`a fractional caliper on "${column}"`, change, "match_variables")];
    }),
  ];
}
