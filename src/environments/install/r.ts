// Installs R and its packages. Each round installs the present choices and tries to load them. A package that
// fails moves on to its next choice, until all load or have nothing left to try.
import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { plural } from "../../report/text.ts";
import { withDependencies } from "../lists.ts";
import type { CondaBuild, InstalledPackage } from "../store.ts";
import { compareVersions, isSameVersion, minorVersion } from "../versions.ts";
import { Conda, findCondaProgram, howToGetConda } from "./conda.ts";
import { Cran, type SourceFile } from "./cran.ts";
import { prefixWith, setWritable } from "./prefix.ts";
import { type Candidate, candidateOf, isCondaBuild, librariesOf, RChoices, SOURCE } from "./r-choices.ts";
import { RLibrary } from "./r-library.ts";
import type { Installation, Task } from "./task.ts";

export async function installR(task: Task): Promise<Installation> {
  const program = findCondaProgram();
  if (!program) {
    throw new UserError(
      `${task.name} is installed with micromamba, mamba or conda, and this machine has none. ${howToGetConda()}`,
    );
  }
  const conda = new Conda(program, task);
  task.progress("asking conda-forge what it has");
  const interpreter = await interpreterSpecs(conda, task);
  const builds = `r${minorVersion(task.list.version).replace(".", "")}*`;
  const catalogue = task.requested.length > 0 ? await conda.search(`r-*=*=${builds}`) : [];
  const choices = new RChoices(task.list, catalogue, task.previous?.packages ?? {});
  // What failed before is tried again only for the sake of a package that is not yet there.
  const added = task.requested.filter((name) => !task.previous?.packages[name]);
  const needed = withDependencies(added, (name) => task.list.packages.get(name)!.needs);
  for (const [name, reason] of Object.entries(task.previous?.unavailable ?? {}))
    if (!needed.includes(name)) choices.giveUp(name, reason);
  return new RInstaller(task, conda, interpreter, choices).install();
}

async function interpreterSpecs(conda: Conda, task: Task): Promise<readonly string[]> {
  const { version } = task.list;
  // Sources of the server's age do not compile under the newest compilers' stricter defaults.
  const limit = compareVersions(version, "4.3") < 0 ? 13 : 15;
  const compiler =
    process.platform === "linux"
      ? [`gcc_impl_linux-${process.arch === "x64" ? 64 : "aarch64"}<${limit}`]
      : [];
  const specs = await conda.firstSolvable(
    [version, minorVersion(version)].flatMap((each) => [[`r-base=${each}`, ...compiler], [`r-base=${each}`]]),
  );
  if (specs) return specs;
  throw new UserError(
    `conda-forge has no R ${minorVersion(version)} for this kind of machine. Use Docker, which runs OpenSAFELY's own ${task.name} image.`,
  );
}

class RInstaller {
  #library: RLibrary | undefined;
  /** What the library holds now. */
  #placed = new Map<string, Candidate>();
  /** For each package that is to be built, the source that its present choice stands for. */
  readonly #sources = new Map<string, SourceFile>();
  readonly #cran: Cran;

  constructor(
    private readonly task: Task,
    private readonly conda: Conda,
    private readonly interpreter: readonly string[],
    private readonly choices: RChoices,
  ) {
    this.#cran = new Cran(task.list.cran, task.signal);
    if (!task.previous) return;
    this.#library = new RLibrary(task.previous, task);
    for (const [name, each] of Object.entries(task.previous.packages))
      this.#placed.set(name, candidateOf(each));
  }

  async install(): Promise<Installation> {
    try {
      for (;;) {
        const names = await this.#settleChoices();
        const chosen = names.filter((name) => this.choices.choice(name));
        const library = await this.#libraryFor(chosen);
        const version = await library.version();
        const faults = await this.#place(chosen, library);
        if (faults.size === 0) return this.#describe(names, library, version);
        // A package that fails because another did gets a second chance.
        const causes = [...faults.keys()].filter(
          (name) => !this.choices.needsOf(name).some((need) => faults.has(need)),
        );
        for (const name of causes.length > 0 ? causes : faults.keys()) {
          if (this.choices.learnBuildNeeds(name, faults.get(name)!)) continue;
          this.task.progress(`${name}: ${faults.get(name)}`);
          this.choices.fail(name, faults.get(name)!);
          this.#sources.delete(name);
        }
      }
    } finally {
      if (this.#library) setWritable(this.#library.folder, false);
    }
  }

  /** Rules out what can be ruled out without installing it. Returns the packages, each after its dependencies. */
  async #settleChoices(): Promise<string[]> {
    const { choices, task } = this;
    const roots = [...Object.keys(task.previous?.packages ?? {}), ...task.requested];
    const canSolve = async (specs: string[]): Promise<boolean> =>
      (await this.conda.solve([...this.interpreter, ...specs])) !== undefined;
    for (;;) {
      const names = choices.withDependencies(roots);
      const before = names.map((name) => choices.choice(name));
      for (const name of names) await this.#findSource(name);
      await choices.fitLibraries(names, canSolve);
      choices.fitRcpp(names);
      if (names.every((name, index) => choices.choice(name) === before[index])) return names;
    }
  }

  /** If the package is to be built, gets its source, or else moves on to its next choice. */
  async #findSource(name: string): Promise<void> {
    const { choices } = this;
    const choice = choices.choice(name);
    if (!choice || isCondaBuild(choice) || this.#wasBuilt(name) || this.#placed.get(name) === choice) return;
    const lost = choices.needsOf(name).find((need) => !choices.choice(need));
    if (lost) {
      this.#sources.delete(name);
      choices.passOver(name, `building it needs ${lost} (${choices.reason(lost)})`);
    } else if (!this.#sources.has(name)) {
      const listed = this.task.list.packages.get(name)!;
      const source = await (choice === SOURCE
        ? this.#cran.source(name, listed)
        : this.#cran.nearSource(name, listed));
      if ("file" in source) this.#sources.set(name, source);
      else choices.passOver(name, source.problem);
    }
  }

  #wasBuilt(name: string): boolean {
    return this.task.previous?.packages[name]?.source === "CRAN" && this.choices.isAsInstalled(name);
  }

