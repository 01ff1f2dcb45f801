// Chooses where each R package comes from. conda-forge's solver is not asked about R packages: the server's
// list already says which go together, and conda-forge's own metadata lacks bounds. It is asked only whether
// the system libraries that the chosen builds link to can be installed side by side.
import { type PackageList, withDependencies } from "../lists.ts";
import type { CondaBuild, InstalledPackage } from "../store.ts";
import { compareVersions, isSameVersion, nearestTo } from "../versions.ts";

/** The source of the server's version, to be built here. */
export const SOURCE = "source";
/** The source of some other version, which is the last resort. */
const NEAR_SOURCE = "near-source";
export type Candidate = CondaBuild | typeof SOURCE | typeof NEAR_SOURCE;

export function isCondaBuild(candidate: Candidate | undefined): candidate is CondaBuild {
  return typeof candidate === "object";
}

export function candidateOf({ build, version, serverVersion }: InstalledPackage): Candidate {
  return build ?? (version === serverVersion ? SOURCE : NEAR_SOURCE);
}

/** What any compiled package links to, and so what R's own compilers can build against. */
const TOOLCHAIN =
  /^(_|lib(gcc|stdcxx|cxx|gfortran|gomp|blas|cblas|lapack|zlib|iconv|winpthread)|zlib|llvm-openmp|m2w64-|ucrt|vc\d*\b|pandoc)/;

export const LIBRARY_CONFLICT =
  "conda-forge's build needs system libraries that conflict with other packages'";

/** Each try costs a round of loading, and a version far from the server's is of little use. */
const MOST_FAILED_TRIES = 3;

/** Code that was compiled against this release or a later one loads under an earlier one, and fails when called. */
const NEW_RCPP = { version: "1.0.7", released: Date.parse("2021-07-07") };

export function librariesOf(candidate: Candidate | undefined): string[] {
  if (!isCondaBuild(candidate)) return [];
  return candidate.depends.filter((spec) => !spec.startsWith("r-"));
}

export class RChoices {
  /** For each package, what is left to try. The first is the present choice. */
  #candidates = new Map<string, readonly Candidate[]>();
  /** For each package, why its better candidates were passed over. */
  #reasons = new Map<string, readonly string[]>();
  /** What a source needs that the list does not say. A list of binaries leaves out headers, such as RcppArmadillo. */
  readonly #buildNeeds = new Map<string, readonly string[]>();
  readonly #failedTries = new Map<string, number>();
  readonly #byCondaName: ReadonlyMap<string, string>;

  constructor(
    private readonly list: PackageList,
    private readonly catalogue: readonly CondaBuild[],
    private readonly installed: Readonly<Record<string, InstalledPackage>>,
  ) {
    this.#byCondaName = new Map([...list.packages.keys()].map((name) => [`r-${name.toLowerCase()}`, name]));
  }

