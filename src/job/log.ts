import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { Writable } from "node:stream";
import { removeWhenFree } from "../../common/held-files.ts";

/** A job that prints without end must not fill the disk, so past this only the end is kept. */
const HEAD_BYTES = 64 * 2 ** 20;
const TAIL_BYTES = 2 ** 20;
const LAST_LINES = 32;
const LONGEST_LINE = 1000;
const LATEST_LINE_MS = 200;

/** Writes a job's output to its log as it comes, and remembers the end. */
export class JobLog extends Writable {
  /** Set if the log could not be written, as on a full disk. */
  fault: unknown;
  #file: number;
  readonly #tail: Buffer[] = [];
  #tailBytes = 0;
  #totalBytes = 0;
  #latestLineTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly onLatestLine: (line: string) => void,
  ) {
    super();
    mkdirSync(dirname(path), { recursive: true });
    this.#file = this.#create();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    if (this.#totalBytes < HEAD_BYTES) this.#save(chunk.subarray(0, HEAD_BYTES - this.#totalBytes));
    this.#totalBytes += chunk.length;
    this.#tail.push(chunk);
    this.#tailBytes += chunk.length;
    if (this.#tailBytes > 2 * TAIL_BYTES || this.#tail.length > 1000) {
      this.#tail.splice(0, this.#tail.length, this.#end(TAIL_BYTES));
      this.#tailBytes = this.#tail[0]!.length;
    }
    this.#latestLineTimer ??= setTimeout(() => {
      this.#latestLineTimer = undefined;
      const line = this.lastLines().at(-1);
      if (line) this.onLatestLine(line);
    }, LATEST_LINE_MS);
    done();
  }

  /** All that the job has printed. Undefined if some of it is not in the file. */
  whole(): Buffer | undefined {
    return this.fault || this.#totalBytes > HEAD_BYTES ? undefined : readFileSync(this.path);
  }

  /** For a job that starts again. */
  clear(): void {
    closeSync(this.#file);
    this.#file = this.#create();
    this.#tail.length = 0;
    this.#tailBytes = 0;
    this.#totalBytes = 0;
  }

  lastLines(): string[] {
    const text = this.#end(LAST_LINES * LONGEST_LINE * 2)
      .toString()
      .trimEnd();
    if (text === "") return [];
    // A progress bar redraws its line after a carriage return.
    return text
      .split(/\r?\n/)
      .slice(-LAST_LINES)
      .map((line) => line.slice(line.lastIndexOf("\r") + 1).slice(-LONGEST_LINE));
  }

  finish(footer?: string): void {
    clearTimeout(this.#latestLineTimer);
    const unsaved = this.#totalBytes - HEAD_BYTES;
    if (unsaved > TAIL_BYTES) this.#save(`\n[${unsaved - TAIL_BYTES} bytes of output are left out here]\n`);
    if (unsaved > 0) this.#save(this.#end(Math.min(unsaved, TAIL_BYTES)));
    if (footer !== undefined) this.#save(`\n\n${footer}\n`);
    closeSync(this.#file);
  }

  /** A new file, so that a link left in its place is not written through. */
  #create(): number {
    removeWhenFree(this.path);
    return openSync(this.path, "wx");
  }

  #end(bytes: number): Buffer {
    return Buffer.concat(this.#tail).subarray(-bytes);
  }

  #save(data: Buffer | string): void {
    try {
      writeFileSync(this.#file, data);
    } catch (error) {
      this.fault ??= error;
    }
  }
}
