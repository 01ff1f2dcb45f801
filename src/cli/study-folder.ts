// Lets commands work from a subfolder of a study, as git's do.
import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import type { Command } from "commander";
import { BUILT_INS } from "../images/built-ins.ts";
import { toCommand } from "../project/command.ts";
import { PROJECT_FILE } from "../project/types.ts";
import { printable } from "../report/text.ts";

/** `init` makes a study where it is told to, and `exec` has a rule of its own. */
const STAY_PUT = ["init", "exec"];

/** The study above the current folder, as a relative path. Undefined if this folder is a study, or is in none. */
function studyAbove(): string | undefined {
  for (let folder = process.cwd(); ; folder = dirname(folder)) {
    if (existsSync(join(folder, PROJECT_FILE))) return relative(process.cwd(), folder) || undefined;
    if (existsSync(join(folder, ".git")) || dirname(folder) === folder) return undefined;
  }
}

function wasLeftOut(command: Command): boolean {
  return command.getOptionValueSource("projectDir") === "default";
}

function announce(study: string): void {
  console.error(
    `Using the study in ${printable(join(process.cwd(), study))}. The paths below start from there.`,
  );
}

export function findStudyFolder(command: Command): void {
  const study = wasLeftOut(command) && !STAY_PUT.includes(command.name()) ? studyAbove() : undefined;
  if (study === undefined) return;
  command.setOptionValueWithSource("projectDir", study, "implied");
  announce(study);
}

/**
 * `exec` works on the current folder, unless what it runs needs the whole study: a definition, which names its
 * codelists from the top, or a file that is named from there. Paths given from here are then respelled.
 */
export function execInStudy(
  command: Command,
  image: string,
  args: string[],
): { projectDir: string; args: string[] } | undefined {
  const study = wasLeftOut(command) ? studyAbove() : undefined;
  if (study === undefined) return undefined;
  const builtIn = BUILT_INS.get(toCommand([image]).image);
  const readsDefinition = builtIn?.usesPython && !["analysis", "codelists"].some((name) => existsSync(name));
  const isFromTop = (word: string): boolean =>
    /[/\\.]/.test(word) && !existsSync(word) && existsSync(join(study, word));
  if (!readsDefinition && !args.some(isFromTop)) return undefined;

  const here = relative(study, ".");
  const isTypedFromTop = args.some(isFromTop);
  const respell = (word: string, before: string | undefined): string => {
    const isOutput = builtIn !== undefined && before?.startsWith("--output") && before !== "--output-format";
    const isPath = existsSync(word) || (isOutput && !isTypedFromTop);
    return isPath && !isAbsolute(word) ? join(here, word).replaceAll(sep, "/") : word;
  };
  announce(study);
  return {
    projectDir: study,
    args: args.map((word, at) => {
      const [, flag, value] = /^(--[\w-]+)=(.+)$/s.exec(word) ?? [];
      return flag
        ? `${flag}=${respell(value!, flag)}`
        : respell(word, args[at - 1]?.includes("=") ? undefined : args[at - 1]);
    }),
  };
}
