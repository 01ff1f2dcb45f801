import { UserError } from "../../common/errors.ts";
import { gzip, writeAtomically } from "./bytes.ts";
import { Unstorable, type WriteOptions } from "./codec.ts";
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
  const format = requireFormat(path);
  const chunks = (await format.load()).encode(table, options);
  try {
    await writeAtomically(path, format.gzip ? gzip(chunks) : chunks);
  } catch (error) {
    throw error instanceof Unstorable ? new UserError(`cannot write ${path}: ${error.message}.`) : error;
  }
}
