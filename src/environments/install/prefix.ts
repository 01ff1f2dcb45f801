// The folder of one installation. Other studies may be running in it, so it is only ever added to. Whatever
// would replace something that is there goes into a new folder, which takes over once it is known to work.
import { randomBytes } from "node:crypto";
import { chmodSync, existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { plural } from "../../report/text.ts";
import type { CondaBuild } from "../store.ts";
import type { Conda } from "./conda.ts";
import { complaintIn, type Task } from "./task.ts";

export interface Prefix {
  readonly prefix: string;
  readonly base: CondaBuild[];
  readonly binFolders: string[];
  readonly variables: Record<string, string>;
}

/** Short, because Windows limits the length of a path. */
export function newPrefixPath({ folder }: Task): string {
  return join(folder, randomBytes(4).toString("hex"));
}

/** The folders that activation puts on the PATH. On Windows, programs find their libraries there too. */
function condaBinFolders(platform: NodeJS.Platform): string[] {
  return platform === "win32"
    ? ["", "Library/mingw-w64/bin", "Library/usr/bin", "Library/bin", "Scripts", "bin"]
    : ["bin"];
}

/** `existing` with what `specs` add to it, if they can be met without replacing anything. Otherwise a new one. */
export async function prefixWith(
  specs: readonly string[],
  existing: Prefix | undefined,
  conda: Conda,
  task: Task,
): Promise<Prefix> {
  const pins = existing?.base.map(({ name, version, build }) => `${name}=${version}=${build}`);
  const grown = pins && (await conda.solve([...specs, ...pins]));
  const base = grown ?? (await conda.solve(specs));
  if (!base)
    throw new UserError(`conda-forge has no set of libraries that suits ${task.name}. ${task.seeLog}`);
  const kept = grown && existing;
  const added = base.filter(({ name }) => !kept?.base.some((build) => build.name === name));
  if (kept && added.length === 0) return kept;

  const prefix = kept?.prefix ?? newPrefixPath(task);
  task.progress(
    kept
      ? `adding ${plural(added.length, "system package")} from conda-forge`
      : `installing the interpreter and its libraries (${plural(added.length, "package")}) from conda-forge`,
  );
  await conda.link(prefix, added);
  return {
    prefix,
    base,
    binFolders: condaBinFolders(process.platform).map((folder) => join(prefix, folder)),
    variables: await conda.activationVariables(prefix),
  };
}

/** The variables under which the installation's own programs run. */
export function activated({ binFolders, variables }: Prefix): Record<string, string> {
  return { ...variables, PATH: [...binFolders, process.env.PATH].join(delimiter) };
}

/** With no sandbox, this is what stops a job's `install.packages()` or `pip install` from changing the environment. */
export function setWritable(packagesFolder: string, isWritable: boolean): void {
  if (existsSync(packagesFolder)) chmodSync(packagesFolder, isWritable ? 0o755 : 0o555);
}

export function interpreterFailure(said: string, task: Task): UserError {
  const remedy = /[^\x21-\x7e]/.test(task.folder)
    ? "Its folder's path has a space or an accent, which it may not cope with: set OPENSAFELY_TS_CACHE to a folder without one."
    : `Run \`opensafely-ts env remove ${task.name}\`, and then this again.`;
  return new UserError(
    `the interpreter of ${task.name} does not start (${complaintIn(said)}). ${remedy} ${task.seeLog}`,
  );
}
