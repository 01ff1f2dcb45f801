// Reading a project's files so that no link can put another file in their place.
import { closeSync, constants, fstatSync, lstatSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";

/** Calls `use` with the open file, unless it or a folder between it and `root` is a link. */
export function withPlainFile<Result>(
  root: string,
  path: string,
  use: (descriptor: number, size: number) => Result,
): Result {
  const refusal = (): UserError => new UserError(`${path} is a link, or is not an ordinary file.`);
  let absolute = root;
  for (const name of path.split("/")) {
    absolute = join(absolute, name);
    if (name === ".." || lstatSync(absolute).isSymbolicLink()) throw refusal();
  }
  // Without O_NONBLOCK, opening a pipe would wait for ever.
  const descriptor = openSync(absolute, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw refusal();
    return use(descriptor, stats.size);
  } finally {
    closeSync(descriptor);
  }
}

/** The bytes are left unread if there are more than `mostBytes`. */
export function readPlainFile(
  root: string,
  path: string,
  mostBytes: number,
): { size: number; bytes?: Buffer } {
  return withPlainFile(root, path, (descriptor, size) =>
    size > mostBytes ? { size } : { size, bytes: readFileSync(descriptor) },
  );
}
