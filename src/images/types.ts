import type { Launch, SandboxName } from "../sandbox/types.ts";
import type { ImageIdentity } from "../workspace/run-record.schema.ts";

export type Program = Pick<Launch, "image" | "argv" | "env" | "readOnly" | "writableInImage">;

/** A way to run an image's commands on this machine. */
export interface Runtime {
  readonly sandbox: SandboxName;
  readonly identity: ImageIdentity;
  /** Scripts run in an environment from `env install`, and not on the machine's own interpreter. */
  readonly isInstalled?: boolean;
  /** `workspace` is the host's folder, since how a script starts depends on the file. */
  program(args: readonly string[], workspace: string): Program;
}

/** A runtime, or why there is none and how to get it. */
export type Offer = Runtime | { readonly problem: string };

export interface Progress {
  readonly image: string;
  readonly message: string;
  readonly fraction?: number;
}

export interface ImageContext {
  readonly projectDir: string;
  readonly signal: AbortSignal;
  readonly onProgress: (progress: Progress) => void;
}
