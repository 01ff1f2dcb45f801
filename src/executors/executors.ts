import { availableParallelism } from "node:os";
import type { RunOptions } from "../run/options.ts";
import type { ExecutorName } from "./names.ts";
import type { Executor } from "./types.ts";

interface ExecutorKind {
  /** Its jobs run elsewhere, over a shared file system, and outlive the runner. */
  readonly isRemote: boolean;
  /** Unless the user says otherwise. */
  readonly concurrency: (actionCount: number) => number;
  /** Throws a UserError if it cannot be used here. */
  readonly open: (options: Partial<RunOptions>) => Promise<Executor>;
}

export const EXECUTORS: Readonly<Record<ExecutorName, ExecutorKind>> = {
  local: {
    isRemote: false,
    concurrency: () => availableParallelism(),
    async open() {
      const { perform } = await import("../job/work.ts");
      return { run: ({ work }, log, signal) => perform(work, log, signal), sweep: async () => true };
    },
  },
  slurm: {
    isRemote: true,
    concurrency: (actionCount) => actionCount,
    open: async (options) => (await import("./slurm/executor.ts")).openSlurm(options),
  },
};
