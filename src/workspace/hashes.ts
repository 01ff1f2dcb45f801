import { createHash, hash } from "node:crypto";
import {
  closeSync,
  createReadStream,
  openSync,
  readFileSync,
  readlinkSync,
  readSync,
  type Stats,
} from "node:fs";
import { join } from "node:path";
import { signatureOf, statEntry, writeWhole } from "./files.ts";
import type { OutputFile } from "./run-record.schema.ts";

/** Smaller files are quicker to hash than to remember, and are handled without leaving the event loop. */
export const SMALL_FILE_BYTES = 256 * 1024;

const CACHE_VERSION = 1;

export function hashText(text: string): string {
  return hash("sha256", text);
}

const scratch = new Uint8Array(SMALL_FILE_BYTES + 1);

/** Undefined if the file is large, or if its size has changed. */
function hashSmall(path: string, size: number): string | undefined {
  if (size > SMALL_FILE_BYTES) return undefined;
  const file = openSync(path, "r");
  try {
    const isWhole = readSync(file, scratch, 0, size + 1, 0) === size;
    return isWhole ? hash("sha256", scratch.subarray(0, size)) : undefined;
  } finally {
    closeSync(file);
  }
}

async function hashStream(path: string): Promise<string> {
  const digest = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) digest.update(chunk);
  return digest.digest("hex");
}

export async function hashFile(path: string, size: number): Promise<string> {
  return hashSmall(path, size) ?? hashStream(path);
}

/** By path. A file that is gone has no hash. */
export type FileHashes = ReadonlyMap<string, string | undefined>;

type Known = readonly [signature: string, sha256: string];

/** Content hashes of the files in a folder. Those of large files are kept in `cacheFile` between commands. */
export class Hashes {
  #large: Map<string, Known> | undefined;
  readonly #small = new Map<string, Known>();
  /** So that a large file that two callers want at once is read once. */
  readonly #underWay = new Map<string, Promise<string>>();
  #changed = false;

  constructor(
    private readonly root: string,
    private readonly cacheFile?: string,
  ) {}

  /** Undefined if it is gone. A link is hashed by where it points. */
  async of(path: string): Promise<string | undefined> {
    return this.#look(path);
  }

  async ofAll(paths: ReadonlySet<string>): Promise<FileHashes> {
    const found = new Map<string, string | undefined>();
    for (const path of paths) {
      const sha256 = this.#look(path);
      found.set(path, sha256 instanceof Promise ? await sha256 : sha256);
    }
    return found;
  }

  /** A short cut for a plain file that should be small. False proves nothing: ask `of`. */
  surelyHolds({ path, size, sha256 }: OutputFile): boolean {
    try {
      return hashSmall(`${this.root}/${path}`, size) === sha256;
    } catch {
      return false;
    }
  }

  /** For a file that was hashed just before it was moved here. */
  learn(path: string, sha256: string): void {
    const stats = statEntry(join(this.root, path));
    if (stats) this.#remember(path, stats, sha256);
  }

  save(): void {
    if (!this.#changed || !this.cacheFile) return;
    try {
      writeWhole(this.cacheFile, JSON.stringify({ formatVersion: CACHE_VERSION, files: [...this.#large!] }));
    } catch {
      // A read-only or full disk only costs hashing again.
    }
  }

  /** A promise only for a large file, since a study can have tens of thousands of small ones. */
  #look(path: string): string | undefined | Promise<string> {
    const absolute = `${this.root}/${path}`;
    const stats = statEntry(absolute);
    if (stats?.isSymbolicLink()) return hashText(`link to ${readlinkSync(absolute)}`);
    if (!stats?.isFile()) return undefined;
    const known = this.#tableFor(stats).get(path);
    if (known && known[0] === signatureOf(stats)) return known[1];
    const remembered = (sha256: string): string => {
      this.#remember(path, stats, sha256);
      return sha256;
    };
    const small = hashSmall(absolute, stats.size);
    if (small) return remembered(small);
    const key = `${signatureOf(stats)} ${path}`;
    if (!this.#underWay.has(key))
      this.#underWay.set(
        key,
        hashStream(absolute)
          .then(remembered)
          .finally(() => this.#underWay.delete(key)),
      );
    return this.#underWay.get(key);
  }

  #remember(path: string, stats: Stats, sha256: string): void {
    this.#tableFor(stats).set(path, [signatureOf(stats), sha256]);
    this.#changed ||= stats.size > SMALL_FILE_BYTES;
  }

  #tableFor({ size }: Stats): Map<string, Known> {
    if (size <= SMALL_FILE_BYTES) return this.#small;
    this.#large ??= this.#load();
    return this.#large;
  }

  #load(): Map<string, Known> {
    try {
      const cache = JSON.parse(readFileSync(this.cacheFile ?? "", "utf8"));
      return new Map(cache.formatVersion === CACHE_VERSION ? cache.files : []);
    } catch {
      return new Map();
    }
  }
}
