// Studies were written for Python's argparse, so this follows it: a flag may be shortened while it stays
// unambiguous, the last of a repeated flag wins, and --param takes several words.
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";

export interface Flag {
  /** What to call its value in the help. A switch has none. */
  readonly value?: string;
  /** It takes all the words up to the next flag, and may be repeated. */
  readonly many?: boolean;
  readonly choices?: readonly string[];
  readonly help: string;
}

/** For each flag that was given, its values: an empty one for a switch. */
export type Given<Name extends string> = Partial<Record<Name, string[]>>;

function isFlag(word: string): boolean {
  return /^-(?![\d.]+$)./.test(word) && !word.split("=")[0]!.includes(" ");
}

export function parseFlags<Name extends string>(
  flags: Record<Name, Flag>,
  words: readonly string[],
): Given<Name> {
  const given: Given<Name> = {};
  for (let next = 0; next < words.length; ) {
    const word = words[next++]!;
    const [, spelling, attached] = /^--([^=]+)(?:=(.*))?$/s.exec(word === "-h" ? "--help" : word) ?? [];
    if (spelling === undefined)
      throw new UsageError(`did not expect "${word}". Put quotes around a value with spaces.`);
    const name = expand(spelling, Object.keys(flags)) as Name;
    const { value, many, choices } = flags[name];

    const values = attached === undefined ? [] : [attached];
    const takesMore = (): boolean => attached === undefined && (many === true || values.length === 0);
    while (value && takesMore() && next < words.length && !isFlag(words[next]!)) values.push(words[next++]!);
    if (value && values.length === 0) throw new UsageError(`--${name} needs a value: --${name} ${value}.`);
    if (!value && values.length > 0) throw new UsageError(`--${name} takes no value.`);
    if (choices && !choices.includes(values[0]!)) {
      throw new UsageError(`--${name} must be one of ${choices.join(", ")}, but is "${values[0]}".`);
    }
    given[name] = [...(many ? (given[name] ?? []) : []), values.join("")];
  }
  return given;
}

function expand(spelling: string, names: readonly string[]): string {
  if (names.includes(spelling)) return spelling;
  const [match, ...others] = names.filter((name) => name.startsWith(spelling));
  if (match === undefined) {
    const remedy =
      didYouMean(
        `--${spelling}`,
        names.map((name) => `--${name}`),
      ) || " See --help.";
    throw new UsageError(`there is no flag --${spelling}.${remedy}`);
  }
  if (others.length > 0)
    throw new UsageError(`--${spelling} could mean --${[match, ...others].join(" or --")}.`);
  return match;
}

export function describeFlags(flags: Record<string, Flag>): string {
  return Object.entries(flags)
    .map(([name, { value = "", help }]) => `  ${`--${name} ${value}`.padEnd(32)}${help}\n`)
    .join("");
}
