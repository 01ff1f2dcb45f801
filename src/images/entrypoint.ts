// The rule by which OpenSAFELY's images turn an action's arguments into a program.
import { closeSync, openSync, readSync, realpathSync } from "node:fs";
import { basename, isAbsolute, join, posix } from "node:path";
import { isExecutable, which } from "../host/which.ts";
import { WORKSPACE } from "../sandbox/types.ts";
import { INSTALL_DIR } from "./built-in-files.ts";
import type { Interpreter, Language } from "./interpreters.ts";

const PYTHON = /^python(3[\d.]*)?$/;

const SHEBANGS: Readonly<Record<Language, RegExp>> = { python: PYTHON, r: /^Rscript$/, stata: /^stata/ };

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

  const program = locate(first, searchPath, workspace);
  if (program && !first.includes("/")) return [...args];
  const start = program ? firstLineOf(program) : "";
  // A script that names its own language goes to the interpreter that was chosen. Windows could not run it otherwise.
  const namesLanguage = start.split(/\s+/).some((word) => SHEBANGS[language].test(basename(word)));
  if (start.startsWith("\x7fELF") || (start.startsWith("#!") && !namesLanguage)) return [...args];
  return language === "stata"
    ? [realpathSync(process.execPath), `${INSTALL_DIR}/dist/actions/stata-batch.js`, executable, ...args]
    : [executable, ...args];
}

function locate(program: string, searchPath: string, workspace: string): string | undefined {
  if (!program.includes("/")) return which(program, searchPath);
  const inWorkspace = program.startsWith(`${WORKSPACE}/`) ? posix.relative(WORKSPACE, program) : program;
  const path = isAbsolute(inWorkspace) ? inWorkspace : join(workspace, inWorkspace);
  return isExecutable(path) ? path : undefined;
}

function firstLineOf(path: string): string {
  const file = openSync(path, "r");
  try {
    const start = Buffer.alloc(128);
    return start.toString("latin1", 0, readSync(file, start)).split("\n")[0]!;
  } finally {
    closeSync(file);
  }
}