  #isInUse(): boolean {
    return this.#library?.place.prefix === this.task.previous?.prefix;
  }

  async #libraryFor(names: readonly string[]): Promise<RLibrary> {
    const { choices, conda, task } = this;
    const needed = [...this.interpreter, ...names.flatMap((name) => librariesOf(choices.choice(name)))];
    // The server has pandoc 2, and the rmarkdown of its day passes flags that pandoc 3 refuses.
    const specs = names.includes("rmarkdown")
      ? await conda.firstSolvable([[...needed, "pandoc<3"]])
      : undefined;
    const replaces = Object.keys(task.previous?.packages ?? {}).some((name) => !choices.isAsInstalled(name));
    const existing = this.#isInUse() && replaces ? undefined : this.#library?.place;
    const place = await prefixWith(specs ?? needed, existing, conda, task);
    if (place.prefix !== existing?.prefix) this.#placed = new Map();
    this.#library = new RLibrary(place, task);
    return this.#library;
  }

  /** Makes the library hold the present choices. Returns why each one that does not work fails. */
  async #place(names: readonly string[], library: RLibrary): Promise<Map<string, string>> {
    const { choices, task } = this;
    for (const [name, candidate] of this.#placed)
      if (!names.includes(name) || choices.choice(name) !== candidate) this.#placed.delete(name);
    setWritable(library.folder, true);
    library.keepOnly(new Set(this.#placed.keys()));

    const missing = names.filter((name) => !this.#placed.has(name));
    const toBuild = missing.filter((name) => !isCondaBuild(choices.choice(name)));
    const toLink = missing.filter((name) => !toBuild.includes(name));
    if (toLink.length > 0) task.progress(`installing ${plural(toLink.length, "R package")} from conda-forge`);
    await this.conda.link(
      library.place.prefix,
      toLink.map((name) => choices.choice(name) as CondaBuild),
    );
    for (const name of toLink) this.#placed.set(name, choices.choice(name)!);

    const faults = new Map<string, string>();
    for (const [index, name] of toBuild.entries()) {
      const fault = await this.#build(name, library, `${index + 1} of ${toBuild.length}`, faults);
      if (fault) faults.set(name, fault);
      else this.#placed.set(name, choices.choice(name)!);
    }

    const isProven = (name: string): boolean => this.#isInUse() && choices.isAsInstalled(name);
    const unproven = names.filter((name) => this.#placed.has(name) && !isProven(name));
    if (unproven.length > 0)
      task.progress(`loading ${plural(unproven.length, "package")}, to prove that each works`);
    for (let left = unproven; left.length > 0; ) {
      const failure = await library.firstToFail(left);
      if (!failure) break;
      faults.set(failure.name, `${this.#versionOf(failure.name)} does not load (${failure.fault})`);
      const isBlocked = (name: string): boolean =>
        choices.withDependencies([name]).some((each) => faults.has(each));
      left = left.slice(left.indexOf(failure.name) + 1).filter((name) => !isBlocked(name));
    }
    return faults;
  }

  async #build(
    name: string,
    library: RLibrary,
    count: string,
    faults: ReadonlyMap<string, string>,
  ): Promise<string | undefined> {
    const { task } = this;
    if (this.#wasBuilt(name)) {
      library.copyFrom(task.previous!.prefix, name);
      return undefined;
    }
    const failed = this.choices.needsOf(name).find((need) => faults.has(need));
    if (failed) return `it needs ${failed}`;
    task.progress(`building ${name} ${this.#versionOf(name)} from its source (${count})`);
    const fault = await library.build(this.#sources.get(name)!.file);
    return fault && `the source of ${this.#versionOf(name)} does not build (${fault})`;
  }

  #versionOf(name: string): string {
    const choice = this.choices.choice(name)!;
    const { version } = this.task.list.packages.get(name)!;
    if (!isCondaBuild(choice))
      return (this.#sources.get(name) ?? this.task.previous!.packages[name]!).version;
    return isSameVersion(choice.version, version) ? version : choice.version.replaceAll("_", "-");
  }

  #describe(names: readonly string[], library: RLibrary, version: string): Installation {
    const packages: Record<string, InstalledPackage> = {};
    const unavailable: Record<string, string> = {};
    for (const name of [...names].sort()) {
      const choice = this.choices.choice(name);
      if (!choice) {
        unavailable[name] = this.choices.reason(name);
        continue;
      }
      const versions = {
        version: this.#versionOf(name),
        serverVersion: this.task.list.packages.get(name)!.version,
      };
      packages[name] = {
        ...versions,
        ...(isCondaBuild(choice) ? { source: "conda-forge", build: choice } : { source: "CRAN" }),
        ...(versions.version !== versions.serverVersion && { reason: this.choices.reason(name) }),
      };
    }
    const { prefix, base, variables, binFolders } = library.place;
    return {
      prefix,
      base,
      // From version 1.0, sf uses the package s2 unless told not to. A server without s2 has an earlier sf.
      variables: this.task.list.packages.has("s2") ? variables : { ...variables, _SF_USE_S2: "false" },
      binFolders: [...new Set([...binFolders, join(library.home, "bin")])],
      version,
      executable: library.rscript,
      outsideFolders: [],
      packages,
      unavailable,
    };
  }
}
