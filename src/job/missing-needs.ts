// A job gets only the outputs of its `needs`, so a script can fail for want of a file that the user can see.
import { join, posix } from "node:path";
import type { Action } from "../project/types.ts";
import { statEntry } from "../workspace/files.ts";
import type { Workspace } from "../workspace/workspace.ts";

/** As Python, R, Stata and the built-in actions say it. */
const NOT_FOUND =
  /no such file|not ?found|not exist|(cannot|can't|could not|failed to|unable to) (be )?(open|find|read)|there is no|no files? match|matches no/i;
const QUOTED = /(?<=['"‘“`])[^'"‘’“”`\n]+(?=['"’”`])/g;
const BARE = /[^\s'"‘’“”`(),=[\]]+/g;

/** `said` is the end of the job's log, and `dir` is where it ran. The hint repeats nothing from the log. */
export function missingNeedsHint(
  workspace: Workspace,
  action: Action,
  dir: string,
  said: string,
): string | undefined {
  if (!NOT_FOUND.test(said)) return undefined;
  // The last path that the log names is the likeliest cause.
  for (const line of said.split("\n").reverse()) {
    for (const path of pathsIn(line)) {
      const declared = workspace.declarationsOf(path);
      const isExpected = declared.some(
        (output) => output.action === action.name || action.needs.includes(output.action),
      );
      // Patterns overlap. If the job's own or a needed one matches too, only an exact name or a record settles it.
      const hasWritten = (name: string): boolean =>
        workspace.records.get(name)?.lastSuccess?.outputs.some((output) => output.path === path) ?? false;
      const others = declared.filter(
        (output) => output.action !== action.name && !action.needs.includes(output.action),
      );
      const maker =
        others.find((output) => output.pattern === path || hasWritten(output.action)) ??
        (isExpected ? undefined : others[0]);
      if (maker && !statEntry(join(dir, path)))
        return `${maker.pattern} is an output of ${maker.action}, and a job gets only the outputs of its needs. Add ${maker.action} to the needs of ${action.name}.`;
    }
  }
  return undefined;
}

/** Every sandbox runs a job in a folder called workspace. */
function pathsIn(line: string): string[] {
  return [...(line.match(QUOTED) ?? []), ...(line.match(BARE) ?? [])]
    .map((word) => word.replace(/\\+/g, "/").replace(/^.*\/workspace\/|[.:;]+$/g, ""))
    .filter((word) => !/\0|[^/]{200}/.test(word))
    .map((word) => posix.normalize(word));
}
