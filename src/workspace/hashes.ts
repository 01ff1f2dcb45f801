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

export function hashText(text: string): string {
  return hash("sha256", text);
}

const scratch = new Uint8Array(SMALL_FILE_BYTES + 1);

/** In a third of the time of `readFileSync`. It holds until the next call; undefined if `size` is wrong. */
function readSmall(path: string, size: number): Uint8Array | undefined {
  const file = openSync(path, "r");
  try {
    return readSync(file, scratch, 0, size + 1, 0) === size ? scratch.subarray(0, size) : undefined;
  } finally {
    closeSync(file);
  }
}

export async function hashFile(path: string, size: number): Promise<string> {
  const whole = size <= SMALL_FILE_BYTES && readSmall(path, size);
  if (whole) return hash("sha256", whole);
  const digest = createHash("sha256");
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) digest.update(chunk);
  return digest.digest("hex");
}

type Known = readonly [signature: string, sha256: string];

/** Content hashes of the files in a folder. Those of large files are kept in `cacheFile` between commands. */
export class Hashes {
  #large: Map<string, Known> | undefined;
  readonly #small = new Map<string, Known>();
  #seen: Map<string, Promise<string | undefined>> | undefined;
  #changed = false;

  constructor(
    private readonly root: string,
    private readonly cacheFile?: string,
  ) {}

  /** For work during which no job runs: each file is looked at once, however many actions read it. */
  async atRest<Result>(work: () => Promise<Result>): Promise<Result> {
    const outer = this.#seen;
    this.#seen ??= new Map();
    try {
      return await work();
    } finally {
      this.#seen = outer;
    }
  }

  /** Undefined if it is gone. A link is hashed by where it points. */
  of(path: string): Promise<string | undefined> {
    const answer = this.#seen?.get(path) ?? this.#look(path);
    this.#seen?.set(path, answer);
    return answer;
  }

  async #look(path: string): Promise<string | undefined> {
    const absolute = `${this.root}/${path}`;
    const stats = statEntry(absolute);
    if (stats?.isSymbolicLink()) return hashText(`link to ${readlinkSync(absolute)}`);
    if (!stats?.isFile()) return undefined;
    const known = this.#tableFor(stats).get(path);
    if (known && known[0] === signatureOf(stats)) return known[1];
    const sha256 = await hashFile(absolute, stats.size);
    if (!this.#seen || stats.size > SMALL_FILE_BYTES) this.#remember(path, stats, sha256);
    return sha256;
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
