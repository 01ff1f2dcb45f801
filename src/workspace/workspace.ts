import type { Dirent } from "node:fs";
import { join } from "node:path";
import type { Finding } from "../../common/findings.ts";
import {
  type Action,
  METADATA,
  type Output,
  PRIVACY_LEVELS,
  type PrivacyLevel,
  type Project,
} from "../project/types.ts";
import { Code, trackedByGit } from "./code.ts";
import { type Listing, listTree } from "./files.ts";
import { Hashes } from "./hashes.ts";
import { HASH_CACHE_FILE, recordFileOf } from "./layout.ts";
import { append, PatternIndex } from "./patterns.ts";
import { type Records, readRecords } from "./records.ts";
import type { OutputFile, RunRecord } from "./run-record.schema.ts";

export interface DeclaredOutput extends Output {
  readonly action: string;
}

/** Marks a folder as a cache, by the convention that backup tools follow too. */
export const CACHE_TAG = "CACHEDIR.TAG";

export function isCompiledPython(path: string): boolean {
  return /(^|\/)__pycache__(\/|$)/.test(path);
}

/** Not the study's code: history, our own files, caches, and installed or compiled Python. */
function isNotStudy(path: string, children: readonly Dirent[]): boolean {
  if (path === METADATA || path === ".git" || isCompiledPython(path)) return true;
  return children.some(({ name }) => name === "pyvenv.cfg" || name === CACHE_TAG);
}

/** Finder, Explorer and Office write these as the user looks around, and may hold them open. */
const DESKTOP_FILE = /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini|~\$[^/]*\.(doc|xls|ppt)[xm]?)$/;

export function listStudy(dir: string): Listing {
  const { files, links } = listTree(dir, isNotStudy);
  // In a git worktree, .git is a file.
  return { files: files.filter((path) => path !== ".git" && !DESKTOP_FILE.test(path)), links };
}

export function mostSensitive(levels: readonly PrivacyLevel[]): PrivacyLevel | undefined {
  return PRIVACY_LEVELS.find((level) => levels.includes(level));
}

/** A project's outputs and the records of its runs: which files exist, and whose they are. */
export class Workspace {
  readonly hashes: Hashes;
  /** Of the code, which on a laptop is in the same folder. */
  readonly codeHashes: Hashes;
  /** The files that were there when it was opened. */
  readonly listing: Listing;
  readonly #present: Set<string>;
  readonly #stored: Records;
  readonly #patterns: PatternIndex<DeclaredOutput>;
  /** For each path, what the records say of it, by action. Patterns overlap, so there may be several. */
  readonly #claims = new Map<string, Map<string, OutputFile>>();
  /** For each path that an action used to produce, the hashes with which it was written. */
  readonly #former = new Map<string, string[]>();
  #matches: Map<DeclaredOutput["pattern"], string[]> | undefined;
  #code: Code | undefined;

  constructor(
    readonly project: Project,
    /** Holds the outputs and metadata/. */
    readonly dir: string,
    readonly codeDir: string = dir,
  ) {
    this.#stored = readRecords(dir);
    for (const record of this.#stored.records.values()) this.#claim(record);
    this.listing = listStudy(dir);
    this.#present = new Set(this.listing.files);
    this.hashes = new Hashes(dir, join(dir, HASH_CACHE_FILE));
    this.codeHashes = codeDir === dir ? this.hashes : new Hashes(codeDir);
    this.#patterns = new PatternIndex(
      [...project.actions.values()].flatMap(({ name, outputs }) =>
        outputs.map((output) => ({ ...output, action: name })),
      ),
    );
  }

