// Remedies for the failures that come from how a job is run, and not from the script.
import { join, posix } from "node:path";
import type { Resolved } from "../images/resolver.ts";
import type { Action } from "../project/types.ts";
import { statEntry } from "../workspace/files.ts";

const MISSING_PACKAGE: readonly (readonly [said: RegExp, install: (name: string) => string])[] = [
  [/there is no package called [‘']([\w.]+)/, (name) => `install.packages("${name}") in R`],
  // A package's name is not always its module's.
  [/^ModuleNotFoundError: No module named '(\w+)'/m, () => "python3 -m pip install"],
];

/** `said` is the end of the job's log, and `dir` is where it ran. */
export function hintsFor(action: Action, resolved: Resolved, dir: string, said: string): string[] {
  return [missingPackage(resolved, said), missingFolder(action, dir, said)].filter(
    (hint) => hint !== undefined,
  );
}

function missingPackage({ runtime, command }: Resolved, said: string): string | undefined {
  if (runtime.identity.kind !== "host") return undefined;
  for (const [pattern, install] of MISSING_PACKAGE) {
    const name = pattern.exec(said)?.[1];
    if (name === undefined) continue;
    return (
      `This machine's ${runtime.identity.id} has no ${name}. If it is a package, install it with ${install(name)}, ` +
      `or use Docker, which runs OpenSAFELY's own ${command.image} image.`
    );
  }
  return undefined;
}

/** As on the server, a job starts with no folder that holds only outputs, which surprises people. */
function missingFolder({ outputs }: Action, dir: string, said: string): string | undefined {
  if (!/no such file|non-existent directory|cannot open|could not (be )?open/i.test(said)) return undefined;
  const missing = outputs
    .map(({ pattern }) => posix.dirname(pattern))
    .find((folder) => folder !== "." && said.includes(folder) && !statEntry(join(dir, folder)));
  return missing && `The folder ${missing}/ did not exist in the job: have the script create it.`;
}
