// What a run tells the world. `run --json` prints these, one a line, so fields may be added but never changed.
import type { Finding } from "../../common/findings.ts";
import type { Step } from "../plan/plan.ts";
import type { Level4Reason } from "../privacy/level4.ts";
import type { Diagnostic } from "../project/diagnostics.ts";
import type { ChecklistRule } from "../release/types.ts";
import type { SandboxName } from "../sandbox/types.ts";
import type { Failure, OutputFile } from "../workspace/run-record.schema.ts";

/** Paths are relative to the project. */
interface Ran {
  readonly action: string;
  readonly log: string;
  readonly durationMs: number;
  readonly peakMemoryBytes?: number;
}

export type JobResult =
  | (Ran & {
      readonly status: "succeeded";
      readonly outputs: readonly OutputFile[];
      /** It came from the cache, and so had no `job-started`. */
      readonly restored?: true;
    })
  | (Ran & {
      readonly status: "failed";
      readonly failure: Failure;
      readonly lastLines: readonly string[];
      /** The folder that holds what it wrote, if it wrote anything. */
      readonly keptIn?: string;
    })
  /** Stopped by Ctrl-C, or by another action's failure. */
  | (Ran & { readonly status: "cancelled" })
  /** Under `--stale`, its needs ran and their outputs came out the same. */
  | { readonly action: string; readonly status: "unchanged" }
  | {
      readonly action: string;
      readonly status: "not-started";
      readonly reason: string;
      /** The `name:tag` that cannot run here, if that is the reason. */
      readonly missingImage?: string;
    };

export interface RunSummary {
  readonly status: "succeeded" | "failed" | "interrupted" | "invalid-project";
  readonly steps: readonly Step[];
  /** One for each step that was not skipped, in the order in which they ended. None in a dry run. */
  readonly results: readonly JobResult[];
  /** What is wrong with project.yaml. Given only with the status `invalid-project`. */
  readonly diagnostics?: readonly Diagnostic[];
  readonly durationMs: number;
}

/** Something about a moderately sensitive output, or a log. It never holds a value from the file. */
export interface DisclosureFinding {
  readonly action: string;
  readonly path: string;
  /** A warning means that the server would keep the file from Level 4. A note is for the output checkers. */
  readonly severity: "warning" | "note";
  readonly rule: Level4Reason["rule"] | "unreadable" | ChecklistRule;
  readonly message: string;
}

export type RunEvent =
  | { readonly type: "diagnostic"; readonly diagnostic: Diagnostic }
  | { readonly type: "notice"; readonly message: string }
  | { readonly type: "warning"; readonly message: string; readonly action?: string }
  | {
      readonly type: "planned";
      readonly steps: readonly Step[];
      readonly dryRun: boolean;
      readonly concurrency: number;
      /** How long each action took when it last succeeded. */
      readonly earlierDurationsMs: Readonly<Record<string, number>>;
    }
  /** An image is being pulled or built. `fraction` runs from 0 to 1, where it is known. */
  | {
      readonly type: "image-progress";
      readonly image: string;
      readonly message: string;
      readonly fraction?: number;
    }
  | {
      readonly type: "job-started";
      readonly action: string;
      readonly sandbox: SandboxName;
      readonly log: string;
    }
  /** The latest line of a job's log, at most a few times a second. */
  | { readonly type: "job-output"; readonly action: string; readonly line: string }
  | ({ readonly type: "job-finished" } & JobResult)
  /** It follows its action's `job-finished`, or `planned` if the action is skipped. */
  | ({ readonly type: "finding"; readonly action: string; readonly fromEarlierRun: boolean } & Finding)
  | ({ readonly type: "disclosure" } & DisclosureFinding)
  | ({ readonly type: "run-finished" } & RunSummary);

export type Emit = (event: RunEvent) => void;
