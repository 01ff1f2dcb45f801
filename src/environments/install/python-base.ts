// Gets a Python of the server's version, with no packages yet.
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { which } from "../../host/which.ts";
import { isForDefinitions } from "../names.ts";
import { compareVersions, minorVersion } from "../versions.ts";
import { Conda, findCondaProgram, howToGetConda } from "./conda.ts";
import { newPrefixPath, type Prefix, prefixWith } from "./prefix.ts";
import { complaintIn, type Task } from "./task.ts";

/** The oldest on which our built-in actions can record a definition. */
const OLDEST_FOR_DEFINITIONS = "3.9";
/** Later releases have no pkg_resources, which packages of the server's age import. */
const INSTALLERS = ["pip", "setuptools<81"];
/** Packages that open a system library which their wheels do not hold. */
const SYSTEM_LIBRARIES: ReadonlyMap<string, string> = new Map([["cairocffi", "cairo"]]);

export function pythonIn({ prefix, base }: Prefix): string {
  if (process.platform !== "win32") return join(prefix, "bin/python");
  return join(prefix, base.length > 0 ? "python.exe" : "Scripts/python.exe");
}

/** From conda-forge if possible, since it has the very version. Otherwise a virtual environment. */
export async function pythonPrefix(task: Task, packages: readonly string[]): Promise<Prefix> {
  const { previous, list } = task;
  const isTooOld = isForDefinitions(task.name) && compareVersions(list.version, OLDEST_FOR_DEFINITIONS) < 0;
  const version = isTooOld ? OLDEST_FOR_DEFINITIONS : list.version;
  const libraries = packages.flatMap((name) => SYSTEM_LIBRARIES.get(name) ?? []);
  const program = findCondaProgram();
  const hasLibraries = libraries.every((library) => previous?.base.some(({ name }) => name === library));
  if (previous && (hasLibraries || !program || previous.base.length === 0)) return previous;
  if (!program) return virtualEnvironment(minorVersion(version), task);

  const conda = new Conda(program, task);
  task.progress("asking conda-forge what it has");
  const specs = await conda.firstSolvable(
    [version, minorVersion(version)].map((each) => [`python=${each}`, ...INSTALLERS, ...libraries]),
  );
  return specs ? prefixWith(specs, previous, conda, task) : virtualEnvironment(minorVersion(version), task);
}

async function virtualEnvironment(version: string, task: Task): Promise<Prefix> {
  const prefix = newPrefixPath(task);
  const [uv, python, launcher] = [which("uv"), which(`python${version}`), which("py")];
  const ways = [
    uv && [uv, "venv", "--seed", "--python", version, prefix],
    python && [realpathSync(python), "-m", "venv", prefix],
    launcher && process.platform === "win32" && [launcher, `-${version}`, "-m", "venv", prefix],
  ].filter((way) => Array.isArray(way));

  let failure = "";
  for (const [program, ...args] of ways) {
    task.progress(`making a virtual environment of Python ${version}`);
    const ended = await task.run(program!, args);
    const binFolders = [join(prefix, process.platform === "win32" ? "Scripts" : "bin")];
    if (ended.ok) return { prefix, base: [], binFolders, variables: {} };
    failure ||= ` ${program} could not provide it (${complaintIn(ended.said)}).`;
  }
  throw new UserError(
    `${task.name} needs Python ${version}, which micromamba, mamba, conda or uv can install.` +
      `${failure || " This machine has none of them."} ${howToGetConda()}`,
  );
}
