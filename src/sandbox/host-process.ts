// Runs a job as a process of this machine: what bubblewrap and `none` have in common.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { setTimeout } from "node:timers/promises";
import { execaSync } from "execa";
import { errorMessage, UserError } from "../../common/errors.ts";
import { descendantsOf, JOB_VARIABLE, kill, ownedBytes, residentBytes } from "./process-tree.ts";
import { threadLimits } from "./thread-limits.ts";
import type { Console, Exit, Limits } from "./types.ts";

const MEMORY_SAMPLE_MS = 100;
/** How long to wait for the end of the output, which a process that escaped us could hold open for ever. */
const DRAIN_MS = 5000;

export interface HostProcess {
  readonly jobId: string;
  readonly argv: readonly string[];
  readonly cwd: string;
  readonly env: Readonly<Record<string, string>>;
  readonly limits: Limits;
  /** Called when the program has ended, to stop what it left running. */
  readonly afterExit?: () => void;
  /** For a program that a terminal's Ctrl-C would not reach: it is kept from the terminal, and this is called. */
  readonly onCtrlC?: (pid: number) => void;
}

export async function runOnHost(job: HostProcess, console: Console, signal: AbortSignal): Promise<Exit> {
  if (signal.aborted) return { kind: "stopped" };
  let child: ChildProcess;
  try {
    child = start(job, console);
  } catch (error) {
    throw notStarted(job, error);
  }
  const closed = new Promise((resolve) => child.once("close", resolve));
  const stop = (): void => killTree(child, console !== "inherit");

  let peakMemoryBytes: number | undefined;
  let overLimit = false;
  const { memoryBytes } = job.limits;
  // Sampled, because a normal user has no control group with which to set a hard limit.
  const sampler = setInterval(() => {
    const pids = descendantsOf(child.pid!);
    const resident = residentBytes(pids);
    if (resident > (peakMemoryBytes ?? 0)) peakMemoryBytes = resident;
    overLimit ||= memoryBytes !== undefined && resident > memoryBytes && ownedBytes(pids) > memoryBytes;
    if (overLimit) stop();
  }, MEMORY_SAMPLE_MS);
  signal.addEventListener("abort", stop);
  const passOnCtrlC = (): void => job.onCtrlC?.(child.pid!);
  if (job.onCtrlC) process.on("SIGINT", passOnCtrlC);

  let status: number | null;
  let killedBy: NodeJS.Signals | null;
  try {
    [status, killedBy] = await once(child, "exit");
  } catch (error) {
    throw notStarted(job, error);
  } finally {
    clearInterval(sampler);
    process.off("SIGINT", passOnCtrlC);
    signal.removeEventListener("abort", stop);
  }
  const stopped = signal.aborted;
  stop();
  job.afterExit?.();
  await Promise.race([closed, setTimeout(DRAIN_MS, undefined, { ref: false })]);
  for (const stream of [child.stdout, child.stderr]) stream?.destroy();

  if (overLimit) return { kind: "out-of-memory", limitBytes: memoryBytes, peakMemoryBytes };
  if (stopped) return { kind: "stopped", peakMemoryBytes };
  return { kind: "exited", status: status ?? 128 + constants.signals[killedBy!], peakMemoryBytes };
}

function notStarted({ argv }: HostProcess, error: unknown): UserError {
  const advice =
    process.platform === "win32" ? ". Windows runs no shell script or Linux program; Docker does." : "";
  return new UserError(`${argv[0]} could not be started: ${errorMessage(error)}${advice}`);
}

function start({ argv, cwd, env, jobId, limits, onCtrlC }: HostProcess, console: Console): ChildProcess {
  const fullEnv = { ...threadLimits(limits), ...env, [JOB_VARIABLE]: jobId };
  if (console === "inherit")
    return spawn(argv[0]!, argv.slice(1), {
      cwd,
      env: fullEnv,
      stdio: "inherit",
      detached: onCtrlC !== undefined,
    });

  // One pipe for both streams keeps their lines in order. The words stay arguments: the shell reads none.
  const isWindows = process.platform === "win32";
  const [program, ...args] = isWindows ? argv : ["/bin/sh", "-c", 'exec "$@" 2>&1', "sh", ...argv];
  const child = spawn(program!, args, {
    cwd,
    env: fullEnv,
    stdio: ["ignore", "pipe", "pipe"],
    detached: !isWindows,
  });
  for (const stream of [child.stdout, child.stderr]) stream?.pipe(console, { end: false });
  return child;
}

function killTree(child: ChildProcess, hasOwnGroup: boolean): void {
  if (child.pid === undefined) return;
  if (process.platform === "win32") {
    if (child.exitCode !== null || child.signalCode !== null) return;
    execaSync("taskkill", ["/pid", String(child.pid), "/t", "/f"], { reject: false });
    // Some employers forbid taskkill. The job's first process can still be ended.
    child.kill();
  } else if (hasOwnGroup) kill(-child.pid);
  else child.kill("SIGKILL");
}
