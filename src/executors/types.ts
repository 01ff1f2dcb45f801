import type { Writable } from "node:stream";
import type { Outcome } from "../job/launch.ts";
import type { Work } from "../job/work.ts";

export interface Assignment {
  readonly id: string;
  readonly action: string;
  /** The job's own folder. */
  readonly path: string;
  readonly work: Work;
}

/** Places jobs on machines. */
export interface Executor {
  /**
   * Resolves once nothing of the job is running. Where jobs outlive the runner, it is called again for one
   * that a killed run began, and must not begin it twice.
   */
  run(job: Assignment, log: Writable, signal: AbortSignal): Promise<Outcome>;
  /** Stops a job that a killed run began. False if that must wait for another time. */
  sweep(jobId: string): Promise<boolean>;
}
