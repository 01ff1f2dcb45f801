import type { Outcome } from "../../job/launch.ts";
import type { Work } from "../../job/work.ts";
import type { Failure } from "../../workspace/run-record.schema.ts";
import type { SlurmJob } from "./commands.ts";

export interface Evidence {
  /** Undefined if Slurm has forgotten it. */
  readonly job: SlurmJob | undefined;
  /** The worker's own account, if it lived to give one. */
  readonly reported: Outcome | undefined;
  /** The last thing that the worker printed. */
  readonly complaint: string | undefined;
}

/** Slurm's word comes first: it ends a job with signals, which the worker may take for the program's own end. */
export function endingOf({ launch }: Work, { job, reported, complaint }: Evidence): Outcome {
  if (reported?.kind === "exited" && reported.status === 0) return reported;
  const { peakMemoryBytes } = reported ?? {};
  const failed = (cause: Failure["cause"], message: string): Outcome => ({
    kind: "failed",
    failure: { cause, message },
    peakMemoryBytes,
  });

  switch (job?.state) {
    case "OUT_OF_MEMORY":
      return { kind: "out-of-memory", limitBytes: launch.limits.memoryBytes, peakMemoryBytes };
    case "TIMEOUT":
    case "DEADLINE":
      return failed(
        "timeout",
        `timeout: Slurm stopped job ${job.number} at its time limit (${job.timeLimit}). Allow longer with --timeout.`,
      );
    case "NODE_FAIL":
    case "BOOT_FAIL":
      return failed(
        "node-failure",
        `node failure: the node of Slurm job ${job.number} went down. The action is not at fault; run it again.`,
      );
    case "PREEMPTED":
      return failed(
        "cancelled",
        `cancelled: Slurm gave the node of job ${job.number} to other work. Run it again, or use another --partition.`,
      );
    case "CANCELLED":
    case "REVOKED":
      return failed(
        "cancelled",
        `cancelled: Slurm job ${job.number} was cancelled from outside this run, as by scancel. Run it again.`,
      );
  }
  if (reported?.kind === "stopped")
    return failed(
      "cancelled",
      "cancelled: its Slurm job was told to stop, and Slurm no longer says why. Run it again.",
    );
  if (reported) return reported;
  if (!job)
    return failed(
      "node-failure",
      "its Slurm job left no result, and Slurm no longer remembers it. Run it again.",
    );
  return failed(
    "sandbox",
    `Slurm job ${job.number} ended as ${job.state} and left no result${complaint ? ` (${complaint})` : ""}. ` +
      "Check that every node sees the study, opensafely-ts and Node at the same paths as this machine.",
  );
}
