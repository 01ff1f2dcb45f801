// `env install` and `env remove`.
import { basename, join } from "node:path";
import type { Emit } from "../../run/events.ts";
import { readFolder, removeTree } from "../../workspace/files.ts";
import { hashText } from "../../workspace/hashes.ts";
import { listsFolder, type PackageList } from "../lists.ts";
import { isForDefinitions, languageOf } from "../names.ts";
import type { Load } from "../scan/study.ts";
import { type LackedPackage, lackedAmong, packagesFor } from "../server-lacks.ts";
import {
  descriptionFileOf,
  downloadsFolder,
  ENVIRONMENT_FORMAT_VERSION,
  type Environment,
  environmentNames,
  environmentsFolder,
  folderOf,
  readEnvironment,
  THIS_PLATFORM,
  writeEnvironment,
} from "../store.ts";
import { fetchLists } from "./fetch-lists.ts";
import { withLock } from "./lock.ts";
import { installPython } from "./python.ts";
import { installR } from "./r.ts";
import { LIBRARY_CONFLICT } from "./r-choices.ts";
import { type Installation, Task } from "./task.ts";

export interface InstallResult {
  readonly environments: Environment[];
  /** What was asked for and could not be made to load, with the reason and the remedy. */
  readonly failed: {
    readonly image: string;
    readonly name: string;
    readonly reason: string;
    readonly remedy: string;
  }[];
  readonly lacked: LackedPackage[];
}

/**
 * `wanted` gives, for each environment such as `python:v2`, what must load in it. What is already there is left
 * alone, and needs neither a network nor a package manager.
 */
export async function installEnvironments(
  wanted: ReadonlyMap<string, readonly Load[]>,
  emit: Emit,
  signal: AbortSignal,
): Promise<InstallResult> {
  const notify = (message: string): void => emit({ type: "notice", message });
  const lists = await withLock(listsFolder(), signal, notify, () =>
    fetchLists([...wanted.keys()], signal, notify),
  );
  const result: InstallResult = { environments: [], failed: [], lacked: [] };
  for (const [image, loads] of wanted) {
    const list = lists.get(image)!;
    result.lacked.push(...lackedAmong(loads, image, list));
    const packagesOf = (some: readonly Load[]): string[] =>
      packagesFor(
        some.map(({ name }) => name),
        image,
        list,
      );
    const certain = packagesOf(loads.filter(({ isOptional }) => !isOptional));
    // A package that may not even be needed is not worth a second try, which would need the network.
    const failedBefore = readEnvironment(image)?.unavailable ?? {};
    const packages = packagesOf(loads).filter((name) => certain.includes(name) || !failedBefore[name]);
    // A definition that imports no package runs just as well on any Python.
    if (isForDefinitions(image) && packages.length === 0) continue;

    const progress = (message: string): void => emit({ type: "image-progress", image, message });
    // One lock covers every environment, since they share their downloads.
    const environment =
      completeAlready(image, list, packages) ??
      (await withLock(environmentsFolder(), signal, notify, () =>
        install(image, list, packages, signal, progress),
      ));
    result.environments.push(environment);
    for (const [name, reason] of Object.entries(environment.unavailable))
      if (certain.includes(name))
        result.failed.push({ image, name, reason, remedy: remedyFor(image, reason) });
  }
  return result;
}

function remedyFor(image: string, reason: string): string {
  if (!reason.includes(LIBRARY_CONFLICT)) return "Actions that load it need Docker; the others can run.";
  return `If other studies added those packages, run \`opensafely-ts env remove ${image}\` and install again. Otherwise, actions that load it need Docker.`;
}

function works({ packages, unavailable }: Environment, name: string): boolean {
  return Object.hasOwn(packages, name) && !Object.hasOwn(unavailable, name);
}

function completeAlready(
  name: string,
  list: PackageList,
  packages: readonly string[],
): Environment | undefined {
  const present = readEnvironment(name);
  return present && matchesList(present, list) && packages.every((each) => works(present, each))
    ? present
    : undefined;
}

async function install(
  name: string,
  list: PackageList,
  packages: readonly string[],
  signal: AbortSignal,
  progress: (message: string) => void,
): Promise<Environment> {
  // Another process may have done the work while this one waited.
  const complete = completeAlready(name, list, packages);
  if (complete) return complete;
  const present = readEnvironment(name);
  const previous = present && matchesList(present, list) ? present : undefined;
  if (present && !previous) progress("the server's versions have changed, so it is installed afresh");

  // These are what an interrupted install left, or what an earlier one replaced while jobs might still use it.
  for (const entry of readFolder(folderOf(name)))
    if (entry.isDirectory() && entry.name !== basename(present?.prefix ?? ""))
      removeTree(join(folderOf(name), entry.name));

  const earlier = present?.requested.filter((each) => works(present, each) && list.packages.has(each)) ?? [];
  const requested = [...new Set([...earlier, ...packages])].sort();
  const task = new Task(name, list, requested, previous, signal, progress);
  const installation = await (languageOf(name) === "r" ? installR : installPython)(task);
  const environment: Environment = {
    formatVersion: ENVIRONMENT_FORMAT_VERSION,
    name,
    id: present && onlyAddsTo(present, installation) ? present.id : idOf(installation),
    platform: THIS_PLATFORM,
    serverVersion: list.version,
    requested,
    ...installation,
  };
  writeEnvironment(environment);
  return environment;
}

function matchesList({ serverVersion, packages }: Environment, list: PackageList): boolean {
  return (
    serverVersion === list.version &&
    Object.entries(packages).every(([name, each]) => list.packages.get(name)?.version === each.serverVersion)
  );
}

/** A package that one study adds must not make every other study's results stale. */
function onlyAddsTo(before: Installation, after: Installation): boolean {
  return (
    before.version === after.version &&
    Object.entries(before.packages).every(([name, { version }]) => after.packages[name]?.version === version)
  );
}

function idOf({ version, packages }: Installation): string {
  const versions = Object.entries(packages).map(([name, each]) => `${name} ${each.version}`);
  return hashText([version, ...versions.sort()].join("\n")).slice(0, 12);
}

/** Returns those that were there. The downloads go with the last environment; the lists stay, for `check`. */
export function removeEnvironments(
  names: readonly string[],
  emit: Emit,
  signal: AbortSignal,
): Promise<string[]> {
  return withLock(
    environmentsFolder(),
    signal,
    (message) => emit({ type: "notice", message }),
    async () => {
      const removed = environmentNames().filter((name) => names.includes(name));
      for (const name of removed) {
        // The description goes first, so that no run starts in a half-removed environment.
        removeTree(descriptionFileOf(name));
        removeTree(folderOf(name));
      }
      if (environmentNames().length === 0) removeTree(downloadsFolder());
      return removed;
    },
  );
}
