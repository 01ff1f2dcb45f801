// Slurm's own commands. A job is known by its name, which we choose, so it can be found even if the
// runner was killed before it learned the job's number.
import { execa } from "execa";
import { UserError } from "../../../common/errors.ts";
import { which } from "../../host/which.ts";
import type { Limits } from "../../sandbox/types.ts";

/** Slurm's commands retry a silent controller by themselves, for less than this. */
const COMMAND_TIMEOUT_MS = 120_000;

/** Any other state, known to us or not, is that of a job that may still run. */
const FINAL_STATES = new Set([
  "BOOT_FAIL",
  "CANCELLED",
  "COMPLETED",
  "DEADLINE",
  "FAILED",
  "NODE_FAIL",
  "OUT_OF_MEMORY",
  "PREEMPTED",
  "REVOKED",
  "TIMEOUT",
]);

export interface Submission extends Limits {
  readonly name: string;
  readonly comment: string;
  readonly timeoutMs?: number;
  readonly partition?: string;
  readonly account?: string;
  /** A shell script, and its arguments. */
  readonly script: readonly string[];
}

export interface SlurmJob {
  readonly number: string;
  readonly name: string;
  readonly state: string;
  /** Why it waits. */
  readonly reason: string;
  /** As Slurm writes it, such as 1:30:00. */
  readonly timeLimit: string;
}

export function hasEnded({ state }: SlurmJob): boolean {
  return FINAL_STATES.has(state);
}

export function requireSlurm(): void {
  const missing = ["sbatch", "squeue", "scancel"].find((program) => !which(program));
  if (missing)
    throw new UserError(
      `Slurm's ${missing} is not on the PATH. Run this on the cluster's login node, or leave out --executor slurm.`,
    );
}

/** Returns the job's number. */
export async function submit(job: Submission): Promise<string> {
  const flags = {
    "job-name": job.name,
    comment: job.comment.replace(/[^\w.-]/g, "_").slice(0, 200),
    mem: job.memoryBytes && `${Math.ceil(job.memoryBytes / 2 ** 20)}M`,
    "cpus-per-task": job.cpus && Math.ceil(job.cpus),
    time: job.timeoutMs && Math.ceil(job.timeoutMs / 60_000),
    partition: job.partition,
    account: job.account,
    nodes: 1,
    ntasks: 1,
    chdir: "/",
    output: "/dev/null",
  };
  const given = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : `--${flag}=${value}`,
  );
  // A job that Slurm began again would find its files half written.
  const said = await slurm("sbatch", ["--parsable", "--no-requeue", ...given, ...job.script]);
  return said.trim().split(";")[0]!;
}

/** All of this user's jobs that Slurm remembers, in one call. */
export async function listJobs(): Promise<SlurmJob[]> {
  const said = await slurm("squeue", [
    `--user=${process.getuid!()}`,
    "--all",
    "--states=all",
    "--noheader",
    "--format=%j|%i|%T|%l|%r",
  ]);
  return said.split("\n").flatMap((line) => {
    const [name = "", number = "", state, timeLimit = "", reason = ""] = line.split("|");
    return state === undefined ? [] : { name, number, state, timeLimit, reason };
  });
}

export async function cancel(numbers: readonly string[]): Promise<void> {
  await slurm("scancel", ["--quiet", ...numbers]);
}

async function slurm(program: string, args: readonly string[]): Promise<string> {
  // These would hide some of our jobs, or make sbatch wait. Other SBATCH_ variables are the user's to set.
  const env = Object.entries(process.env).filter(
    ([name]) => !/^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|ARRAY_INX)$)/.test(name),
  );
  const {
    failed,
    stdout,
    stderr = "",
  } = await execa(which(program) ?? program, args, {
    env: Object.fromEntries(env),
    extendEnv: false,
    stdin: "ignore",
    stripFinalNewline: false,
    reject: false,
    // Out of reach of Ctrl-C, which must not leave us unsure whether a job was submitted.
    detached: true,
    timeout: COMMAND_TIMEOUT_MS,
  });
  if (failed) throw new UserError(stderr.trim().replaceAll("\n", "; ") || `${program} gave no answer`);
  return stdout;
}
