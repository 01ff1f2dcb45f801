// The cache's folder. Every file is written under a name of its own and then renamed, and is checked against its
// hash when it is read. So runs share the folder without a lock, and whatever is damaged or missing is a miss.
import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { validate } from "zod/mini";
import { renameWhenFree } from "../../common/held-files.ts";
import { listTree, readFolder, statEntry } from "../workspace/files.ts";
import { hashFile, hashText } from "../workspace/hashes.ts";
import { copyNew } from "../workspace/stage.ts";
import { CACHE_TAG } from "../workspace/workspace.ts";
import entrySchema, { CACHE_FORMAT_VERSION, type CacheEntry } from "./cache-entry.schema.ts";

const MARKERS = {
  [CACHE_TAG]: "Signature: 8a477f597d28d172789f06886806bc55\n# Results of opensafely-ts. Safe to delete.\n",
  ".gitignore": "*\n",
};
const [BLOBS, ENTRIES, PARTIAL] = ["blobs", "entries", "partial"];
/** A file that has been partial for this long was left by a killed run. */
const ABANDONED_MS = 3_600_000;
/** Each edit of a script adds an entry under the same key, and a lookup reads them all. */
const MOST_ENTRIES_FOR_A_KEY = 32;

export class CacheStore {
  /** All that is ever written or deleted lies in here, so the folder that the user names may hold anything. */
  readonly #root: string;

  constructor(folder: string) {
    this.#root = join(folder, `opensafely-ts-results-${CACHE_FORMAT_VERSION}`);
  }

  async create(): Promise<void> {
    mkdirSync(join(this.#root, PARTIAL), { recursive: true });
    for (const [name, text] of Object.entries(MARKERS))
      if (!statEntry(join(this.#root, name)))
        await this.#put(name, (partial) => writeFileSync(partial, text));
  }

  /** The sound entries under a key, the latest used first. */
  *entries(key: string): Iterable<CacheEntry> {
    for (const file of this.#entryFiles(key)) {
      const entry = readEntry(file);
      if (entry?.key === key) yield entry;
    }
  }

  /** It replaces any entry with the same conditions. Add its files first. */
  async addEntry(entry: CacheEntry): Promise<void> {
    const text = JSON.stringify(entry);
    await this.#put(entryName(entry), (partial) => writeFileSync(partial, `${hashText(text)}\n${text}\n`));
    for (const file of this.#entryFiles(entry.key).slice(MOST_ENTRIES_FOR_A_KEY))
      rmSync(file, { force: true });
  }

  async addFile(source: string, sha256: string, size: number): Promise<void> {
    await this.#put(blobName(sha256), (partial) => copyNew(source, partial, size));
  }

  /** Returns the content's hash. */
  async addContent(content: Buffer): Promise<string> {
    const sha256 = hashText(content);
    await this.#put(blobName(sha256), (partial) => writeFileSync(partial, content));
    return sha256;
  }

  /** False unless the copy has the right content. */
  async copyFile(sha256: string, target: string): Promise<boolean> {
    const source = join(this.#root, blobName(sha256));
    const stats = statEntry(source);
    if (!stats?.isFile()) return false;
    await copyNew(source, target, stats.size);
    return (await hashFile(target, stats.size)) === sha256;
  }

  /** Undefined unless it has the right content. */
  readContent(sha256: string): Buffer | undefined {
    const source = join(this.#root, blobName(sha256));
    const content = statEntry(source)?.isFile() ? readFileSync(source) : undefined;
    return content && hashText(content) === sha256 ? content : undefined;
  }

  /** What was used longest ago is the first to be removed. */
  markUsed(entry: CacheEntry): void {
    const now = new Date();
    const blobs = [entry.log, ...entry.outputs.map(({ sha256 }) => sha256)].map(blobName);
    try {
      for (const name of [...blobs, entryName(entry)]) utimesSync(join(this.#root, name), now, now);
    } catch {
      // A cache that is read-only can still be read.
    }
  }

  shrinkTo(bytes: number): void {
    const files = listTree(this.#root).files.flatMap((name) => {
      const stats = name in MARKERS ? undefined : statEntry(join(this.#root, name));
      return stats ? [{ name, size: stats.size, usedAt: stats.mtimeMs }] : [];
    });
    let total = 0;
    for (const { name, size, usedAt } of files.sort((a, b) => b.usedAt - a.usedAt)) {
      const isPartial = name.startsWith(`${PARTIAL}/`);
      if (!isPartial) total += size;
      if (isPartial ? Date.now() - usedAt < ABANDONED_MS : total <= bytes) continue;
      const path = join(this.#root, name);
      rmSync(path, { force: true });
      if (name.startsWith(`${ENTRIES}/`)) removeIfEmpty(dirname(path));
    }
  }

  #entryFiles(key: string): string[] {
    const folder = join(this.#root, ENTRIES, key);
    return readFolder(folder)
      .map(({ name }) => ({ path: join(folder, name), usedAt: statEntry(join(folder, name))?.mtimeMs ?? 0 }))
      .sort((a, b) => b.usedAt - a.usedAt)
      .map(({ path }) => path);
  }

  async #put(name: string, write: (partial: string) => void | Promise<void>): Promise<void> {
    const [partial, target] = [
      join(this.#root, PARTIAL, randomBytes(12).toString("hex")),
      join(this.#root, name),
    ];
    try {
      await write(partial);
      // On Windows and macOS a copy keeps the original's time.
      utimesSync(partial, new Date(), new Date());
      mkdirSync(dirname(target), { recursive: true });
      renameWhenFree(partial, target);
    } finally {
      rmSync(partial, { force: true });
    }
  }
}

function blobName(sha256: string): string {
  return `${BLOBS}/${sha256.slice(0, 2)}/${sha256}`;
}

function entryName({ key, footprint, wholeCode }: CacheEntry): string {
  return `${ENTRIES}/${key}/${hashText(JSON.stringify([footprint, wholeCode])).slice(0, 32)}`;
}

/** The file's first line is the hash of its second, which is JSON. */
function readEntry(file: string): CacheEntry | undefined {
  try {
    const [sha256, text = ""] = readFileSync(file, "utf8").split("\n");
    const entry: unknown = hashText(text) === sha256 ? JSON.parse(text) : undefined;
    return validate(entrySchema, entry) ? entry : undefined;
  } catch {
    return undefined;
  }
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It has other entries.
  }
}
