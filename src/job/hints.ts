// Remedies for the failures that come from how a job is run, and not from the script.
import { join, posix } from "node:path";
import { missingPackageHint } from "../images/missing-package.ts";
import type { Resolved } from "../images/resolver.ts";
import { stataLibraryHint } from "../images/stata-libraries.ts";
import type { Action } from "../project/types.ts";
import { statEntry } from "../workspace/files.ts";

/** `said` is the end of the job's log, and `dir` is where it ran. */
export function hintsFor(action: Action, resolved: Resolved, dir: string, said: string): string[] {
  return [
    missingPackageHint(resolved, said),
    stataLibraryHint(resolved, dir, said),
    missingFolder(action, dir, said),
  ].filter((hint) => hint !== undefined);
}

/** As on the server, a job starts with no folder that holds only outputs, which surprises people. */
function missingFolder({ outputs }: Action, dir: string, said: string): string | undefined {
  if (!/no such file|non-existent directory|cannot open|could not (be )?open/i.test(said)) return undefined;
  const missing = outputs
    .map(({ pattern }) => posix.dirname(pattern))
    .find((folder) => folder !== "." && said.includes(folder) && !statEntry(join(dir, folder)));
  return missing && `The folder ${missing}/ did not exist in the job: have the script create it.`;
}
