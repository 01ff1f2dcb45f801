import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { packageRoot } from "../common/package-root.ts";

export interface Measurement {
  readonly seconds: number;
  readonly cpuSeconds: number;
  /** The largest resident size of any one process. */
  readonly peakMegabytes: number;
}

export interface Row {
  readonly work: string;
  readonly ours: Measurement;
  /** What ours is compared with: a peer, a floor, or ours at another size. Unmeasured if not installed. */
  readonly against?: Readonly<Record<string, Measurement | undefined>>;
  readonly target?: string;
}

/** The default export of each file in bench/suites. `folder` is empty, and is deleted afterwards. */
export type Suite = (folder: string) => AsyncIterable<Row>;

export interface MeasureOptions {
  readonly cwd: string;
  readonly env?: Readonly<Record<string, string>>;
  /** The run with the median time is reported. */
  readonly runs?: number;
  /** Untimed, before each run. */
  readonly prepare?: () => void;
}

export const OUR_COMMAND: readonly string[] = [process.execPath, join(packageRoot(), "dist/cli.js")];

export function builtInCommand(name: string): string[] {
  return [process.execPath, join(packageRoot(), "dist/actions", `${name}.js`)];
}

/** The command in the variable BENCH_NAME, such as BENCH_SNAKEMAKE. */
export function peerCommand(name: string): string[] | undefined {
  return process.env[`BENCH_${name.toUpperCase()}`]?.split(" ");
}

/** Runs a command once, and times it. */
type Trial = () => Promise<Measurement>;

export const median = (results: Measurement[]): Measurement =>
  results.sort((a, b) => a.seconds - b.seconds)[results.length >> 1]!;

/** Times a whole process, which must succeed. */
export async function measure(command: readonly string[], options: MeasureOptions): Promise<Measurement> {
  const [result] = await inTurn(options.runs ?? 1, [() => measureOnce(command, options)]);
  return result;
}

/** The median of each trial. They take turns, so that a machine whose speed drifts slows them all alike. */
export async function inTurn<const Trials extends readonly (Trial | undefined)[]>(
  rounds: number,
  trials: Trials,
): Promise<{ [K in keyof Trials]: Trials[K] extends Trial ? Measurement : Measurement | undefined }>;
export async function inTurn(
  rounds: number,
  trials: readonly (Trial | undefined)[],
): Promise<(Measurement | undefined)[]> {
  const results = trials.map((): Measurement[] => []);
  for (let round = 0; round < rounds; round++)
    for (const [index, trial] of trials.entries()) if (trial) results[index]!.push(await trial());
  return results.map(median);
}

async function measureOnce(command: readonly string[], options: MeasureOptions): Promise<Measurement> {
  const scratch = mkdtempSync(join(tmpdir(), "opensafely-ts-time-"));
  const usageFile = join(scratch, "usage");
  try {
    options.prepare?.();
    const { durationMs } = await execa("/usr/bin/time", ["-f", "%U %S %M", "-o", usageFile, ...command], {
      cwd: options.cwd,
      env: options.env,
      stdin: "ignore",
    });
    const [user = 0, system = 0, kilobytes = 0] = readFileSync(usageFile, "utf8").split(" ").map(Number);
    return { seconds: durationMs / 1000, cpuSeconds: user + system, peakMegabytes: kilobytes / 1024 };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
