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

/** Smaller files are quicker to hash than to remember, and are handled without leaving the event loop. */
export const SMALL_FILE_BYTES = 256 * 1024;

const CACHE_VERSION = 1;

export function hashText(text: string | Uint8Array): string {
  return hash("sha256", text);
}

const chunk = new Uint8Array(SMALL_FILE_BYTES);

function hashFileSync(path: string): string {
  const digest = createHash("sha256");
  const file = openSync(path, "r");
  try {
    for (let length = readSync(file, chunk); length > 0; length = readSync(file, chunk))
      digest.update(chunk.subarray(0, length));
    return digest.digest("hex");
  } finally {
    closeSync(file);
  }
}

async function hashStream(path: string): Promise<string> {
  const digest = createHash("sha256");
  for await (const part of createReadStream(path, { highWaterMark: 2 ** 20 })) digest.update(part);
  return digest.digest("hex");
}

export async function hashFile(path: string, size: number): Promise<string> {
  return size <= SMALL_FILE_BYTES ? hashFileSync(path) : hashStream(path);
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
    const stats = statEntry(join(this.root, path));
    if (stats?.isFile() && stats.size > SMALL_FILE_BYTES && this.#known(path, stats) === undefined)
      return this.#hashLarge(path, stats);
    return this.#hashNow(path, stats);
  }

  /** The same, but a large file holds up the event loop. */
  ofSync(path: string): string | undefined {
    return this.#hashNow(path, statEntry(join(this.root, path)));
  }

  async ofAll(paths: Iterable<string>): Promise<FileHashes> {
    const found = new Map<string, string | undefined>();
    for (const path of paths) if (!found.has(path)) found.set(path, await this.of(path));
    return found;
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

  #hashNow(path: string, stats: Stats | undefined): string | undefined {
    const absolute = join(this.root, path);
    if (stats?.isSymbolicLink()) return hashText(`link to ${readlinkSync(absolute)}`);
    if (!stats?.isFile()) return undefined;
    return this.#known(path, stats) ?? this.#remember(path, stats, hashFileSync(absolute));
  }

  #hashLarge(path: string, stats: Stats): Promise<string> {
    const key = `${signatureOf(stats)} ${path}`;
    if (!this.#underWay.has(key))
      this.#underWay.set(
        key,
        hashStream(join(this.root, path))
          .then((sha256) => this.#remember(path, stats, sha256))
          .finally(() => this.#underWay.delete(key)),
      );
    return this.#underWay.get(key)!;
  }

  #known(path: string, stats: Stats): string | undefined {
    const [signature, sha256] = this.#tableFor(stats).get(path) ?? [];
    return signature === signatureOf(stats) ? sha256 : undefined;
  }

  #remember(path: string, stats: Stats, sha256: string): string {
    this.#tableFor(stats).set(path, [signatureOf(stats), sha256]);
    this.#changed ||= stats.size > SMALL_FILE_BYTES;
    return sha256;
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
