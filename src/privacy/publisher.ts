// Brings a workspace's Level 4 folder into line with its ledger. Nothing else writes there.
//
// Each change is noted in the ledger and the audit log before it is made, and removals come first. Every write
// is forced to disk before the next. So after a crash or a power cut nothing is at Level 4 unrecorded, and doing
// it all again finishes the job.
import { hash } from "node:crypto";
import { join, posix } from "node:path";
import { explainError, UserError } from "../../common/errors.ts";
import { METADATA } from "../project/types.ts";
import { readFolder, statEntry } from "../workspace/files.ts";
import { logFileOf } from "../workspace/layout.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { AuditLog } from "./audit-log.ts";
import { IdStore } from "./ids/id-store.ts";
import { ALTERED, isAccepted, Ledger } from "./ledger.ts";
import { LEVEL4_MOST_BYTES } from "./level4.ts";
import { judgeLog, logNote } from "./logs.ts";
import { MANIFEST_FILE, MANIFEST_FORMAT_VERSION, type Manifest } from "./manifest.schema.ts";
import { MediumStore } from "./medium-store.ts";
import { readPlainFile } from "./plain-file.ts";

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
  readonly #ids: IdStore;
  readonly #withheldLogs = new Set<string>();

  constructor(private readonly publication: Publication) {
    const { workspace, level4Dir } = publication;
    this.#store = new MediumStore(level4Dir);
    this.#ids = new IdStore(workspace);
    this.#ledger = new Ledger(workspace, this.#ids.ids, (...withheld) => this.#tellWithheld(...withheld));
  }

  /** For when no job is running, and so every log is whole. */
  catchUp(): Promise<void> {
    const files = readFolder(join(this.publication.workspace.dir, METADATA));
    return this.publish(
      files.flatMap((file) => (file.name.endsWith(".log") ? `${METADATA}/${file.name}` : [])),
    );
  }

  async publish(logs: readonly string[]): Promise<void> {
    try {
      await this.#ids.whenCurrent(() => {
        this.#ledger.update();
        this.#removeUnwanted();
        this.#placeOutputs();
        this.#placeNotes();
        for (const log of logs) this.#placeLog(log);
        this.#placeManifest();
        this.#ledger.hasOlderRules = false;
        this.#ledger.save();
      });
    } catch (error) {
      const fault = explainError(error);
      if (fault === undefined) throw error;
      throw new UserError(
        `Level 4 could not be updated: ${fault}\nThe outputs are safe at Level 3, and the next run will copy them.`,
      );
    }
  }

  /** For a log that `publish` has just been given. */
  hasWithheld(log: string): boolean {
    return this.#withheldLogs.has(log);
  }

  #tellWithheld(action: string, path: string, reason: string): void {
    this.publication.audit.record({ event: "withheld", action, path, reason });
    this.publication.onWithheld(action, path, reason);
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
    const { dir, project, records } = this.publication.workspace;
    const stats = statEntry(join(dir, path));
    const version = `${stats?.size} ${stats?.mtimeMs}`;
    const isPlaced = this.#ledger.placed.get(path) === version;
    if (!stats?.isFile() || (isPlaced && !this.#ledger.hasOlderRules)) return;
    const { end, reason } = judgeLog(dir, path, this.#ids.ids);
    if (reason === undefined) {
      this.#withheldLogs.delete(path);
      if (!isPlaced) this.#place("log", path, end, version);
      return;
    }
    this.#withheldLogs.add(path);
    const action = [...project.actions.keys(), ...records.keys()].find((name) => logFileOf(name) === path);
    this.#tellWithheld(action ?? posix.basename(path, ".log"), path, reason);
    this.#place("note", path, Buffer.from(logNote(end, reason)), version);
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
