// Who ran what, at which commit, and what reached Level 4: one JSON object a line, only ever appended.
import { closeSync, constants, fstatSync, fsyncSync, openSync, readSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import pino, { type Logger } from "pino";
import { syncFolder } from "../workspace/durable.ts";
import type { Origin } from "../workspace/run-record.schema.ts";

const AUDIT_FILE = "audit.log";
const AUDIT_FORMAT_VERSION = 1;

/** Operators' programs read these, so fields may be added but never changed. */
type AuditEvent =
  | { event: "run-started"; actions: readonly string[] }
  | {
      event: "job-started";
      action: string;
      jobId: string;
      command: readonly string[];
      readsDatabase: boolean;
    }
  | { event: "job-finished"; action: string; status: string; cause?: string }
  | { event: "published"; kind: "output" | "note" | "log"; path: string; size: number; sha256: string }
  | { event: "withheld"; action: string; path: string; reason: string }
  | { event: "removed"; path: string }
  | { event: "run-finished" };

export function currentUser(): string {
  try {
    return userInfo().username;
  } catch {
    // In a container, an id may have no name.
    return `uid ${process.getuid?.()}`;
  }
}

export class AuditLog {
  readonly #file: number;
  readonly #logger: Logger;

  constructor(highStore: string, context: Origin & { backend: string; workspace: string }) {
    const { O_RDWR, O_APPEND, O_CREAT, O_NOFOLLOW } = constants;
    this.#file = openSync(join(highStore, AUDIT_FILE), O_RDWR | O_APPEND | O_CREAT | O_NOFOLLOW, 0o600);
    syncFolder(highStore);
    // A power cut can leave half a line, which must not spoil the next.
    if (endsMidLine(this.#file)) writeFileSync(this.#file, "\n");
    // Not pino's own destination, which buffers: a line must be on the disk before what it describes is done.
    const destination = {
      write: (line: string): void => {
        writeFileSync(this.#file, line);
        fsyncSync(this.#file);
      },
    };
    this.#logger = pino({ timestamp: pino.stdTimeFunctions.isoTime }, destination).child({
      formatVersion: AUDIT_FORMAT_VERSION,
      ...context,
      sudoUser: process.env.SUDO_USER,
    });
  }

  record(event: AuditEvent): void {
    this.#logger.info(event);
  }

  close(): void {
    closeSync(this.#file);
  }
}

function endsMidLine(file: number): boolean {
  const { size } = fstatSync(file);
  const last = Buffer.alloc(1);
  return size > 0 && readSync(file, last, 0, 1, size - 1) === 1 && last.toString() !== "\n";
}
