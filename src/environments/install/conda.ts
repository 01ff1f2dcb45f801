// micromamba, mamba and conda behind one interface. The solver never sees an installed environment: it is
// asked what a new one would hold, and those very builds are then linked. So nothing is replaced unasked.
import { existsSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, join } from "node:path";
import { execaSync } from "execa";
import { UserError } from "../../../common/errors.ts";
import { isExecutable, which } from "../../host/which.ts";
import { type CondaBuild, downloadsFolder } from "../store.ts";
import { complaintIn, type Ended, type Task } from "./task.ts";

const CHANNEL = ["--override-channels", "--channel", "conda-forge"];
const UNSOLVABLE = /could not solve|unsatisfiable|PackagesNotFound|ResolvePackageNotFound|nothing provides/i;

/** Some releases of mamba write null for what is empty. */
interface BuildRecord extends Pick<CondaBuild, "name" | "version" | "build" | "url"> {
  readonly md5?: string | null;
  readonly timestamp?: number | null;
  readonly depends?: string[] | null;
  readonly build_number?: number;
}

/** The quickest first. Their installers often leave them off the PATH, and define a shell function instead. */
export function findCondaProgram(): string | undefined {
  const { MAMBA_EXE, CONDA_EXE, LOCALAPPDATA = homedir() } = process.env;
  const installers = ["miniforge3", "mambaforge", "miniconda3", "anaconda3"].flatMap((name) => [
    join(homedir(), name),
    join(LOCALAPPDATA, name),
  ]);
  const usual = [
    join(homedir(), ".local/bin"),
    join(LOCALAPPDATA, "micromamba"),
    ...installers.flatMap((folder) => ["bin", "Scripts", "Library/bin"].map((part) => join(folder, part))),
  ];
  const managers = ["micromamba", "mamba", "conda"];
  return [
    ...managers.map((name) => which(name)),
    MAMBA_EXE,
    CONDA_EXE,
    ...managers.flatMap((name) => usual.map((folder) => which(name, folder))),
  ].find((path) => path !== undefined && isExecutable(path));
}

export function howToGetConda(): string {
  const ways: Partial<Record<NodeJS.Platform, string>> = {
    win32: "Install Miniforge with `winget install CondaForge.Miniforge3`",
    darwin: "Install micromamba with `brew install micromamba`, or run Miniforge's installer",
  };
  const way = ways[process.platform] ?? "Install micromamba or Miniforge, neither of which needs root";
  return `${way}, then open a new terminal and run this again.`;
}

/**
 * conda-forge's name for the platform, where it is not the machine's own. The v1 images are older than Apple
 * silicon, so their packages were built only for Intel, and nothing that we need is built for Windows on ARM.
 */
export function emulatedPlatform(
  environment: string,
  { platform, arch }: Pick<NodeJS.Process, "platform" | "arch">,
  hasRosetta: () => boolean,
): string | undefined {
  if (platform === "win32") return "win-64";
  if (platform !== "darwin" || arch !== "arm64" || !/^(python|r):v1$/.test(environment)) return undefined;
  if (hasRosetta()) return "osx-64";
  throw new UserError(
    `${environment}'s packages exist only for Intel Macs, so they need Rosetta. Install it with \`softwareupdate --install-rosetta\`, and run this again.`,
  );
}

export class Conda {
  readonly #solutions = new Map<string, CondaBuild[] | undefined>();
  readonly #variables: Record<string, string>;

