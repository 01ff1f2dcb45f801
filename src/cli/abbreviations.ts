import type { Command } from "commander";

/**
 * Flags that give way, the latest first, so that a new flag makes no abbreviation ambiguous: neither one that
 * `opensafely run` accepts, nor one that an earlier release did.
 */
const LATER_FLAGS: readonly (readonly string[])[] = [
  ["--strict", "--watch", "--cache", "--cache-size"],
  ["--timeout", "--dry-run", "--dummy-data", "--database", "--partition", "--commit"],
];

/** `opensafely run` accepts any unambiguous start of a flag, such as --force, so people's habits rely on it. */
export function expandAbbreviations(program: Command, args: readonly string[]): string[] {
  const run = args[0] === "run" ? program.commands.find((command) => command.name() === "run") : undefined;
  const flags = run?.options.flatMap(({ long }) => long ?? []) ?? [];
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return args.map((word, index) => {
    const [, start, value = ""] = /^(--[^=]+)(=.*)?$/s.exec(word) ?? [];
    if (!start || index >= end || flags.includes(start)) return word;
    let fitting = flags.filter((flag) => flag.startsWith(start));
    for (const later of LATER_FLAGS)
      if (fitting.length > 1) fitting = fitting.filter((flag) => !later.includes(flag));
    return fitting.length === 1 ? fitting[0] + value : word;
  });
}
