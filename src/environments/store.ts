// Where environments are kept, and the file that describes each one. This is all that `run` needs of them.
//
//   CACHE/environments/r-v1/environment.json   Written last, so it describes only what is known to work.
//   CACHE/environments/r-v1/1a2b3c4d/          The interpreter and its packages.
//   CACHE/environments/lists/                  What the server's images hold.
//   CACHE/downloads/                           The package manager's cache, which may be deleted at any time.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import * as z from "zod/mini";
import { cacheFolder } from "../images/cache-folder.ts";
import type { Interpreter } from "../images/interpreters.ts";
import { readFolder, writeWhole } from "../workspace/files.ts";
import { languageOf } from "./names.ts";

export const ENVIRONMENT_FORMAT_VERSION = 1;
const DESCRIPTION_FILE = "environment.json";

const condaBuild = z.object({
  name: z.string(),
  version: z.string(),
  build: z.string(),
  url: z.string(),
  md5: z.optional(z.string()),
  /** When it was built, in milliseconds since 1970. */
  timestamp: z.optional(z.number()),
  depends: z.array(z.string()),
});

const installedPackage = z.object({
  version: z.string(),
  serverVersion: z.string(),
  source: z.enum(["conda-forge", "CRAN", "PyPI"]),
  build: z.optional(condaBuild),
  /** Why the version is not the server's. */
  reason: z.optional(z.string()),
});

const environment = z.object({
  formatVersion: z.literal(ENVIRONMENT_FORMAT_VERSION),
  name: z.string(),
  /** It changes when anything that was installed is replaced, and not when a package is added. */
  id: z.string(),
  /** The system and processor of the machine that installed it. */
  platform: z.string(),
  /** The absolute path of the installation, which cannot be moved. */
  prefix: z.string(),
  /** Of the interpreter. */
  version: z.string(),
  serverVersion: z.string(),
  executable: z.string(),
  /** Folders outside `prefix` that the interpreter reads. */
  outsideFolders: z.array(z.string()),
  binFolders: z.array(z.string()),
  /** What activating the installation would set. */
  variables: z.record(z.string(), z.string()),
  /** The interpreter and its system libraries. Empty for a virtual environment. */
  base: z.array(condaBuild),
  /** The packages that studies have asked for. The rest of `packages` are their dependencies. */
  requested: z.array(z.string()),
  packages: z.record(z.string(), installedPackage),
  /** Why each package that could not be installed failed. */
  unavailable: z.record(z.string(), z.string()),
});

export type CondaBuild = z.infer<typeof condaBuild>;
export type InstalledPackage = z.infer<typeof installedPackage>;
export type Environment = z.infer<typeof environment>;

export const THIS_PLATFORM = `${process.platform}-${process.arch}`;

/** With links resolved, since a sandbox shows an installation at its real path. */
export function environmentsFolder(): string {
  const folder = join(cacheFolder(), "environments");
  return existsSync(folder) ? realpathSync(folder) : folder;
}

export function downloadsFolder(): string {
  return join(cacheFolder(), "downloads");
}

export function folderOf(name: string): string {
  return join(environmentsFolder(), name.replace(":", "-"));
}

/** Undefined unless it is installed and can run here. A damaged or moved one counts as not installed. */
export function readEnvironment(name: string): Environment | undefined {
  const folder = folderOf(name);
  const found = readJson(join(folder, DESCRIPTION_FILE), environment);
  const isUsable =
    found?.platform === THIS_PLATFORM && dirname(found.prefix) === folder && existsSync(found.executable);
  return isUsable ? found : undefined;
}

export function writeEnvironment(installed: Environment): void {
  writeWhole(descriptionFileOf(installed.name), `${JSON.stringify(installed, null, 2)}\n`);
}

export function descriptionFileOf(name: string): string {
  return join(folderOf(name), DESCRIPTION_FILE);
}

/** The environments that have a folder, whether or not their installation was finished. */
export function environmentNames(): string[] {
  return readFolder(environmentsFolder())
    .filter((entry) => entry.isDirectory() && /^[a-z]+-(v\d+|latest)$/.test(entry.name))
    .map(({ name }) => name.replace("-", ":"))
    .sort();
}

export function readJson<Value>(path: string, schema: z.ZodMiniType<Value>): Value | undefined {
  try {
    return schema.safeParse(JSON.parse(readFileSync(path, "utf8"))).data;
  } catch {
    return undefined;
  }
}

/** Such as "R 4.0.5". */
export function interpreterName(name: string, version: string): string {
  return `${languageOf(name) === "r" ? "R" : "Python"} ${version}`;
}

export function interpreterOf(installed: Environment): Interpreter {
  const { name, id, prefix, version, executable, outsideFolders, binFolders, variables } = installed;
  return {
    executable,
    version: `${interpreterName(name, version)} in environment ${id}`,
    paths: [prefix, ...outsideFolders],
    binFolders,
    env: languageOf(name) === "python" ? { ...variables, PYTHONDONTWRITEBYTECODE: "1" } : variables,
  };
}
