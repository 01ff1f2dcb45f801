// Finds, at the end of a failed job's log, the line of the study's own code that it blames.
import { join, posix } from "node:path";
import { statEntry } from "../workspace/files.ts";

export interface ScriptLine {
  readonly file: string;
  readonly line: number;
}

const PYTHON_FRAME = /^\s*File "(.+)", line (\d+)/g;
/** As R and the built-in actions give it: analysis/model.R:12 or analysis/model.R#12. */
const FILE_AND_LINE = /(?<![^\s"'(])([^\s"'(:#]+\.(?:py|r|rmd|qmd|do|sql|json|yaml))[:#](\d+)/gi;

export function findScriptFault(projectDir: string, logLines: readonly string[]): ScriptLine | undefined {
  const find = (lines: readonly string[], pattern: RegExp): ScriptLine[] =>
    lines
      .flatMap((text) => [...text.matchAll(pattern)])
      .map(([, path = "", line]) => ({ file: inWorkspace(path), line: Number(line) }))
      .filter(({ file, line }) => line > 0 && isStudyFile(projectDir, file));
  const notWarnings = logLines.filter((text) => !/warning\b/i.test(text));
  // A traceback ends with the innermost call.
  return find(logLines, PYTHON_FRAME).at(-1) ?? find(notWarnings, FILE_AND_LINE)[0];
}

/** Every sandbox runs a job in a folder called workspace. */
function inWorkspace(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/").replace(/^(?:[A-Za-z]:)?(?:\/[^/]+)*?\/workspace\//, ""));
}

function isStudyFile(projectDir: string, file: string): boolean {
  if (/^(\/|\.\.\/)|[\0:]|[^/]{256}/.test(file)) return false;
  return statEntry(join(projectDir, file))?.isFile() ?? false;
}
