import { posix } from "node:path";
import { isGenerateCohort } from "../images/built-ins.ts";
import type { Action, Command, Output, Project } from "./types.ts";

const WORD_PART = /([ \t\r\n]+)|'([^']*)'|"((?:[^"\\]|\\[\s\S])*)"|\\([\s\S])|([^ \t\r\n'"\\]+)/y;

/**
 * Splits as Python's shlex does; undefined if a quote is left open. The npm splitters give `$`, `#` or `>`
 * their shell meanings, which would change the R code in real commands.
 */
export function splitWords(text: string): string[] | undefined {
  if (!/['"\\]/.test(text)) return text.match(/[^ \t\r\n]+/g) ?? [];
  const words: string[] = [];
  let word: string | undefined;
  WORD_PART.lastIndex = 0;
  while (WORD_PART.lastIndex < text.length) {
    const part = WORD_PART.exec(text);
    if (!part) return undefined;
    const [, space, singleQuoted, doubleQuoted, escaped, bare] = part;
    if (space === undefined) {
      word = (word ?? "") + (bare ?? singleQuoted ?? escaped ?? doubleQuoted!.replace(/\\(["\\])/g, "$1"));
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return word === undefined ? words : [...words, word];
}

export function toCommand(words: readonly string[]): Command {
  const first = words[0] ?? "";
  const args = words.slice(1);
  const colon = first.indexOf(":");
  return colon < 0
    ? { image: first, tag: "", args }
    : { image: first.slice(0, colon), tag: first.slice(colon + 1), args };
}

/** Both go into image names and git URLs. */
export function isSafeName(name: string): boolean {
  return /^\w[\w.-]*$/.test(name) && !name.includes("..");
}

/** The first value of `--flag VALUE` or `--flag=VALUE`. */
export function flagValue(args: readonly string[], flag: string): string | undefined {
  const at = args.findIndex((word) => word === flag || word.startsWith(`${flag}=`));
  if (at < 0) return undefined;
  return args[at] === flag ? (args[at + 1] ?? "") : args[at]!.slice(flag.length + 1);
}

export function outputFolders(outputs: readonly Output[]): string[] {
  return [...new Set(outputs.map(({ pattern }) => posix.dirname(pattern)))];
}

/** The command that really runs: as written, plus the flags that OpenSAFELY's runner adds. */
export function fullCommand(project: Project, action: Action, data: "dummy" | "real" = "dummy"): Command {
  const args = [...action.command.args];
  if (action.config !== undefined) args.push("--config", action.config);
  if (isGenerateCohort(action.command)) {
    if (data === "dummy") {
      args.push(
        action.dummyDataFile === undefined
          ? `--expectations-population=${project.populationSize}`
          : `--dummy-data-file=${action.dummyDataFile}`,
      );
    }
    const folders = outputFolders(action.outputs);
    if (folders.length === 1) args.push(`--output-dir=${folders[0]}`);
  }
  return { ...action.command, args };
}
