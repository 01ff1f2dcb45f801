import type { ExecutorName } from "../executors/names.ts";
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

/** For a secure server. Without `backend`, a study runs in its own folder, on dummy data. */
export interface SiteOptions {
  /** The path of the backend's file. */
  readonly backend?: string;
  readonly workspace?: string;
  /** One of the backend's, by name. */
  readonly database?: string;
  /** A git commit, branch or tag; HEAD, unless given. */
  readonly commit?: string;
}

export interface RunOptions extends JobOptions, SiteOptions, PlanRequest {
  /** `local`, unless given. */
  readonly executor?: ExecutorName;
  /** Slurm's. */
  readonly partition?: string;
  readonly account?: string;
  readonly dryRun?: boolean;
  /** Run all that depends neither on an action that fails, nor on one whose image is missing. */
  readonly continueOnError?: boolean;
  /** How many jobs at once; unless given, one for each core, or as many as Slurm will run. */
  readonly concurrency?: number;
  /** A folder in which results are kept, and from which they are restored unless `force` is given. */
  readonly cache?: string;
  /** The most that the cache may hold; 2 GB, unless given. */
  readonly cacheBytes?: number;
  /** Keep each job's files, and its container. */
  readonly debug?: boolean;
}
