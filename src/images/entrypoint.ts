// The rule by which OpenSAFELY's images turn an action's arguments into a program.
import { closeSync, openSync, readSync } from "node:fs";
import { basename, isAbsolute, join, posix } from "node:path";
import { isExecutable, which } from "../host/which.ts";
import { WORKSPACE } from "../sandbox/types.ts";
import type { Interpreter, Language } from "./interpreters.ts";

const PYTHON = /^python(3[\d.]*)?$/;

/**
 * Stata in batch mode always exits 0 and prints nothing. So a wrapper do-file leaves a mark if the script
 * reaches its end, and the log, which Stata names after the wrapper, is shown afterwards.
 */
const STATA_BATCH = `
stata=$1; script=$2; shift 2
name=$(basename "$script" .do); folder=$(mktemp -d)
{
  echo 'adopath ++ "libraries"'
  printf 'do \`"%s"'"'" "$script"; for word; do printf ' \`"%s"'"'" "$word"; done; echo
  printf 'file open reached_end using "%s/end", write\\nfile close reached_end\\n' "$folder"
} > "$folder/$name.do"
"$stata" -b do "$folder/$name.do"
cat "$name.log"
test -e "$folder/end"`;

export interface Invocation {
  readonly language: Language;
  readonly interpreter: Interpreter;
  readonly searchPath: string;
  readonly workspace: string;
}

/** A first argument that is a program runs directly. Otherwise the arguments go to the interpreter. */
export function entrypointArgv(
  args: readonly string[],
  { language, interpreter, searchPath, workspace }: Invocation,
): string[] {
  const [first, ...rest] = args;
  const { executable } = interpreter;
  if (first === undefined) return language === "r" ? ["R", "--no-save"] : [executable];
  // The images always have `python`; a host may have only `python3`, or another one first.
  if (language === "python" && PYTHON.test(first)) return [executable, ...rest];

  const start = firstLineOf(locate(first, searchPath, workspace));
  if (start?.startsWith("#!")) {
    const isOwnPython =
      language === "python" &&
      first.includes("/") &&
      start.split(/\s+/).some((word) => PYTHON.test(basename(word)));
    return isOwnPython ? [executable, ...args] : [...args];
  }
  if (start !== undefined && (start.startsWith("\x7fELF") || !first.includes("/"))) return [...args];
  return language === "stata"
    ? ["/bin/sh", "-c", STATA_BATCH, "sh", executable, ...args]
    : [executable, ...args];
}

function locate(program: string, searchPath: string, workspace: string): string | undefined {
  if (!program.includes("/")) return which(program, searchPath);
  const inWorkspace = program.startsWith(`${WORKSPACE}/`) ? posix.relative(WORKSPACE, program) : program;
  const path = isAbsolute(inWorkspace) ? inWorkspace : join(workspace, inWorkspace);
  return isExecutable(path) ? path : undefined;
}

function firstLineOf(path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  const file = openSync(path, "r");
  try {
    const start = Buffer.alloc(128);
    return start.toString("latin1", 0, readSync(file, start)).split("\n")[0];
  } finally {
    closeSync(file);
  }
}
