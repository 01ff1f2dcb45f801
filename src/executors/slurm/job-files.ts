// The files in a job's folder through which the runner and the worker on the node speak.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { errorCode } from "../../../common/errors.ts";
import type { Outcome } from "../../job/launch.ts";

export interface JobFiles {
  readonly script: string;
  /** The job's number, once Slurm has accepted it. */
  readonly submitted: string;
  /** What the job prints. */
  readonly output: string;
  /** Whoever creates it is the one worker that does the job. */
  readonly claim: string;
  /** What the worker itself prints, if it cannot work. */
  readonly workerLog: string;
  /** Written last. */
  readonly outcome: string;
}

export function jobFiles(folder: string): JobFiles {
  return {
    script: join(folder, "slurm.sh"),
    submitted: join(folder, "submitted"),
    output: join(folder, "output.log"),
    claim: join(folder, "claimed"),
    workerLog: join(folder, "worker.log"),
    outcome: join(folder, "outcome.json"),
  };
}

export function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

export function readOutcome({ outcome }: JobFiles): Outcome | undefined {
  const text = readIfThere(outcome);
  return text ? JSON.parse(text) : undefined;
}
