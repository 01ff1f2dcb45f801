import { CompressionType } from "apache-arrow/fb/compression-type";
import { asBuffer } from "../columns/vectors.ts";

interface Compressor {
  compress(bytes: Uint8Array): Uint8Array;
  decompress(bytes: Uint8Array, size: number): Uint8Array;
}

const PREFIX_BYTES = 8;
const NOT_COMPRESSED = -1n;
const LARGEST_BUFFER = 2n ** 30n;

async function loadZstd(): Promise<Compressor> {
  const zstd = await import("@bokuweb/zstd-wasm");
  await zstd.init();
  return {
    compress: (bytes) => zstd.compress(bytes, 1),
    decompress: (bytes, size) => zstd.decompress(bytes, { defaultHeapSize: size }),
  };
}

async function loadLz4(): Promise<Compressor> {
  const lz4 = await import("lz4-napi");
  return {
    compress: (bytes) => lz4.compressFrameSync(asBuffer(bytes)),
    decompress: (bytes) => lz4.decompressFrameSync(asBuffer(bytes)),
  };
}

const loaded = new Map<CompressionType, Promise<Compressor>>();

function compressor(type: CompressionType): Promise<Compressor> {
  if (!loaded.has(type)) loaded.set(type, type === CompressionType.ZSTD ? loadZstd() : loadLz4());
  return loaded.get(type)!;
}

/** In a compressed batch, each buffer starts with its full size. */
export async function packBuffer(bytes: Uint8Array, type: CompressionType | undefined): Promise<Uint8Array> {
  if (type === undefined || bytes.length === 0) return bytes;
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeBigInt64LE(BigInt(bytes.length));
  return Buffer.concat([prefix, (await compressor(type)).compress(bytes)]);
}

/** Loads the library first, so that failing to load it is not taken for damage to the file. */
export async function unpacker(type: CompressionType | undefined): Promise<(bytes: Buffer) => Uint8Array> {
  if (type === undefined) return (bytes) => bytes;
  const { decompress } = await compressor(type);
  return (bytes) => {
    if (bytes.length === 0) return bytes;
    const size = bytes.readBigInt64LE();
    if (size === NOT_COMPRESSED || size === 0n)
      return bytes.subarray(size === 0n ? bytes.length : PREFIX_BYTES);
    if (size < 0n || size > LARGEST_BUFFER) throw new RangeError("a buffer's size is impossible");
    const whole = decompress(bytes.subarray(PREFIX_BYTES), Number(size));
    if (whole.length !== Number(size)) throw new RangeError("a buffer is not the size that it claims");
    return whole;
  };
}
