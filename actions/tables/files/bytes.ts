// Files as streams of bytes, with or without gzip. Calls to the file system are synchronous: an action may touch
// thousands of small files, and handing each call to another thread takes several times as long as the call.
import {
  closeSync,
  createReadStream,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { constants, crc32, createGunzip, deflateRaw, gunzipSync } from "node:zlib";
import { errorCode, UserError } from "../../../common/errors.ts";
import { renameWhenFree } from "../../../common/held-files.ts";
import { allocatePadded } from "../columns/vectors.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

const CHUNK_BYTES = 1 << 19;
/** A file of up to this many bytes, once unzipped, may be held whole. */
export const SMALL_FILE_BYTES = 1 << 22;
const GZIP_BLOCK_BYTES = 1 << 20;
const GZIP_BLOCKS_AT_ONCE = 4;
/** No name and no time, so that the same rows always give the same bytes. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const EMPTY_FINAL_BLOCK = [3, 0];

/** Returns how many bytes it read. */
function readAt(file: number, path: string, buffer: Buffer, position: number): number {
  try {
    return readSync(file, buffer, 0, buffer.length, position);
  } catch (error) {
    throw Object.assign(error as Error, { path });
  }
}

export async function readStart(path: string, length: number): Promise<Buffer> {
  const file = openSync(path, "r");
  try {
    const buffer = Buffer.alloc(length);
    return buffer.subarray(0, readAt(file, path, buffer, 0));
  } finally {
    closeSync(file);
  }
}

const startsAsGzip = (bytes: Buffer): boolean => bytes[0] === GZIP_HEADER[0] && bytes[1] === GZIP_HEADER[1];

/** By the file's first bytes, whatever its name. */
export async function isGzipped(path: string): Promise<boolean> {
  return startsAsGzip(await readStart(path, 2));
}

/** A file's last chunk is left whole. */
function upToBoundary(chunk: Buffer, boundary: number | undefined): Buffer {
  if (chunk.length < CHUNK_BYTES || boundary === undefined) return chunk;
  return chunk.subarray(0, chunk.lastIndexOf(boundary) + 1 || chunk.length);
}

/** Where it costs nothing, a chunk ends with the byte `boundary`, which saves its reader from joining chunks. */
export async function* readChunks(path: string, boundary?: number): AsyncGenerator<Buffer> {
  const file = openSync(path, "r");
  try {
    const total = fstatSync(file).size;
    for (let position = 0; position < total; ) {
      const buffer = allocatePadded(Math.min(CHUNK_BYTES, total - position));
      const size = readAt(file, path, buffer, position);
      if (size === 0) return;
      if (position === 0 && startsAsGzip(buffer))
        return yield* unzippedChunks(path, size === total ? buffer : undefined, boundary);
      const chunk = upToBoundary(buffer.subarray(0, size), boundary);
      position += chunk.length;
      yield chunk;
      if (position < total) await setImmediate();
    }
  } finally {
    closeSync(file);
  }
}

/** Undefined if the file is large or damaged, which streaming then deals with. */
function unzipWhole(zipped: Buffer): Buffer | undefined {
  // A gzip file ends with its unzipped size. It is only a hint here, which saves joining pieces.
  const hint = zipped.length < 4 ? 0 : zipped.readUInt32LE(zipped.length - 4);
  const chunkSize = Math.min(hint, SMALL_FILE_BYTES) + constants.Z_DEFAULT_CHUNK;
  try {
    return gunzipSync(zipped, { chunkSize, maxOutputLength: SMALL_FILE_BYTES });
  } catch {
    return undefined;
  }
}

/** `zipped` is the whole file, if it is small. */
async function* unzippedChunks(
  path: string,
  zipped: Buffer | undefined,
  boundary?: number,
): AsyncGenerator<Buffer> {
  const whole = zipped && unzipWhole(zipped);
  if (whole) {
    for (let at = 0; at < whole.length; ) {
      const chunk = upToBoundary(whole.subarray(at, at + CHUNK_BYTES), boundary);
      at += chunk.length;
      yield chunk;
    }
    return;
  }
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  try {
    const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
    file.on("error", (error) => gunzip.destroy(error));
    yield* file.pipe(gunzip);
  } catch (error) {
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    throw new UserError(`${path} is damaged or cut short: it cannot be unzipped. Make the file again.`);
  } finally {
    file.destroy();
  }
}

async function* blocksOf(chunks: Chunks, size: number): AsyncGenerator<Buffer> {
  let block = Buffer.allocUnsafe(size);
  let used = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + size - used);
      block.set(part, used);
      at += part.length;
      used += part.length;
      if (used < size) continue;
      yield block;
      [block, used] = [Buffer.allocUnsafe(size), 0];
    }
  }
  if (used > 0) yield block.subarray(0, used);
}

/** One gzip stream, whose blocks are compressed side by side on Node's thread pool. */
export async function* gzip(chunks: Chunks): AsyncGenerator<Uint8Array> {
  const options = { level: 3, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: GZIP_BLOCK_BYTES };
  const pending: Promise<Buffer>[] = [];
  let [checksum, size] = [0, 0];
  yield GZIP_HEADER;
  for await (const block of blocksOf(chunks, GZIP_BLOCK_BYTES)) {
    pending.push(promisify(deflateRaw)(block, options));
    checksum = crc32(block, checksum);
    size += block.length;
    if (pending.length >= GZIP_BLOCKS_AT_ONCE) yield pending.shift()!;
  }
  yield* pending;
  const trailer = Buffer.from([...EMPTY_FINAL_BLOCK, ...new Uint8Array(8)]);
  trailer.writeUInt32LE(checksum, 2);
  trailer.writeUInt32LE(size % 2 ** 32, 6);
  yield trailer;
}

/** The file appears whole or not at all. Its folder is made if need be. */
export async function writeAtomically(path: string, chunks: Chunks): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  const unique = `${process.pid}-${Math.random().toString(36).slice(2)}`;
  const partial = join(dirname(path), `.${basename(path).slice(0, 40)}.${unique}.partial`);
  try {
    const file = openSync(partial, "wx");
    try {
      for await (const chunk of chunks) writeFileSync(file, chunk);
    } finally {
      closeSync(file);
    }
    renameWhenFree(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    const failure = error as NodeJS.ErrnoException;
    if (failure.path === partial || failure.syscall === "write") failure.path = path;
    throw error;
  }
}
