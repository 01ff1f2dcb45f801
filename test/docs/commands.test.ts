import type { Command } from "commander";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { anchorOf, blocksOf, commandsIn, PAGES, proseOf } from "./pages.ts";

const program = createProgram();
const help = program.createHelp();
const flagsOf = (command: Command) =>
  command.options.flatMap(({ short, long, hidden }) => (hidden ? [] : [short ?? [], long ?? []].flat()));
const subcommand = (command: Command, word?: string) =>
  command.commands.find((next) => [next.name(), ...next.aliases()].includes(word ?? ""));
const spansIn = (prose: string) => Array.from(prose.matchAll(/`([^`]+)`/g), ([, span]) => span!);
const isPlaceholder = (word: string) => /^[A-Z[<…$]|^\.\.\./.test(word);

/** What is wrong with the words that follow `opensafely-ts`, if anything. */
function faultIn(text: string): string | undefined {
  const words = text.split(/ \\?[|>]|[;)]/)[0]!.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? [];
  let command = program;
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    if (word.startsWith("-")) {
      const [flag, attached] = word.split("=");
      const option = help.visibleOptions(command).find(({ short, long }) => [short, long].includes(flag));
      if (!option) return `${command.name()} has no ${flag}`;
      const value = attached ?? (option.required ? words.shift() : undefined);
      const isChoice = (part: string) => option.argChoices?.includes(part) ?? true;
      if (value && !isPlaceholder(value) && !value.split(/\\?\|/).every(isChoice))
        return `${flag} has no ${value}`;
    } else if (command.commands.length > 0) {
      const next = subcommand(command, word);
      if (!next) return isPlaceholder(word) || word === "help" ? undefined : `there is no command ${word}`;
      command = next;
    } else if (command.name() === "exec") return undefined;
  }
  return undefined;
}

test.for(["stauts", "run --fast", "run a --sandbox vm", "codelists chek", "status -f"])(
  "a page that showed `%s` would be caught",
  (text) => expect(faultIn(text)).toBeDefined(),
);

test.for(PAGES)("%s shows only commands and flags that exist", (page) => {
  const spans = spansIn(proseOf(page));
  const typed = blocksOf(page).flatMap(({ isShell, text }) => (isShell ? commandsIn(text) : []));
  const shown = [
    ...[...spans, ...typed].flatMap(
      (text) => /^(?:\w+=\S+ |sudo .*?|source <\()*opensafely-ts\s(.*)/s.exec(text)?.[1] ?? [],
    ),
    // Prose leaves out the program's name, as in `check --strict`.
    ...spans.filter((span) => subcommand(program, span.split(" ")[0]) && / -/.test(span)),
  ];
  expect(shown.flatMap((text) => faultIn(text) ?? [])).toEqual([]);
});

test("the command-line page has every command, with all its flags and no others", () => {
  const [opening = "", ...rest] = proseOf("docs/command-line.md").split(/^## /m);
  const sections = new Map(rest.map((section) => [anchorOf(section.split("\n")[0]!), section]));
  const flagsIn = (text: string) => spansIn(text).flatMap((span) => /^--?[a-z][a-z-]*/.exec(span) ?? []);
  expect(opening).toContain("Every command but `completion` takes `--project-dir");

  for (const command of help.visibleCommands(program).filter((command) => command.name() !== "help")) {
    const section = sections.get(command.name()) ?? "";
    const shared = Array.from(
      section.matchAll(/\]\(#(\w+-flags)\)/g),
      ([, anchor]) => sections.get(anchor!)!,
    );
    const documented = [section, ...shared].flatMap(flagsIn);
    if (command.name() !== "completion") documented.push("--project-dir");
    const leaves = command.commands.length > 0 ? command.commands : [command];
    for (const leaf of leaves)
      expect(section).toContain(`opensafely-ts ${[...new Set([command.name(), leaf.name()])].join(" ")}`);
    expect(new Set(documented), command.name()).toEqual(new Set(leaves.flatMap(flagsOf)));
  }
});
