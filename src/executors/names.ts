export const EXECUTOR_NAMES = ["local", "slurm"] as const;
export type ExecutorName = (typeof EXECUTOR_NAMES)[number];
