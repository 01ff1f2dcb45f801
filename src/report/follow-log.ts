// Copies a job's log to a stream, and can keep up with it as it is written.
import { readSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { errorCode } from "../../common/errors.ts";
import { withPlainFile } from "../privacy/plain-file.ts";
import { statEntry } from "../workspace/files.ts";
import { LOCKS_FOLDER } from "../workspace/layout.ts";
import { isLocked } from "../workspace/lock.ts";

const POLL_MS = 100;
const CHUNK_BYTES = 2 ** 20;
/** From the summary that ends every log. */
const FOOTER = /^job_id: [0-9a-f]+\n(commit|sandbox): /m;

export interface LogCopy {
  readonly dir: string;
  readonly path: string;
  readonly to: NodeJS.WriteStream;
  readonly signal: AbortSignal;
}

export async function copyLog(copy: LogCopy): Promise<void> {
  await new LogReader(copy).catchUp();
}

/**
 * Until its job ends. If the log has yet to appear, in the run under way or in the first one, it waits.
 * `runDir` is the folder that a run locks.
 */
export async function followLog(copy: LogCopy, runDir: string, onWait: () => void): Promise<void> {
  const { dir, path, signal } = copy;
  const runStart = isLocked(runDir) ? statEntry(join(runDir, LOCKS_FOLDER))?.mtimeMs : undefined;
  const isDue = (): boolean => {
    const log = statEntry(join(dir, path));
    return log !== undefined && (runStart === undefined || log.mtimeMs >= runStart || !isLocked(runDir));
  };
  if (!isDue()) onWait();
  while (!isDue()) await setTimeout(POLL_MS, undefined, { signal });

  const reader = new LogReader(copy);
  for (;;) {
    // Asked first, so that nothing written before the run ended is missed.
    const isRunning = isLocked(runDir);
    await reader.catchUp();
    if (reader.isDone || !isRunning) return;
    await setTimeout(POLL_MS, undefined, { signal });
  }
}

class LogReader {
  /** The footer has been copied, or whoever was reading has left. */
  isDone = false;
  #position = 0;

  constructor(private readonly copy: LogCopy) {}

  async catchUp(): Promise<void> {
    const { to, signal } = this.copy;
    for (let chunk = this.#next(); chunk.length > 0; chunk = this.#next()) {
      signal.throwIfAborted();
      const fault = await new Promise((written) => to.write(chunk, written));
      this.isDone ||= Boolean(fault) || FOOTER.test(chunk.toString("latin1"));
      if (fault) return;
    }
  }

  #next(): Buffer {
    try {
      return withPlainFile(this.copy.dir, this.copy.path, (file, size) => {
        // A new run of the action has started a new log.
        if (size < this.#position) this.#position = 0;
        const buffer = Buffer.alloc(Math.min(CHUNK_BYTES, size - this.#position));
        const length = readSync(file, buffer, 0, buffer.length, this.#position);
        this.#position += length;
        return buffer.subarray(0, length);
      });
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw error;
      return Buffer.alloc(0);
    }
  }
}
