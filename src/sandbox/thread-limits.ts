import type { Limits } from "./types.ts";

/** Where processor time cannot be limited, numerical libraries are asked to start fewer threads. */
export function threadLimits({ cpus }: Limits): Record<string, string> {
  if (cpus === undefined) return {};
  const threads = String(Math.ceil(cpus));
  return { OMP_NUM_THREADS: threads, OPENBLAS_NUM_THREADS: threads, MKL_NUM_THREADS: threads };
}