  constructor(
    private readonly program: string,
    private readonly task: Task,
  ) {
    const hasRosetta = (): boolean =>
      !execaSync("arch", ["-x86_64", "/usr/bin/true"], { reject: false }).failed;
    const subdir = emulatedPlatform(task.name, process, hasRosetta);
    this.#variables = {
      CONDA_REGISTER_ENVS: "false",
      CONDA_ADD_PIP_AS_PYTHON_DEPENDENCY: "false",
      ...(subdir && { CONDA_SUBDIR: subdir }),
    };
  }

  /** Every build that matches, the latest build of each version first. */
  async search(spec: string): Promise<CondaBuild[]> {
    const ended = await this.#query(["search", ...CHANNEL, "--json", spec]);
    if (!ended.ok && UNSOLVABLE.test(ended.said)) return [];
    const answer = this.#answerOf(ended) as { result?: { pkgs?: BuildRecord[] } };
    // conda groups the builds by name.
    const records = answer.result
      ? (answer.result.pkgs ?? [])
      : (Object.values(answer).flat() as BuildRecord[]);
    return records.sort((a, b) => (b.build_number ?? 0) - (a.build_number ?? 0)).map(buildOf);
  }

  /** What a new environment with these specifications would hold. Undefined if they conflict. */
  async solve(specs: readonly string[]): Promise<CondaBuild[] | undefined> {
    const sorted = [...new Set(specs)].sort();
    const key = sorted.join("\n");
    if (!this.#solutions.has(key)) {
      const nowhere = join(this.task.folder, "dry-run");
      const ended = await this.#query([
        "create",
        "--prefix",
        nowhere,
        ...CHANNEL,
        "--dry-run",
        "--json",
        "--yes",
        ...sorted,
      ]);
      const conflicts = !ended.ok && UNSOLVABLE.test(ended.said);
      const answer = conflicts ? undefined : (this.#answerOf(ended) as { actions: { FETCH: BuildRecord[] } });
      this.#solutions.set(key, answer?.actions.FETCH.map(buildOf));
    }
    return this.#solutions.get(key);
  }

  /** The first set of specifications that can be met. */
  async firstSolvable(choices: readonly (readonly string[])[]): Promise<readonly string[] | undefined> {
    for (const specs of choices) if (await this.solve(specs)) return specs;
    return undefined;
  }

  /** Downloads exactly these builds, and puts them in `prefix` whatever their dependencies say. */
  async link(prefix: string, builds: readonly CondaBuild[]): Promise<void> {
    if (builds.length === 0) return;
    const file = join(this.task.folder, "builds.txt");
    writeFileSync(
      file,
      ["@EXPLICIT", ...builds.map(({ url, md5 }) => (md5 ? `${url}#${md5}` : url)), ""].join("\n"),
    );
    const verb = existsSync(join(prefix, "conda-meta")) ? "install" : "create";
    const ended = await this.task.run(
      this.program,
      [verb, "--prefix", prefix, "--yes", "--quiet", "--file", file],
      {
        env: { ...this.#variables, CONDA_PKGS_DIRS: join(downloadsFolder(), "packages") },
      },
    );
    if (!ended.ok) throw this.#failure(ended);
  }

  /** The variables that the packages' activation scripts set, such as where GDAL's data and the compilers are. */
  async activationVariables(prefix: string): Promise<Record<string, string>> {
    const [script, output] = [join(this.task.folder, "variables.cjs"), "VARIABLES="];
    writeFileSync(script, `console.log("\\n${output}" + JSON.stringify(process.env));`);
    const ended = await this.#query(["run", "--prefix", prefix, process.execPath, script]);
    const json = ended.stdout.split(/\r?\n/).find((line) => line.startsWith(output));
    if (!json) throw this.#failure(ended);
    const variables = Object.entries<string>(JSON.parse(json.slice(output.length)));
    // Only those that point into the installation: the rest are the user's, which no job may see.
    return Object.fromEntries(
      variables.filter(
        ([name, value]) =>
          value.includes(prefix) && !/^(PATH|PS1|PROMPT|_.*|MAMBA_.*|CONDA_(?!PREFIX$).*)$/i.test(name),
      ),
    );
  }

  /** Its cache holds no package, because conda gives the address only of a build that it would have to fetch. */
  #query(args: readonly string[]): Promise<Ended> {
    const env = { ...this.#variables, CONDA_PKGS_DIRS: join(downloadsFolder(), "indexes") };
    return this.task.run(this.program, args, { env, isQuery: true });
  }

  #answerOf(ended: Ended): object {
    if (!ended.ok) throw this.#failure(ended);
    try {
      return JSON.parse(ended.stdout);
    } catch {
      throw this.#failure(ended);
    }
  }

  #failure({ said }: Ended): UserError {
    const message = /"message": "((?:[^"\\]|\\[^n])*)/.exec(said)?.[1] ?? complaintIn(said);
    return new UserError(
      `${basename(this.program)} failed for ${this.task.name} (${message}). Check that you are online and have disk space, ` +
        `and run this again. ${this.task.seeLog}`,
    );
  }
}

function buildOf({ name, version, build, url, md5, timestamp, depends }: BuildRecord): CondaBuild {
  // micromamba counts in seconds, and conda in milliseconds.
  const time = timestamp ?? 0;
  return {
    name,
    version,
    build,
    url,
    md5: md5 ?? undefined,
    timestamp: time < 1e11 ? time * 1000 : time,
    depends: depends ?? [],
  };
}
