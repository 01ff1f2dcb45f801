// What each of the server's images holds, as `env install` last read it.
import { join } from "node:path";
import * as z from "zod/mini";
import { DEFINITION_IMAGES, type DefinitionImage } from "../../common/definition-images.ts";
import { writeWhole } from "../workspace/files.ts";
import { imageOf, isForDefinitions, languageOf } from "./names.ts";
import { distributionsOf } from "./python-modules.ts";
import { environmentsFolder, readJson } from "./store.ts";

const LIST_FORMAT_VERSION = 1;

const listedPackage = z.object({
  version: z.string(),
  needs: z.array(z.string()),
  /** The R repository that the server took it from, where that is not CRAN. */
  repository: z.optional(z.string()),
});

const storedList = z.object({
  formatVersion: z.literal(LIST_FORMAT_VERSION),
  /** Of the interpreter. */
  version: z.string(),
  cran: z.optional(z.string()),
  packages: z.record(z.string(), listedPackage),
});

export type ListedPackage = z.infer<typeof listedPackage>;

export interface PackageList {
  /** Of the interpreter. */
  readonly version: string;
  /** The mirror of CRAN that the image is built from. */
  readonly cran?: string;
  readonly packages: ReadonlyMap<string, ListedPackage>;
}

/** These come with R itself. */
export const R_BASE_PACKAGES: ReadonlySet<string> = new Set(
  "base compiler datasets grDevices graphics grid methods parallel splines stats stats4 tcltk tools translations utils".split(
    " ",
  ),
);

export function listsFolder(): string {
  return join(environmentsFolder(), "lists");
}

function fileOf(environment: string): string {
  return join(listsFolder(), `${environment.replace(":", "-")}.json`);
}

export function cachedList(environment: string): PackageList | undefined {
  if (isForDefinitions(environment)) return definitionList(DEFINITION_IMAGES[imageOf(environment)]!);
  const stored = readJson(fileOf(environment), storedList);
  return stored && { ...stored, packages: new Map(Object.entries(stored.packages)) };
}

export function cacheList(environment: string, { version, cran, packages }: PackageList): void {
  const stored = {
    formatVersion: LIST_FORMAT_VERSION,
    version,
    cran,
    packages: Object.fromEntries(packages),
  };
  writeWhole(fileOf(environment), JSON.stringify(stored));
}

function definitionList({ python, modules }: DefinitionImage): PackageList {
  const packages = Object.values(modules).map(([name, version, ...needs]): [string, ListedPackage] => [
    name,
    { version, needs: needs.map((module) => modules[module]![0]) },
  ]);
  return { version: python, packages: new Map(packages) };
}

/** The server's packages that provide what a script loads under `name`. Empty if the server has none. */
export function providersOf(environment: string, list: PackageList, name: string): string[] {
  if (languageOf(environment) === "python") return distributionsOf(name, [...list.packages.keys()]);
  return list.packages.has(name) ? [name] : [];
}

/** Each package comes after those that it needs. */
export function withDependencies(roots: Iterable<string>, needsOf: (name: string) => string[]): string[] {
  const seen = new Set<string>();
  const ordered: string[] = [];
  const visit = (name: string): void => {
    if (seen.has(name)) return;
    seen.add(name);
    needsOf(name).forEach(visit);
    ordered.push(name);
  };
  for (const root of roots) visit(root);
  return ordered;
}

export function describeLack(image: string, name: string): string {
  const other = ["v2", "v1"]
    .map((tag) => `${imageOf(image)}:${tag}`)
    .filter((environment) => environment !== image && !isForDefinitions(environment))
    .find((environment) => {
      const list = cachedList(environment);
      return list && providersOf(environment, list, name).length > 0;
    });
  const listed = [...(cachedList(image)?.packages.keys() ?? [])];
  const respelt = listed.find((each) => each.toLowerCase() === name.toLowerCase());
  const otherwise = other ? `Use ${other}, which has it.` : "Do without it, or ask OpenSAFELY to add it.";
  const remedy = respelt ? `Did you mean ${respelt}?` : otherwise;
  return `The server's ${image} image has no package ${name}, so code that loads it fails there. ${remedy}`;
}
