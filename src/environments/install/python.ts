// Installs Python's packages at the server's versions, with uv if there is one and otherwise with pip.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../../common/errors.ts";
import { which } from "../../host/which.ts";
import { plural } from "../../report/text.ts";
import { withDependencies } from "../lists.ts";
import { moduleOf, normalisedName } from "../python-modules.ts";
import type { InstalledPackage } from "../store.ts";
import { isSameVersion } from "../versions.ts";
import { activated, interpreterFailure, type Prefix, setWritable } from "./prefix.ts";
import { pythonIn, pythonPrefix } from "./python-base.ts";
import { complaintIn, type Ended, type Installation, type Task } from "./task.ts";

/** The server's list is for Linux. On other systems these packages cannot start without a helper. */
const PLATFORM_HELPERS: Partial<Record<NodeJS.Platform, Readonly<Record<string, readonly string[]>>>> = {
  win32: {
    click: ["colorama"],
    ipython: ["colorama"],
    pytest: ["colorama", "atomicwrites"],
    tqdm: ["colorama"],
    "jupyter-core": ["pywin32"],
    terminado: ["pywinpty"],
  },
  darwin: { ipython: ["appnope"], ipykernel: ["appnope"] },
};

const OFFLINE = /NewConnectionError|ProxyError|SSLError|ConnectTimeout|Failed to fetch|error sending request/;

const DESCRIBE = `
import importlib.metadata, json, platform, sys, sysconfig
print(json.dumps({
    "version": platform.python_version(),
    "basePrefix": sys.base_prefix,
    "packagesFolder": sysconfig.get_path("purelib"),
    "versions": {each.metadata["Name"] or "": each.version for each in importlib.metadata.distributions()},
}))`;

interface Facts {
  readonly version: string;
  readonly basePrefix: string;
  readonly packagesFolder: string;
  readonly versions: Readonly<Record<string, string>>;
}

/** The releases to try in place of `version`, the nearest first. */
function nearVersions(version: string): string[] {
  const [major = 0, minor = 0] = version.split(".").map((part) => Number.parseInt(part, 10));
  const minors = [0, 1, 2].map((step) => `==${major}.${minor + step}.*`);
  return [...minors, `==${major}.*`, `==${major + 1}.*`, `>${version}`];
}

export async function installPython(task: Task): Promise<Installation> {
  const roots = [...Object.keys(task.previous?.packages ?? {}), ...task.requested];
  const names = withDependencies(roots, (name) => task.list.packages.get(name)!.needs);
  return new PythonInstaller(task, await pythonPrefix(task, names)).install(names);
}

class PythonInstaller {
  readonly #python: string;
  readonly #reasons = new Map<string, string>();
  readonly #unavailable = new Set<string>();
  /** For each package whose own version has failed, the releases that are left to try. */
  readonly #untried = new Map<string, string[]>();

  constructor(
    private readonly task: Task,
    private readonly place: Prefix,
  ) {
    this.#python = pythonIn(place);
  }

  async install(names: readonly string[]): Promise<Installation> {
    const { task, place } = this;
    const kept = place.prefix === task.previous?.prefix ? task.previous : undefined;
    const added = names.filter((name) => !kept || !Object.hasOwn(kept.packages, name));
    const { packagesFolder } = await this.#facts();
    setWritable(packagesFolder, true);
    try {
      if (added.length > 0) task.progress(`installing ${plural(added.length, "Python package")} from PyPI`);
      await this.#installExactly(added);
      const helpers = new Set(added.flatMap((name) => PLATFORM_HELPERS[process.platform]?.[name] ?? []));
      if (helpers.size > 0) await this.#add([...helpers]);

      const unproven = task.requested.filter(
        (name) => added.includes(name) || !kept?.requested.includes(name),
      );
      if (unproven.length > 0)
        task.progress(`loading ${plural(unproven.length, "package")}, to prove that each works`);
      for (const name of names.filter((each) => unproven.includes(each)))
        await this.#prove(name, added.includes(name));
    } finally {
      setWritable(packagesFolder, false);
    }
    return this.#describe(names, kept?.packages ?? {});
  }

