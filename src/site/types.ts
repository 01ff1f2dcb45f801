import type { Resolved } from "../images/resolver.ts";
import type { JobFolder } from "../job/folder.ts";
import type { JobPlace } from "../job/launch.ts";
import type { Work } from "../job/work.ts";
import type { CurrentSettings } from "../plan/staleness.ts";
import type { Diagnostic } from "../project/diagnostics.ts";
import type { Action, Command } from "../project/types.ts";
import type { JobResult } from "../run/events.ts";
import type { RunOptions, SiteOptions } from "../run/options.ts";
import type { Launch } from "../sandbox/types.ts";
import type { DatabaseIdentity, Failure, Origin } from "../workspace/run-record.schema.ts";
import type { Workspace } from "../workspace/workspace.ts";

/** Commands that only look give no more than the folder, the backend and the workspace. */
export type SiteChoice = SiteOptions & Partial<RunOptions>;

export interface JobToPrepare {
  readonly action: Action;
  readonly resolved: Resolved;
  readonly folder: JobFolder;
  /** Fills a place with the job's files, and gives the usual launch for it. Outputs are taken from the first. */
  readonly stageIn: (place: JobPlace) => Promise<Launch>;
}

/** All that differs between a laptop and a backend. */
export interface Site {
  /** Holds the outputs and metadata/. */
  readonly dir: string;
  readonly codeDir: string;
  /** Where the host's interpreters are looked for, so a file there such as .python-version may choose one. */
  readonly hostDir: string;
  readonly data: "dummy" | "real";
  /** Recorded with each job. */
  readonly origin?: Origin;
  readonly databaseChange?: CurrentSettings["databaseChange"];

  /** Throws unless the study may run here. Nothing has been written yet. */
  admit(diagnostics: readonly Diagnostic[]): Promise<void>;
  /** Throws unless an action may run here. */
  vet(action: Action, command: Command): void;
  /** The database that an action reads, if it reads one. */
  databaseFor(resolved: Resolved): DatabaseIdentity | undefined;
  prepare(job: JobToPrepare): Promise<Work>;
  /** As much of a failure as the job's log may say. */
  forLog(failure: Failure, action: Action): Failure;
  /**
   * Surrounds the jobs of a run, under the lock. `afterJob` is called once a job's record and log are written,
   * and gives as much of its result as may be shown.
   */
  supervise(
    workspace: Workspace,
    run: (afterJob: (result: JobResult) => Promise<JobResult>) => Promise<JobResult[]>,
  ): Promise<JobResult[]>;
  close(): void;
}
