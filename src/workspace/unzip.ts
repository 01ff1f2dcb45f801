import { createReadStream, createWriteStream, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { errorCode, UserError } from "../../common/errors.ts";
import { renameWhenFree } from "../../common/held-files.ts";
import { METADATA } from "../project/types.ts";
import { listTree, partialName, statEntry } from "./files.ts";

const ZIPPED = /[^/\\]\.gz$/;

export function findZipped(path: string): string[] {
  if (statSync(path).isDirectory()) {
    const { files } = listTree(path, (folder) => folder === ".git" || folder === METADATA);
    return files.filter((file) => ZIPPED.test(file)).map((file) => join(path, file));
  }
  if (!ZIPPED.test(path)) throw new UserError(`${path} does not end in .gz. Give such a file, or a folder.`);
  return [path];
}

/** Writes the file's content beside it, unless what is already there is newer. */
export async function unzipFile(
  path: string,
  signal: AbortSignal,
): Promise<{ target: string; written: boolean }> {
  const target = path.slice(0, -".gz".length);
  if ((statEntry(target)?.mtimeMs ?? -Infinity) >= statSync(path).mtimeMs) return { target, written: false };
  const partial = partialName(target);
  rmSync(partial, { force: true });
  try {
    await pipeline(createReadStream(path), createGunzip(), createWriteStream(partial, { flags: "wx" }), {
      signal,
    });
    renameWhenFree(partial, target);
    return { target, written: true };
  } catch (error) {
    rmSync(partial, { force: true });
    if (!errorCode(error)?.startsWith("Z_")) throw error;
    throw new UserError(`${path} is damaged, or is not a gzip file. Rerun the action that makes it.`);
  }
}