  /** The study without its outputs and leftovers, as it was when this was first asked for. */
  get code(): Code {
    if (this.#code) return this.#code;
    const { dir, codeDir } = this;
    const { files, links } = codeDir === dir ? this.listing : listStudy(codeDir);
    const leftovers = new Set(codeDir === dir ? this.leftovers() : []);
    // A former output that the user has since committed is now part of the study.
    if (leftovers.size > 0) for (const path of trackedByGit(codeDir)) leftovers.delete(path);
    const isCode = (path: string): boolean => !leftovers.has(path) && this.declarationsOf(path).length === 0;
    this.#code = new Code(codeDir, { files: files.filter(isCode), links: links.filter(isCode) });
    return this.#code;
  }

  get records(): ReadonlyMap<string, RunRecord> {
    return this.#stored.records;
  }

  isDamaged(action: string): boolean {
    return this.#stored.damaged.has(recordFileOf(action));
  }

  has(path: string): boolean {
    return this.#present.has(path);
  }

  /** The patterns, of any action, that match a path. */
  declarationsOf(path: string): DeclaredOutput[] {
    return this.#patterns.matching(path);
  }

  claimsOn(path: string): OutputFile[] {
    return [...(this.#claims.get(path)?.values() ?? [])];
  }

  /** Whether any action's record gives a file this hash. */
  isAsWritten(path: string, hash: string | undefined): boolean {
    return this.claimsOn(path).some(({ sha256 }) => sha256 === hash);
  }

  /** Every hash with which the records say that an action wrote a file, now or formerly. */
  hashesWritten(path: string): string[] {
    return [...this.claimsOn(path).map(({ sha256 }) => sha256), ...(this.#former.get(path) ?? [])];
  }

  /** Files that match a pattern and that no other action's record claims. */
  unclaimedMatches(action: Action, pattern: string): string[] {
    if (!this.#matches) {
      this.#matches = new Map();
      for (const path of this.listing.files) {
        for (const match of new Set(this.declarationsOf(path).map((output) => output.pattern)))
          append(this.#matches, match, path);
      }
    }
    const isAnothers = (path: string): boolean =>
      [...(this.#claims.get(path)?.keys() ?? [])].some(
        (name) => name !== action.name && this.project.actions.has(name),
      );
    return (this.#matches.get(pattern) ?? []).filter((path) => !isAnothers(path));
  }

  /** What an action's dependants receive: what its record lists or, with no record, what its patterns match. */
  outputsOf(action: Action): string[] {
    const success = this.records.get(action.name)?.lastSuccess;
    if (success) return success.outputs.map(({ path }) => path);
    return [...new Set(action.outputs.flatMap(({ pattern }) => this.unclaimedMatches(action, pattern)))];
  }

  /** Whether an action that has no record has its outputs all the same, as when they came with a clone. */
  hasUnrecordedOutputs(action: Action): boolean {
    if (this.records.has(action.name) || this.isDamaged(action.name)) return false;
    const { outputs } = action;
    return (
      outputs.length > 0 && outputs.every(({ pattern }) => this.unclaimedMatches(action, pattern).length > 0)
    );
  }

  /** The files that an action gets from its needs, each with the need that gives it. */
  inputsOf(action: Action): Map<string, string> {
    const inputs = new Map<string, string>();
    for (const need of action.needs)
      for (const path of this.outputsOf(this.project.actions.get(need)!)) inputs.set(path, need);
    return inputs;
  }

  /**
   * The hash by which an input is compared. If an action with an overlapping pattern has rewritten the file,
   * it is still the need's own: otherwise the two would make each other stale for ever.
   */
  inputHash(path: string, need: string, current: string | undefined): string | undefined {
    const own = this.#claims.get(path)?.get(need);
    return own && this.isAsWritten(path, current) ? own.sha256 : current;
  }

  /** Files that an action once produced, and that none now does. One that has since been edited is the user's. */
  leftovers(): string[] {
    const former = new Set<string>();
    const current = new Set<string>();
    for (const { action, lastSuccess } of this.records.values()) {
      for (const path of lastSuccess?.leftovers ?? []) former.add(path);
      for (const { path } of lastSuccess?.outputs ?? []) {
        const declared = this.declarationsOf(path).some((output) => output.action === action);
        (declared ? current : former).add(path);
      }
    }
    // After an action is renamed, its files stand as the outputs of the new name until that has run.
    const isAdopted = (path: string): boolean =>
      this.declarationsOf(path).some(({ action }) => !this.records.get(action)?.lastSuccess);
    const isEdited = (path: string): boolean => {
      const written = this.hashesWritten(path);
      return written.length > 0 && !written.includes(this.hashes.ofSync(path) ?? "");
    };
    return [...former]
      .filter((path) => this.has(path) && !current.has(path) && !isAdopted(path) && !isEdited(path))
      .sort();
  }

  /** What the action found when it last ran. */
  findingsOf(action: string): readonly Finding[] {
    return this.records.get(action)?.lastRun.findings ?? [];
  }

  /** Takes note of a record that has just been written. */
  update(record: RunRecord): void {
    for (const { path } of this.records.get(record.action)?.lastSuccess?.outputs ?? []) {
      this.#claims.get(path)?.delete(record.action);
    }
    this.#stored.records.set(record.action, record);
    this.#stored.damaged.delete(recordFileOf(record.action));
    this.#claim(record);
    if (record.lastRun.failure) return;
    for (const { path, sha256 } of record.lastSuccess?.outputs ?? []) {
      this.#present.add(path);
      this.hashes.learn(path, sha256);
    }
  }

  #claim({ action, lastSuccess }: RunRecord): void {
    for (const { path, sha256 } of lastSuccess?.leftoverHashes ?? []) append(this.#former, path, sha256);
    for (const output of lastSuccess?.outputs ?? []) {
      this.#claims.set(output.path, (this.#claims.get(output.path) ?? new Map()).set(action, output));
    }
  }
}
