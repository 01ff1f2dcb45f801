// Runs each job on a Slurm cluster. The shared file system says when a job has succeeded, so that the next
// need not wait for a look at the queue. Slurm is asked about every other end.
import { closeSync, existsSync, openSync, readSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { errorMessage, UserError } from "../../../common/errors.ts";
import { packageRoot } from "../../../common/package-root.ts";
import type { Outcome } from "../../job/launch.ts";
import type { RunOptions } from "../../run/options.ts";
import { writeWhole } from "../../workspace/files.ts";
import type { Assignment, Executor } from "../types.ts";
import { hasEnded, requireSlurm, type SlurmJob, submit } from "./commands.ts";
import { endingOf } from "./ending.ts";
import { type JobFiles, jobFiles, readIfThere, readOutcome } from "./job-files.ts";
import { type QueueView, SlurmQueue } from "./queue.ts";

const FILE_CHECK_MS = 250;
/** Slurm gives a job 30 s between SIGTERM and SIGKILL, unless it is set up otherwise. */
const CANCEL_WAIT_MS = 60_000;
/** A network file system can take this long to show a file that another machine wrote. */
const FILE_DELAY_MS = 60_000;
/** Reasons to wait that will not pass by themselves. */
const STUCK =
  /^(Partition(Config|\w*Limit|Down|Inactive)|Invalid\w+|\w+PerJob\w*|BadConstraints|JobHeld\w+)$/;

const SCRIPT = '#!/bin/sh\nlog=$1; shift\nexec "$@" >>"$log" 2>&1\n';

const nameOf = (jobId: string): string => `opensafely-ts-${jobId}`;

/** One for the process, however many runs it has. */
const queue = new SlurmQueue();

export function openSlurm(options: Partial<RunOptions>): Executor {
  requireSlurm();
  return new SlurmExecutor(options);
}

class SlurmExecutor implements Executor {
  /** Jobs are submitted one after another. */
  #submissions: Promise<unknown> = Promise.resolve();
  readonly #told = new Set<string>();

  constructor(private readonly options: Partial<RunOptions>) {}

  async run(job: Assignment, log: Writable, signal: AbortSignal): Promise<Outcome> {
    const files = jobFiles(job.path);
    const follow = follower(files.output, log);
    let outcome: Outcome | undefined;
    try {
      if (await this.#wasSubmitted(job, files, signal))
        this.#notice(`${job.action}: picking up its job from a killed run.`);
      else await this.#submit(job, files, signal);
      outcome = await this.#watch(job, files, follow, signal);
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      // Even an sbatch that failed may have been heard.
      if (!outcome && existsSync(files.script) && !(await this.sweep(job.id)))
        this.#warn(
          `${job.action} may still be on the cluster. Stop it with: scancel --name=${nameOf(job.id)}`,
        );
      follow();
    }
    return outcome ?? { kind: "stopped" };
  }

  async sweep(jobId: string): Promise<boolean> {
    const patience = AbortSignal.timeout(CANCEL_WAIT_MS);
    for (;;) {
      queue.cancel(nameOf(jobId));
      const view = await nextView(() => patience.aborted);
      if (!view || "fault" in view) return false;
      const found = view.jobs.get(nameOf(jobId));
      if (!found || hasEnded(found)) return true;
    }
  }

  /** The script is written just before sbatch is called, and the number just after. In between, only Slurm knows. */
  async #wasSubmitted(job: Assignment, files: JobFiles, signal: AbortSignal): Promise<boolean> {
    if (!existsSync(files.script)) return false;
    const hasSign = (): boolean => existsSync(files.submitted) || existsSync(files.claim);
    while (!hasSign()) {
      const view = await nextView(() => signal.aborted);
      signal.throwIfAborted();
      if (this.#isAnswer(view)) return view.jobs.has(nameOf(job.id)) || hasSign();
    }
    return true;
  }

  #submit({ id, action, path, work }: Assignment, files: JobFiles, signal: AbortSignal): Promise<void> {
    const { partition, account } = this.options;
    const worker = [realpathSync(process.execPath), join(packageRoot(), "dist/cli.js"), "slurm-worker", path];
    const submission = this.#submissions.then(async () => {
      signal.throwIfAborted();
      writeWhole(files.script, SCRIPT);
      const number = await submit({
        name: nameOf(id),
        comment: action,
        ...work.launch.limits,
        timeoutMs: work.timeoutMs,
        partition,
        account,
        script: [files.script, files.workerLog, ...worker],
      }).catch((error) => {
        throw new UserError(
          `Slurm did not take the job (${errorMessage(error)}). Check --partition, --account, --memory, --cpus and --timeout.`,
        );
      });
      writeWhole(files.submitted, number);
      this.#notice(`${action}: submitted as Slurm job ${number}.`);
      queue.hurry();
    });
    this.#submissions = submission.catch(() => {});
    return submission;
  }

  async #watch(job: Assignment, files: JobFiles, follow: () => void, signal: AbortSignal): Promise<Outcome> {
    let reported: Outcome | undefined;
    const hasSucceeded = (): boolean => {
      follow();
      reported ??= readOutcome(files);
      // It has failed, and Slurm will soon say how.
      if (reported) queue.hurry();
      return reported?.kind === "exited" && reported.status === 0;
    };

    let found: SlurmJob | undefined;
    let endedAt: number | undefined;
    for (;;) {
      const view = await nextView(() => hasSucceeded() || signal.aborted);
      if (hasSucceeded()) break;
      signal.throwIfAborted();
      if (!this.#isAnswer(view)) continue;
      found = view.jobs.get(nameOf(job.id));
      if (found?.state === "PENDING" && STUCK.test(found.reason))
        this.#warn(
          `${job.action} may never start: Slurm gives the reason ${found.reason}. Ctrl-C cancels it.`,
        );
      if (found && !hasEnded(found)) continue;
      endedAt ??= Date.now();
      if (reported || found?.state !== "COMPLETED" || Date.now() - endedAt > FILE_DELAY_MS) break;
    }
    const complaint = readIfThere(files.workerLog)?.trim().split("\n").at(-1);
    return endingOf(job.work, { job: found, reported, complaint });
  }

  /** Jobs go on while the controller is restarted, so its silence is no failure. */
  #isAnswer(view: QueueView | undefined): view is Extract<QueueView, { jobs: unknown }> {
    if (view && "fault" in view) this.#warn(`Slurm does not answer (${view.fault}). Still waiting.`);
    return view !== undefined && "jobs" in view;
  }

  #notice(message: string): void {
    this.options.onEvent?.({ type: "notice", message });
  }

  #warn(message: string): void {
    if (!this.#told.has(message)) this.options.onEvent?.({ type: "warning", message });
    this.#told.add(message);
  }
}

/** Undefined if `isDone` comes true first. */
async function nextView(isDone: () => boolean): Promise<QueueView | undefined> {
  let view: QueueView | undefined;
  queue.next().then((next) => {
    view = next;
  });
  while (!view && !isDone()) await setTimeout(FILE_CHECK_MS);
  return view;
}

/** Each call copies to `log` whatever has been added to the file. */
function follower(path: string, log: Writable): () => void {
  let position = 0;
  return () => {
    if (!existsSync(path)) return;
    // Opened anew each time, which is what makes a network file system show the new end.
    const file = openSync(path, "r");
    try {
      for (;;) {
        const chunk = Buffer.allocUnsafe(2 ** 16);
        const length = readSync(file, chunk, 0, chunk.length, position);
        if (length === 0) return;
        position += length;
        log.write(chunk.subarray(0, length));
      }
    } finally {
      closeSync(file);
    }
  };
}
