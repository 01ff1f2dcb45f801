import type { Command } from "commander";

/** `opensafely run` accepts any unambiguous start of a flag, such as --force, so people's habits rely on it. */
export function expandAbbreviations(program: Command, args: readonly string[]): string[] {
  const run = args[0] === "run" ? program.commands.find((command) => command.name() === "run") : undefined;
  const flags = run?.options.flatMap(({ long }) => long ?? []) ?? [];
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return args.map((word, index) => {
    const [, start, value = ""] = /^(--[^=]+)(=.*)?$/s.exec(word) ?? [];
    const fitting = start && index < end ? flags.filter((flag) => flag.startsWith(start)) : [];
    // Flags that opensafely has come first, so that ours make none of its abbreviations ambiguous.
    const original = fitting.filter(
      (flag) =>
        !["--timeout", "--dry-run", "--dummy-data", "--database", "--partition", "--commit"].includes(flag),
    );
    const [flag] = fitting.length === 1 ? fitting : original.length === 1 ? original : [];
    return flag && !flags.includes(start!) ? flag + value : word;
  });
}
