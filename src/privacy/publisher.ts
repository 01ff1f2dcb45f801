// Brings a workspace's Level 4 folder into line with its ledger. Nothing else writes there.
//
// Each change is noted in the ledger and the audit log before it is made, and removals come first. So after a
// crash nothing is at Level 4 unrecorded, and doing it all again finishes the job.
import { hash } from "node:crypto";
import { readSync } from "node:fs";
import { join, posix } from "node:path";
import { explainError, UserError } from "../../common/errors.ts";
import { METADATA } from "../project/types.ts";
import { readFolder, statEntry } from "../workspace/files.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { AuditLog } from "./audit-log.ts";
import { ALTERED, isAccepted, Ledger } from "./ledger.ts";
import { LEVEL4_MOST_BYTES } from "./level4.ts";
import { MANIFEST_FORMAT_VERSION, type Manifest } from "./manifest.schema.ts";
import { MediumStore } from "./medium-store.ts";
import { readPlainFile, withPlainFile } from "./plain-file.ts";

const MANIFEST_FILE = `${METADATA}/manifest.json`;
const BLOCKED = "a file or folder at Level 4 is in its way. Have that moved, and run the action again.";

export interface Publication {
  readonly workspace: Workspace;
  readonly name: string;
  readonly level4Dir: string;
  readonly audit: AuditLog;
  readonly onWithheld: (action: string, path: string, why: string) => void;
}

export class Publisher {
  readonly #ledger: Ledger;
  readonly #store: MediumStore;

  constructor(private readonly publication: Publication) {
    const { workspace, level4Dir, audit, onWithheld } = publication;
    this.#store = new MediumStore(level4Dir);
    this.#ledger = new Ledger(workspace, (action, path, reason) => {
      audit.record({ event: "withheld", action, path, reason });
      onWithheld(action, path, reason);
    });
  }

  /** For when no job is running, and so every log is whole. */
  catchUp(): void {
    const files = readFolder(join(this.publication.workspace.dir, METADATA));
    this.publish(files.flatMap((file) => (file.name.endsWith(".log") ? `${METADATA}/${file.name}` : [])));
  }

  publish(logs: readonly string[]): void {
    try {
      this.#ledger.update();
      this.#removeUnwanted();
      this.#placeOutputs();
      this.#placeNotes();
      for (const log of logs) this.#placeLog(log);
      this.#placeManifest();
      this.#ledger.save();
    } catch (error) {
      const fault = explainError(error);
      if (fault === undefined) throw error;
      throw new UserError(
        `Level 4 could not be updated: ${fault}\nThe outputs are safe at Level 3, and the next run will copy them.`,
      );
    }
  }

  /** By path. An output that is accepted keeps its name, should a note want the same one. */
  #notes(): Map<string, string> {
    const { outputs } = this.#ledger;
    const notes = new Map<string, string>();
    for (const [path, { excluded, message }] of outputs) {
      const rival = outputs.get(`${path}.txt`);
      if (excluded && !(rival && isAccepted(rival)))
        notes.set(`${path}.txt`, `${posix.basename(path)} is withheld from Level 4: ${message}\n`);
    }
    return notes;
  }

  /** Files that reviewers have added are not ours to remove. */
  #removeUnwanted(): void {
    const { outputs, placed } = this.#ledger;
    const notes = this.#notes();
    for (const path of new Set([...outputs.keys(), ...placed.keys()])) {
      const entry = outputs.get(path);
      const isCurrentNote = notes.has(path) && placed.get(path) === notes.get(path);
      if ((entry && isAccepted(entry)) || isCurrentNote || path.startsWith(`${METADATA}/`)) continue;
      this.#remove(path);
    }
  }

  #remove(path: string): void {
    if (this.#store.has(path)) {
      this.publication.audit.record({ event: "removed", path });
      this.#store.remove(path);
    }
    this.#ledger.placed.delete(path);
  }

  #placeOutputs(): void {
    const ledger = this.#ledger;
    const due = [...ledger.outputs].filter(
      ([path, entry]) => isAccepted(entry) && ledger.placed.get(path) !== entry.content_hash,
    );
    this.#announce(due.map(([path]) => path));
    for (const [path, { content_hash }] of due) {
      // The very bytes that are copied are those that the job wrote, and so those that were judged.
      const bytes = this.#read(path);
      const isIntact = bytes !== undefined && hash("sha256", bytes) === content_hash;
      if (isIntact && this.#store.canHold(path)) this.#place("output", path, bytes, content_hash);
      else {
        ledger.withhold(path, isIntact ? BLOCKED : ALTERED);
        this.#remove(path);
      }
    }
  }

  #read(path: string): Buffer | undefined {
    const { dir } = this.publication.workspace;
    return statEntry(join(dir, path))?.isFile()
      ? readPlainFile(dir, path, LEVEL4_MOST_BYTES).bytes
      : undefined;
  }

  #placeNotes(): void {
    const due = [...this.#notes()].filter(([path, text]) => this.#ledger.placed.get(path) !== text);
    this.#announce(due.map(([path]) => path));
    // Where a note has no room, the manifest still gives the reason.
    for (const [path, text] of due)
      if (this.#store.canHold(path)) this.#place("note", path, Buffer.from(text), text);
  }

  #placeLog(path: string): void {
    const { dir } = this.publication.workspace;
    const stats = statEntry(join(dir, path));
    const version = `${stats?.size} ${stats?.mtimeMs}`;
    if (!stats?.isFile() || this.#ledger.placed.get(path) === version) return;
    const end = withPlainFile(dir, path, (file, size) => {
      const bytes = Buffer.alloc(Math.min(size, LEVEL4_MOST_BYTES));
      return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, size - bytes.length));
    });
    this.#place("log", path, end, version);
  }

  #placeManifest(): void {
    const manifest: Manifest = {
      format_version: MANIFEST_FORMAT_VERSION,
      workspace: this.publication.name,
      repo: null,
      outputs: Object.fromEntries(this.#ledger.outputs),
    };
    this.#store.put(MANIFEST_FILE, `${JSON.stringify(manifest, null, 2)}\n`);
  }

  #announce(paths: readonly string[]): void {
    for (const path of paths) this.#ledger.placed.set(path, null);
    if (paths.length > 0) this.#ledger.save();
  }

  #place(kind: "output" | "note" | "log", path: string, bytes: Buffer, version: string): void {
    this.publication.audit.record({
      event: "published",
      kind,
      path,
      size: bytes.length,
      sha256: hash("sha256", bytes),
    });
    this.#store.put(path, bytes);
    this.#ledger.placed.set(path, version);
  }
}
