// Sorts what a study loads into what the server has and what it lacks.
import { LENT_PACKAGES } from "../images/interpreters.ts";
import type { Project } from "../project/types.ts";
import { cachedList, describeLack, type PackageList, providersOf } from "./lists.ts";
import { environmentFor, imageOf, isForDefinitions, languageOf } from "./names.ts";
import { type Load, loadsOf } from "./scan/study.ts";

export interface LackedPackage extends Omit<Load, "isOptional"> {
  /** Such as `r:v1`. */
  readonly image: string;
  /** Whole sentences, with the remedy. */
  readonly message: string;
}

/** For `check`. It uses no network, so it knows nothing of an image until `env install` has cached its list. */
export function packagesTheServerLacks({ actions }: Project, projectDir: string): LackedPackage[] {
  const uses = [...actions.values()].map(({ name, command }) => ({ action: name, command, dir: projectDir }));
  const environments = new Set(uses.flatMap(({ command }) => environmentFor(command) ?? []));
  const lists = new Map([...environments].map((name) => [name, cachedList(name)]));
  const known = uses.filter(({ command }) => lists.get(environmentFor(command) ?? ""));
  return [...loadsOf(known)].flatMap(([name, loads]) => lackedAmong(loads, name, lists.get(name)!));
}

/** Each package is given once, at the first place that loads it. */
export function lackedAmong(loads: readonly Load[], image: string, list: PackageList): LackedPackage[] {
  const lacked = new Map<string, LackedPackage>();
  for (const { isOptional, ...load } of loads) {
    const { name } = load;
    if (isOptional || lacked.has(name) || providersOf(image, list, name).length > 0) continue;
    // A built-in action provides the package of its own name, and reports on a definition's imports as it runs.
    if (isForDefinitions(image) && name === imageOf(image)) continue;
    lacked.set(name, { ...load, image, message: describeLack(image, name) });
  }
  return [...lacked.values()];
}

/** The server's packages to install for what is loaded. Our stand-ins take the place of OpenSAFELY's own. */
export function packagesFor(names: readonly string[], image: string, list: PackageList): string[] {
  const isLent = (name: string): boolean =>
    languageOf(image) === "python" && Object.hasOwn(LENT_PACKAGES, name);
  return [
    ...new Set(names.filter((name) => !isLent(name)).flatMap((name) => providersOf(image, list, name))),
  ];
}
