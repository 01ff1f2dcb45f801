import { UserError } from "../../common/errors.ts";
import { Unstorable, type WriteOptions } from "./codec.ts";
import { type Chunks, gzip, writeAtomically } from "./files/bytes.ts";
import { requireFormat } from "./formats.ts";
import type { TableStream } from "./types.ts";

/**
 * Writes the format that the path's extension names. The file appears whole or not at all.
 * A batch must not be changed once it has been handed over.
 */
export async function writeTable(
  path: string,
  table: TableStream,
  options: WriteOptions = {},
): Promise<void> {
  const chunks = (await requireFormat(path).load()).encode(table, options);
  try {
    await writeBytes(path, chunks);
  } catch (error) {
    throw error instanceof Unstorable ? new UserError(`cannot write ${path}: ${error.message}.`) : error;
  }
}

/** Writes an encoded table, whole or not at all, and gzipped if the path's extension says so. */
export function writeBytes(path: string, chunks: Chunks): Promise<void> {
  return writeAtomically(path, requireFormat(path).gzip ? gzip(chunks) : chunks);
}
