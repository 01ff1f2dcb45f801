import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { Argument, type Command, type Option } from "commander";
import { packageRoot } from "../../common/package-root.ts";
import { RUN_ALL } from "../project/types.ts";

const SHELLS = ["bash", "zsh", "fish"];

export function addCompletion(program: Command): void {
  program
    .command("completion")
    .description("print a script that completes commands, flags and action names")
    .addArgument(new Argument("<shell>").choices(SHELLS))
    .action((shell: string) => {
      process.stdout.write(readFileSync(join(packageRoot(), "templates/completion", shell)));
    });
  // The scripts call this with the words up to the cursor. They take each line that it prints as text.
  program
    .command("__complete", { hidden: true })
    .argument("<shell>")
    .argument("[words...]")
    .passThroughOptions()
    .action(async (shell: string, words: string[]) => {
      const found = await (shell === "bash" ? completeForBash(program, words) : complete(program, words));
      for (const candidate of found) console.log(candidate);
    });
}

/** Bash hands over the words as they were typed, split at "=", and inserts a candidate as it is given. */
async function completeForBash(program: Command, typed: readonly string[]): Promise<string[]> {
  const words = typed
    .filter((word, index) => word !== "=" || index === typed.length - 1)
    .map((word) => word.replace(/\\(.)|["']|^=$/g, "$1"));
  const found = await complete(program, words);
  const special = /[^\p{L}\p{N}_.,/+@-]/gu;
  return /["']/.test(typed.at(-1) ?? "")
    ? found.filter((name) => !/["'$`\\!]/.test(name))
    : found.map((name) => name.replace(special, "\\$&"));
}

async function complete(program: Command, words: readonly string[]): Promise<string[]> {
  const current = words.at(-1) ?? "";
  const candidates = await candidatesAfter(program, words.slice(0, -1), current.startsWith("-"));
  return candidates.filter((name) => name.startsWith(current) && !/\p{Cc}/u.test(name));
}

async function candidatesAfter(
  program: Command,
  words: readonly string[],
  wantsFlag: boolean,
): Promise<string[]> {
  let command = program;
  for (const word of words) command = command.commands.find((next) => next.name() === word) ?? command;
  const help = command.createHelp();
  const isPrevious = ({ long, short }: Option): boolean => [long, short].includes(words.at(-1) ?? "");
  const pending = command.options.find((option) => option.required && isPrevious(option));
  if (pending) return offer(pending, words);
  if (wantsFlag) return help.visibleOptions(command).flatMap(({ long }) => long ?? []);
  if (command.commands.length > 0) return help.visibleCommands(command).map((next) => next.name());
  const [argument] = command.registeredArguments;
  return argument ? offer(argument, words) : [];
}

async function offer(slot: Argument | Option, words: readonly string[]): Promise<string[]> {
  if (slot.argChoices) return slot.argChoices;
  if (slot.name() === "actions") return [...(await actionNames(words)), RUN_ALL];
  return slot.name() === "action" ? actionNames(words) : [];
}

async function actionNames(words: readonly string[]): Promise<string[]> {
  const parts = words.flatMap((word) => word.split(/(?<=^--project-dir)=/));
  const dir = parts.findLast((_, index) => parts[index - 1] === "--project-dir") ?? ".";
  const { loadProject } = await import("../project/load.ts");
  const loaded = loadProject(dir.replace(/^~(?=\/|$)/, homedir()));
  return loaded.ok ? [...loaded.project.actions.keys()] : [];
}
