import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import { printable } from "../report/text.ts";

/** OpenSAFELY's commands that we lack, which people will type from habit. */
const ABSENT = new Map([
  ["jupyter", "Use `opensafely-ts launch jupyter`."],
  ["rstudio", "Use `opensafely-ts launch rstudio`."],
  ["upgrade", "To upgrade, update your clone of opensafely-ts, and install it again."],
]);

/** Says what was probably meant, when the first word is not a command. */
export function requireCommand(program: Command, [word]: readonly string[]): void {
  const names = program
    .createHelp()
    .visibleCommands(program)
    .map((command) => command.name());
  if (word === undefined || names.includes(word)) return;
  if (program.commands.some((command) => command.name() === word)) return;
  if (word.startsWith("-")) {
    const flag = word.split("=")[0];
    const owner = program.commands.find(({ options }) => options.some(({ long }) => long === flag));
    if (owner) throw new UsageError(`${flag} goes after the command's name.`);
    return;
  }
  const shown = printable(word);
  const remedy =
    ABSENT.get(word) ??
    (didYouMean(word, names).trim() || `If it is an action, use \`opensafely-ts run ${shown}\`.`);
  throw new UsageError(
    `there is no command "${shown}". ${remedy}\n\`opensafely-ts --help\` lists the commands.`,
  );
}
