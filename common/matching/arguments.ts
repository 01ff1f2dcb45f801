import { UsageError } from "../errors.ts";
import { didYouMean } from "../nearest.ts";
import { looksLikeJson } from "./config-text.ts";

const VALUE_FLAGS = ["--cases", "--controls", "--config", "--config-file", "--output-format"] as const;
type ValueFlag = (typeof VALUE_FLAGS)[number];

export const USAGE =
  "matching:VERSION --cases FILE --controls FILE (--config JSON | --config-file FILE) [--output-format arrow|csv|csv.gz]";

export type ConfigSource = { readonly json: string } | { readonly flag: ValueFlag; readonly file: string };

export type MatchingArguments =
  | { readonly command: "help" | "version" }
  | {
      readonly command: "match";
      readonly cases: string;
      readonly controls: string;
      readonly config: ConfigSource;
      readonly outputFormat: string | undefined;
    };

/** Reads the words that follow `matching:VERSION`, for the action itself and for `check`. */
export function parseArguments(words: readonly string[]): MatchingArguments {
  if (words.includes("--help") || words.includes("-h")) return { command: "help" };
  if (words.includes("--version")) return { command: "version" };
  const values = flagValues(words);
  const required = (flag: ValueFlag): string => values.get(flag) ?? refuse(`${flag} is required.`);
  if (values.has("--config") && values.has("--config-file")) {
    refuse("give either --config (or `config:` in project.yaml) or --config-file, not both.");
  }
  const flag = values.has("--config-file") ? "--config-file" : "--config";
  const [cases, controls, config] = [required("--cases"), required("--controls"), required(flag)];
  return {
    command: "match",
    cases,
    controls,
    config: flag === "--config" && looksLikeJson(config) ? { json: config } : { flag, file: config },
    outputFormat: values.get("--output-format"),
  };
}

function flagValues(words: readonly string[]): Map<ValueFlag, string> {
  const values = new Map<ValueFlag, string>();
  for (let at = 0; at < words.length; at++) {
    const [name = "", attached] = words[at]!.split(/=(.*)/s);
    const flag = flagNamed(name) ?? refuse(describeStray(name));
    const value = attached ?? words[++at];
    if (!value || (attached === undefined && value.startsWith("--")))
      refuse(`${flag} needs a value after it.`);
    if (values.has(flag)) refuse(describeRepeat(flag, values.get(flag)!, value));
    values.set(flag, value);
  }
  return values;
}

/** As in the official action, a flag may be shortened while it stays unambiguous. */
function flagNamed(word: string): ValueFlag | undefined {
  const longer = VALUE_FLAGS.filter((flag) => flag.startsWith(word));
  return longer.length === 1 ? longer[0] : longer.find((flag) => flag === word);
}

function describeStray(word: string): string {
  return word.startsWith("-")
    ? `${word} is not an option of matching.${didYouMean(word, VALUE_FLAGS)}`
    : `${JSON.stringify(word)} follows no option. Put single quotes round a JSON config, or a path with spaces.`;
}

function describeRepeat(flag: ValueFlag, first: string, second: string): string {
  if (flag === "--cases") {
    return `--cases is given twice. The second file is named with --controls: --cases ${first} --controls ${second}`;
  }
  return `${flag} is given twice.${flag === "--config" ? " Note that `config:` in project.yaml counts as one." : ""}`;
}

function refuse(problem: string): never {
  throw new UsageError(`${problem}\nUsage: ${USAGE}`);
}