  /** Undefined once nothing is left to try. */
  choice(name: string): Candidate | undefined {
    if (!this.#candidates.has(name)) this.#candidates.set(name, this.#rank(name));
    return this.#candidates.get(name)![0];
  }

  /** Whether the present choice is the one that an earlier install made. */
  isAsInstalled(name: string): boolean {
    const present = Object.hasOwn(this.installed, name) ? this.installed[name] : undefined;
    return (
      present !== undefined && this.choice(name) === candidateOf(present) && !this.#failedTries.has(name)
    );
  }

  reason(name: string): string {
    return [...new Set(this.#reasons.get(name))].join("; ");
  }

  /** Only packages that the server has. */
  needsOf(name: string): string[] {
    const choice = this.choice(name);
    const { version, needs } = this.list.packages.get(name)!;
    if (choice === undefined) return [];
    if (!isCondaBuild(choice)) return [...needs, ...(this.#buildNeeds.get(name) ?? [])];
    const declared = choice.depends.flatMap((spec) => this.#byCondaName.get(spec.split(" ")[0]!) ?? []);
    return isSameVersion(choice.version, version) ? [...new Set([...needs, ...declared])] : declared;
  }

  withDependencies(roots: readonly string[]): string[] {
    return withDependencies(roots, (name) => this.needsOf(name));
  }

  passOver(name: string, reason: string): void {
    this.#candidates.set(name, this.#candidates.get(name)!.slice(1));
    this.#note(name, reason);
  }

  /** Takes up the packages that a failed build asked for. False if it named none that the server has. */
  learnBuildNeeds(name: string, fault: string): boolean {
    const asked = /dependenc(?:y|ies) (.*) (?:is|are) not available/.exec(fault)?.[1]?.match(/[\w.]+/g) ?? [];
    const added = asked.filter((need) => this.list.packages.has(need) && !this.needsOf(name).includes(need));
    this.#buildNeeds.set(name, [...(this.#buildNeeds.get(name) ?? []), ...added]);
    return added.length > 0 && !isCondaBuild(this.choice(name));
  }

  giveUp(name: string, reason: string): void {
    this.#candidates.set(name, []);
    this.#reasons.set(name, [reason]);
  }

  /** The present choice was installed, and did not work. */
  fail(name: string, reason: string): void {
    this.passOver(name, reason);
    this.#failedTries.set(name, (this.#failedTries.get(name) ?? 0) + 1);
    if (this.#failedTries.get(name) === MOST_FAILED_TRIES)
      this.#candidates.set(
        name,
        this.#candidates.get(name)!.filter((each) => !isCondaBuild(each)),
      );
  }

  /** Moves Rcpp on from the server's version, if a chosen build would not work with that. */
  fitRcpp(names: readonly string[]): void {
    const needy = names.find((name) => {
      const choice = this.choice(name);
      const isRecent = isCondaBuild(choice) && (choice.timestamp ?? 0) >= NEW_RCPP.released;
      return isRecent && !choice.url.includes("/noarch/") && this.needsOf(name).includes("Rcpp");
    });
    if (!needy) return;
    const isNew = (candidate: Candidate): boolean => {
      const { version } = isCondaBuild(candidate) ? candidate : this.list.packages.get("Rcpp")!;
      return compareVersions(version, NEW_RCPP.version) >= 0;
    };
    const present = this.choice("Rcpp");
    const suitable = this.#candidates.get("Rcpp")!.filter(isNew);
    if (!present || isNew(present) || suitable.length === 0) return;
    this.#candidates.set("Rcpp", suitable);
    this.#note("Rcpp", `conda-forge's ${needy} was built for ${NEW_RCPP.version} or later`);
  }

  /** Passes over builds until the libraries of all can be installed together. Earlier names have first pick. */
  async fitLibraries(
    names: readonly string[],
    canSolve: (specs: string[]) => Promise<boolean>,
  ): Promise<void> {
    for (const name of names) this.choice(name);
    const before = this.#snapshot();
    const crowdedOut = await this.#fitInOrder(names, canSolve);
    if (crowdedOut.length === 0) return;

    // A package with one build, such as sf, may fit if it picks before a package with many, such as stringi.
    const firstTry = this.#snapshot();
    before();
    const again = await this.#fitInOrder([...new Set([...crowdedOut, ...names])], canSolve);
    if (again.length >= crowdedOut.length) firstTry();
  }

  /** Returns the packages that lost their last build. */
  async #fitInOrder(
    names: readonly string[],
    canSolve: (specs: string[]) => Promise<boolean>,
  ): Promise<string[]> {
    const hasBuild = (name: string): boolean => this.#candidates.get(name)!.some(isCondaBuild);
    const hadBuild = names.filter(hasBuild);
    let accepted: string[] = [];
    const place = async (group: readonly string[]): Promise<void> => {
      const specs = [...new Set([...accepted, ...group.flatMap((name) => librariesOf(this.choice(name)))])];
      if (specs.length === accepted.length || (await canSolve(specs))) {
        accepted = specs;
      } else if (group.length > 1) {
        await place(group.slice(0, group.length >> 1));
        await place(group.slice(group.length >> 1));
      } else {
        this.passOver(group[0]!, LIBRARY_CONFLICT);
        await place(group);
      }
    };
    await place(names.filter((name) => librariesOf(this.choice(name)).length > 0));
    return hadBuild.filter((name) => !hasBuild(name));
  }

  /** Returns the function that goes back to the present choices. */
  #snapshot(): () => void {
    const [candidates, reasons] = [new Map(this.#candidates), new Map(this.#reasons)];
    return () => {
      [this.#candidates, this.#reasons] = [new Map(candidates), new Map(reasons)];
    };
  }

  #note(name: string, reason: string): void {
    this.#reasons.set(name, [...(this.#reasons.get(name) ?? []), reason]);
  }

  /** Whether the server has every R package that the build declares, at a late enough version. */
  #suitsList({ depends }: CondaBuild): boolean {
    return depends.every((spec) => {
      const [, condaName, least = "0"] = /^(r-(?!base(?: |$))\S+)(?: >=([\w.]+))?/.exec(spec) ?? [];
      if (!condaName) return true;
      const listed = this.list.packages.get(this.#byCondaName.get(condaName) ?? "");
      return listed !== undefined && compareVersions(listed.version, least) >= 0;
    });
  }

  #rank(name: string): Candidate[] {
    const { version } = this.list.packages.get(name)!;
    const nearer = nearestTo(version);
    const condaName = `r-${name.toLowerCase()}`;
    const distinct = new Map<string, CondaBuild>();
    for (const build of this.catalogue.filter((each) => each.name === condaName)) {
      const key = [build.version, ...librariesOf(build)].join();
      if (!distinct.has(key)) distinct.set(key, build);
    }
    const exact = [...distinct.values()].filter((build) => isSameVersion(build.version, version));
    const near = [...distinct.values()]
      .filter((build) => !exact.includes(build))
      .sort(
        (a, b) => Number(this.#suitsList(b)) - Number(this.#suitsList(a)) || nearer(a.version, b.version),
      );
    // Building against a system library, as arrow and sf do, takes long and rarely works on a laptop.
    const isHardToBuild = librariesOf(near[0]).some((spec) => !TOOLCHAIN.test(spec));
    const inexact: Candidate[] = isHardToBuild ? [...near, SOURCE] : [SOURCE, ...near];
    const ranked: Candidate[] = [...exact, ...inexact, NEAR_SOURCE];

    const present = Object.hasOwn(this.installed, name) ? this.installed[name] : undefined;
    if (present?.reason) this.#note(name, present.reason);
    else if (!present && exact.length === 0)
      this.#note(name, `conda-forge has no build of ${version} for this R`);
    return present ? [candidateOf(present), ...ranked] : ranked;
  }
}
