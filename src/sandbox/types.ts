import type { Writable } from "node:stream";

/** In the order in which `auto` tries them. */
export const SANDBOX_NAMES = ["docker", "bubblewrap", "none"] as const;
export type SandboxName = (typeof SANDBOX_NAMES)[number];

/** Where a job finds its files. */
export const WORKSPACE = "/workspace";
export const TEMP = "/tmp";

export interface Mount {
  readonly source: string;
  readonly target: string;
}

export interface Limits {
  readonly memoryBytes?: number;
  readonly cpus?: number;
}

/** All that is needed to run one program, as plain data. Paths in `argv` and `env` are as the job sees them. */
export interface Launch {
  readonly sandbox: SandboxName;
  /** Marks the job's container or processes, so that they can be found after a crash. */
  readonly jobId: string;
  /** For Docker, where `argv` goes to the image's entrypoint unless `entrypoint` replaces it. */
  readonly image?: string;
  readonly entrypoint?: string;
  readonly argv: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** The host's folders behind /workspace and /tmp. */
  readonly workspace: string;
  readonly temp: string;
  readonly readOnly: readonly Mount[];
  /** For Docker: folders of the image that the job may change, in a copy of its own. */
  readonly writableInImage?: readonly string[];
  /** Folders of the host that must not show, even where they lie inside one that does. */
  readonly hidden: readonly string[];
  readonly limits: Limits;
  /** For Docker: the image starts as its own user and may change its own files, as RStudio's must. Never an action. */
  readonly isUnconfined?: boolean;
}

/** A job's output goes to one stream; `exec` gives the program this process's own terminal. */
export type Console = Writable | "inherit";

export type Exit = { readonly peakMemoryBytes?: number } & (
  | { readonly kind: "exited"; readonly status: number }
  | { readonly kind: "out-of-memory"; readonly limitBytes?: number }
  /** By the abort signal. */
  | { readonly kind: "stopped" }
);

export interface Sandbox {
  /** Tries it for real. Says what is wrong and how to put it right; undefined if it works. */
  whyUnavailable(): Promise<string | undefined>;
  /** Resolves once nothing of the job is running. Throws a UserError if the sandbox itself fails. */
  run(launch: Launch, console: Console, signal: AbortSignal): Promise<Exit>;
  /** Removes whatever is left of a job, this run's or a killed one's. False if that must wait for another time. */
  sweep(jobId: string): Promise<boolean>;
}