  /** All at once if possible. Otherwise it halves the group until it finds those that cannot be installed. */
  async #installExactly(names: readonly string[]): Promise<void> {
    if (names.length === 0) return;
    const ended = await this.#add(names.map((name) => `${name}==${this.#serverVersion(name)}`));
    if (ended.ok) return;
    if (names.length > 1) {
      await this.#installExactly(names.slice(0, names.length >> 1));
      await this.#installExactly(names.slice(names.length >> 1));
    } else await this.#installNearest(names[0]!, `cannot be installed here (${complaintIn(ended.said)})`);
  }

  async #installNearest(name: string, fault: string): Promise<void> {
    const version = this.#serverVersion(name);
    if (!this.#untried.has(name)) {
      this.#untried.set(name, nearVersions(version));
      this.#reasons.set(name, `${version} ${fault}`);
      this.task.progress(`${name}: ${version} ${fault}`);
    }
    const untried = this.#untried.get(name)!;
    while (untried.length > 0)
      if ((await this.#add([name + untried.shift()], ["--only-binary", ":all:"])).ok) return;
    this.#unavailable.add(name);
  }

  /** A package that other studies already use is never replaced. */
  async #prove(name: string, isNew: boolean): Promise<void> {
    while (!this.#unavailable.has(name)) {
      const ended = await this.#run(["-c", `import ${moduleOf(name)}`]);
      if (ended.ok) return;
      const fault = `does not load (${ended.said.trim().split("\n").at(-1)})`;
      if (isNew) await this.#installNearest(name, fault);
      else {
        this.#reasons.set(name, `it ${fault}`);
        this.#unavailable.add(name);
      }
    }
  }

  /** The list is complete, so the installer looks for no dependency. Jobs cannot write bytecode, so it is written now. */
  async #add(specs: readonly string[], flags: readonly string[] = []): Promise<Ended> {
    const uv = which("uv");
    const common = ["--no-deps", "--force-reinstall", ...flags, ...specs];
    const ended = uv
      ? await this.task.run(
          uv,
          ["pip", "install", "--python", this.#python, "--compile-bytecode", ...common],
          {
            env: activated(this.place),
          },
        )
      : await this.#run([
          "-m",
          "pip",
          "install",
          "--no-input",
          "--no-user",
          "--no-warn-script-location",
          ...common,
        ]);
    if (ended.ok || !OFFLINE.test(ended.said)) return ended;
    throw new UserError(
      `PyPI cannot be reached for ${this.task.name}'s packages. Check that you are online, and run this again. ${this.task.seeLog}`,
    );
  }

  #run(args: readonly string[]): Promise<Ended> {
    const env = { ...activated(this.place), PIP_REQUIRE_VIRTUALENV: "0", MPLBACKEND: "agg" };
    return this.task.run(this.#python, ["-I", ...args], { env });
  }

  async #facts(): Promise<Facts> {
    const ended = await this.#run(["-c", DESCRIBE]);
    if (!ended.ok) throw interpreterFailure(ended.said, this.task);
    return JSON.parse(ended.stdout);
  }

  #serverVersion(name: string): string {
    return this.task.list.packages.get(name)!.version;
  }

  async #describe(
    names: readonly string[],
    kept: Readonly<Record<string, InstalledPackage>>,
  ): Promise<Installation> {
    const facts = await this.#facts();
    const versions = new Map(
      Object.entries(facts.versions).map(([name, version]) => [normalisedName(name), version]),
    );
    const packages = { ...kept };
    for (const name of names.filter((each) => !Object.hasOwn(kept, each) && !this.#unavailable.has(each))) {
      const serverVersion = this.#serverVersion(name);
      const found = versions.get(name) ?? serverVersion;
      const version = isSameVersion(found, serverVersion) ? serverVersion : found;
      packages[name] = { version, serverVersion, source: "PyPI", reason: this.#reasons.get(name) };
    }
    const { prefix, base, binFolders, variables } = this.place;
    // A virtual environment runs on the installation from which it was made.
    const parts = base.length > 0 ? [] : ["bin", "lib", "lib64"].map((part) => join(facts.basePrefix, part));
    return {
      prefix,
      base,
      binFolders,
      variables,
      version: facts.version,
      executable: this.#python,
      outsideFolders: parts.filter((part) => existsSync(part)),
      packages,
      unavailable: Object.fromEntries([...this.#unavailable].map((name) => [name, this.#reasons.get(name)!])),
    };
  }
}
