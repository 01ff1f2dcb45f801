import type { ImageChoice } from "../images/resolver.ts";
import type { PlanRequest } from "../plan/plan.ts";
import type { DummyDataChoice } from "../plan/staleness.ts";
import type { Limits } from "../sandbox/types.ts";
import type { RunEvent } from "./events.ts";

/** What `run` and `exec` share. */
export interface JobOptions extends ImageChoice, DummyDataChoice, Limits {
  /** The current folder, unless given. */
  readonly projectDir?: string;
  /** For each job. */
  readonly timeoutMs?: number;
  /** Stops every job, as Ctrl-C does. */
  readonly signal?: AbortSignal;
  readonly onEvent?: (event: RunEvent) => void;
}

export interface RunOptions extends JobOptions, PlanRequest {
  readonly dryRun?: boolean;
  readonly continueOnError?: boolean;
  /** How many jobs at once; one for each core, unless given. */
  readonly concurrency?: number;
  /** Keep each job's files, and its container. */
  readonly debug?: boolean;
}
