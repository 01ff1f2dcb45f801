// Restores a job's outputs, log and findings in place of running it. Nothing is declared: a key covers the command,
// the image and the inputs, and each entry under the key says what its job used of the study's code.
import { chmodSync, mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { explainError, UserError } from "../../common/errors.ts";
import type { Finding } from "../../common/findings.ts";
import { buildManifest } from "../images/built-in-files.ts";
import type { Resolved } from "../images/resolver.ts";
import type { Runtime } from "../images/types.ts";
import type { Ingredients } from "../job/ingredients.ts";
import { isAsStaged, isSettled, type Trace } from "../job/provenance.ts";
import type { Action } from "../project/types.ts";
import { isReserved } from "../workspace/collect.ts";
import { statEntry } from "../workspace/files.ts";
import { changesTo } from "../workspace/footprint.ts";
import { hashText } from "../workspace/hashes.ts";
import { matchesPattern } from "../workspace/patterns.ts";
import type { OutputFile } from "../workspace/run-record.schema.ts";
import type { Staged } from "../workspace/stage.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { CACHE_FORMAT_VERSION, type CacheEntry } from "./cache-entry.schema.ts";
import { hashPackages } from "./packages.ts";
import { CacheStore } from "./store.ts";

const DEFAULT_BYTES = 2 * 2 ** 30;

/** A job that has just succeeded. */
export interface FinishedWork {
  /** The folder in which it ran. */
  readonly dir: string;
  readonly staged: Staged;
  readonly trace: Trace;
  readonly outputs: readonly OutputFile[];
  readonly log: Buffer;
  readonly findings: readonly Finding[];
  readonly durationMs: number;
}

export class ResultCache {
  readonly #packages = new Map<Runtime, string>();
  #hasWarned = false;

  private constructor(
    private readonly store: CacheStore,
    private readonly workspace: Workspace,
    private readonly mostBytes: number,
    private readonly warn: (message: string) => void,
  ) {}

  static async open(
    { cache, cacheBytes = DEFAULT_BYTES }: { readonly cache: string; readonly cacheBytes?: number },
    workspace: Workspace,
    warn: (message: string) => void,
  ): Promise<ResultCache> {
    const store = new CacheStore(resolve(cache));
    await store.create().catch((error) => {
      const cause = explainError(error);
      throw cause === undefined ? error : new UserError(`cannot keep a cache in ${cache}: ${cause}`);
    });
    return new ResultCache(store, workspace, cacheBytes, warn);
  }

  /** The hash of all that goes into a job but the study's code, as it is at this moment. */
  async keyOf({ runtime }: Resolved, ingredients: Ingredients): Promise<string> {
    // The record's hashes will not do, as they overlook an input that another action has rewritten.
    const inputs = await this.workspace.hashes.ofAll(ingredients.inputs.map(({ path }) => path).sort());
    if (!this.#packages.has(runtime))
      this.#packages.set(runtime, hashPackages(runtime.program([], this.workspace.dir).readOnly));
    const machine = [process.platform, process.arch, runtime.sandbox, this.#packages.get(runtime)];
    // Scripts, too, can import the built-in actions' code.
    const release = buildManifest().id;
    return hashText(JSON.stringify([{ ...ingredients, inputs: [...inputs] }, machine, release]));
  }

  /** Fills the empty folder that `makeFolder` gives with the outputs of an entry that still holds, if there is one. */
  async restore(
    key: string,
    action: Action,
    makeFolder: () => string,
  ): Promise<{ readonly entry: CacheEntry; readonly log: Buffer } | undefined> {
    return this.#tolerating(async () => {
      for (const entry of this.store.entries(key)) {
        if (!entry.outputs.every(({ path }) => mayWrite(action, path)) || !(await this.#holds(entry)))
          continue;
        const log = this.store.readContent(entry.log);
        if (!log || !(await this.#copyOutputs(entry, makeFolder()))) continue;
        this.store.markUsed(entry);
        return { entry, log };
      }
      return undefined;
    });
  }

  async save(key: string, work: FinishedWork): Promise<void> {
    const { dir, staged, trace, log, findings, durationMs } = work;
    const { footprint, used, isCertain } = trace;
    const bytes = work.outputs.reduce((sum, { size }) => sum + size, log.length);
    if (bytes > this.mostBytes || !isSettled(footprint)) return;

    await this.#tolerating(async () => {
      const wholeCode = isCertain ? undefined : await this.#hashWholeCode();
      const given = [...staged.code.keys()].filter((path) => !staged.heldBack.includes(path));
      if (!isCertain && !given.every((path) => isAsStaged(this.workspace.code, staged, path))) return;

      const outputs: CacheEntry["outputs"] = [];
      for (const { path, sha256, size } of work.outputs) {
        await this.store.addFile(join(dir, path), sha256, size);
        outputs.push({ path, sha256, size, isExecutable: (statEntry(join(dir, path))!.mode & 0o100) !== 0 });
      }
      await this.store.addEntry({
        formatVersion: CACHE_FORMAT_VERSION,
        key,
        footprint,
        wholeCode,
        used: [...used],
        outputs,
        log: await this.store.addContent(log),
        findings: [...findings],
        durationMs,
      });
    });
  }

  /** Brings the cache within its size. */
  async close(): Promise<void> {
    await this.#tolerating(async () => this.store.shrinkTo(this.mostBytes));
  }

  async #holds({ footprint, wholeCode }: CacheEntry): Promise<boolean> {
    const { code, codeHashes } = this.workspace;
    const hashes = await codeHashes.ofAll(footprint.read.map(({ path }) => path));
    if (changesTo(footprint, code, hashes).length > 0) return false;
    return wholeCode === undefined || wholeCode === (await this.#hashWholeCode());
  }

  async #hashWholeCode(): Promise<string> {
    const { code, codeHashes } = this.workspace;
    return hashText(JSON.stringify([...(await codeHashes.ofAll([...code.files, ...code.links.keys()]))]));
  }

  async #copyOutputs({ outputs }: CacheEntry, dir: string): Promise<boolean> {
    for (const { path, sha256, isExecutable } of outputs) {
      const target = join(dir, path);
      mkdirSync(dirname(target), { recursive: true });
      if (!(await this.store.copyFile(sha256, target))) return false;
      const { mode } = statEntry(target)!;
      chmodSync(target, isExecutable ? mode | 0o100 : mode & ~0o111);
    }
    return true;
  }

  /** A cache that cannot be read or written costs only time. */
  async #tolerating<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch (error) {
      const cause = explainError(error);
      if (cause === undefined) throw error;
      if (!this.#hasWarned) this.warn(`the cache could not always be used: ${cause}`);
      this.#hasWarned = true;
      return undefined;
    }
  }
}

/** A cache may have come from anywhere, so an entry can write only what its action declares. */
function mayWrite({ outputs }: Action, path: string): boolean {
  const isPlain = !isReserved(path) && !/[\\:]/.test(path);
  return isPlain && outputs.some(({ pattern }) => matchesPattern(pattern, path));
}
