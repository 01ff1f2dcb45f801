// What several commands have in common.
import { type Command, InvalidArgumentError, Option } from "commander";
import { DUMMY_DATA_MODES } from "../../common/action-environment.ts";
import { UserError } from "../../common/errors.ts";
import type { Project } from "../project/types.ts";
import type { JobOptions } from "../run/options.ts";
import { SANDBOX_NAMES } from "../sandbox/types.ts";

export const EXIT = { success: 0, failure: 1, usage: 2, interrupted: 130 } as const;

/** A timer cannot wait longer than this. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export interface ProjectFlags {
  readonly projectDir: string;
}

export function projectDirOption(): Option {
  return new Option("--project-dir <folder>", "the study's folder").default(
    ".",
    "the current one, or the study that it is in",
  );
}

export function strictOption(): Option {
  return new Option("--strict", "fail an action that OpenSAFELY's own tools would refuse");
}

export interface JobFlags
  extends ProjectFlags,
    Pick<JobOptions, "sandbox" | "officialImages" | "seed" | "dummyData" | "cpus"> {
  readonly memory?: number;
  readonly timeout?: number;
}

/** Where a program runs, and how much of the machine it gets. */
export function addMachineFlags(command: Command): Command {
  return command
    .addOption(projectDirOption())
    .addOption(
      new Option("--sandbox <name>", "what confines each job")
        .choices(["auto", ...SANDBOX_NAMES])
        .default("auto")
        .env("OPENSAFELY_TS_SANDBOX"),
    )
    .option(
      "-m, --memory <size>",
      "memory for each job, such as 8G (under Docker, 4G unless given)",
      parseSize,
    )
    .option("--cpu, --cpus <number>", "cores for each job (under Docker, 2 unless given)", parsePositive);
}

/** The flags of every command that runs actions. */
export function addJobFlags(command: Command): Command {
  return addMachineFlags(command)
    .option("--official-images", "use OpenSAFELY's images in place of the built-in actions")
    .option("--timeout <time>", "stop a job after this long: seconds, or such as 30m or 2h", parseTime)
    .option("--seed <number>", "the seed of dummy data and matching", parseWhole(0))
    .addOption(
      new Option("--dummy-data <mode>", "how cohortextractor makes dummy data").choices(DUMMY_DATA_MODES),
    );
}

export function jobOptions({
  projectDir,
  sandbox,
  officialImages,
  seed,
  dummyData,
  cpus,
  memory,
  timeout,
}: JobFlags): JobOptions {
  return {
    projectDir,
    sandbox,
    officialImages,
    seed,
    dummyData,
    cpus,
    memoryBytes: memory,
    timeoutMs: timeout,
  };
}

export interface CacheFlags {
  readonly cache?: string;
  readonly cacheSize?: number;
}

export function addCacheFlags(command: Command): Command {
  return command
    .option("--cache <folder>", "keep results there, and restore them in place of running again")
    .option("--cache-size <size>", "the most that the cache may hold (2G unless given)", parseSize);
}

export function parseWhole(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
  };
}

function parseWithUnit(text: string, units: Readonly<Record<string, number>>, remedy: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([a-z]?)(?:i?b)?$/.exec(text.toLowerCase()) ?? [];
  const value = Number(amount) * (units[unit] ?? Number.NaN);
  if (!(value > 0)) throw new InvalidArgumentError(remedy);
  return value;
}

function parsePositive(text: string): number {
  return parseWithUnit(text, { "": 1 }, "Give a number above 0.");
}

function parseSize(text: string): number {
  const remedy = "Give a size of at least 6M, with its unit, such as 512M or 8G.";
  const bytes = parseWithUnit(text, { "": 1, b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 }, remedy);
  if (bytes < 6 * 2 ** 20) throw new InvalidArgumentError(remedy);
  return Math.round(bytes);
}

function parseTime(text: string): number {
  const remedy = "Give a time of up to 24 days, such as 90, 30m or 2h.";
  const milliseconds = parseWithUnit(
    text,
    { "": 1000, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 },
    remedy,
  );
  if (milliseconds > LONGEST_TIMEOUT_MS) throw new InvalidArgumentError(remedy);
  return milliseconds;
}

export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"];

/** Aborts on Ctrl-C or a polite kill. A second Ctrl-C leaves at once, and the next run clears up. */
export function interruption(
  signals = STOP_SIGNALS,
  isPassedOn: (signal: string) => boolean = () => false,
): AbortSignal {
  const controller = new AbortController();
  for (const name of signals) {
    let first = 0;
    process.on(name, () => {
      if (isPassedOn(name)) return;
      first ||= Date.now();
      // npm and npx pass on a Ctrl-C that the terminal has already delivered.
      if (Date.now() - first > 500) process.exit(EXIT.interrupted);
      controller.abort();
    });
  }
  return controller.signal;
}

/** For commands that need a valid project, and leave its warnings to `check`. */
export async function requireProject(projectDir: string): Promise<Project> {
  const { loadProject } = await import("../project/load.ts");
  const loaded = loadProject(projectDir);
  if (loaded.ok) return loaded.project;
  const [{ formatDiagnostic }, { coloursFor }] = await Promise.all([
    import("../report/diagnostics.ts"),
    import("../report/text.ts"),
  ]);
  const errors = loaded.diagnostics.filter(({ severity }) => severity === "error");
  throw new UserError(
    [
      "project.yaml is not valid.",
      ...errors.map((error) => formatDiagnostic(error, coloursFor(process.stderr))),
    ].join("\n"),
  );
}
