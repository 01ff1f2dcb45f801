// Files that a command or a script names. It is all that shows of what a shell, Stata or compiled code looks for.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { statEntry } from "../workspace/files.ts";

const LARGEST_SCRIPT_BYTES = 4 * 2 ** 20;

export function isScript(path: string): boolean {
  return /\.(py|r|rmd|qmd|rprofile|ipynb)$/i.test(path) || isUntracedScript(path);
}

/** No tracer runs in these languages. */
export function isUntracedScript(path: string): boolean {
  return /\.(sh|bash|do|ado)$/i.test(path);
}

/** Empty if it is gone, or too large to be a script. */
export function scriptText(dir: string, path: string): string {
  const stats = statEntry(join(dir, path));
  return stats?.isFile() && stats.size <= LARGEST_SCRIPT_BYTES ? readFileSync(join(dir, path), "utf8") : "";
}

export interface Word {
  readonly text: string;
  /** It has a slash or an extension, or follows a test for a file, so it counts even if nothing has that name. */
  readonly isPath: boolean;
}

/** The words of a command, or of a shell or Stata script, leaving out lines that are comments. */
export function wordsOf(commands: string): Word[] {
  const code = commands.replace(/^[ \t]*(#|\*|\/\/).*/gm, "");
  const words = code.split(/[\s"'`=,;:<>|&()\\]+/);
  const quoted = Array.from(code.matchAll(/"([^"\n]* [^"\n]*\.\w+)"/g), ([, text]) => text!);
  return [...words, ...quoted].flatMap((text, index) => {
    const isPath = /\/|\w\.[a-z]\w*$/i.test(text) || /^(-[defrs]|file)$/.test(words[index - 1] ?? "");
    return text === "" || text.startsWith("-") || text.includes("$") ? [] : [{ text, isPath }];
  });
}

/** Whether a file's or folder's own name stands in a text as part of a path, or as a module to import. */
export function isNamedIn(text: string, path: string): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const before = text.slice(Math.max(0, at - "import ".length), at);
    const after = text[at + name.length] ?? "";
    if (/[\w-]/.test(after) || /[\w.-]$/.test(before)) continue;
    if (name.includes(".") || /(["'/\\]|import |from )$/.test(before) || /["'/\\]/.test(after)) return true;
  }
  return false;
}

/** A command's words, each in quotes, so that `isNamedIn` takes any of them for a path. */
export function quotedWords(words: readonly string[]): string {
  return words.map((word) => `"${word.replace(/[\s=]+/g, '" "')}"`).join(" ");
}
