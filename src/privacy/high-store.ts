// A workspace at Level 3 is for its owner alone. Its folder's mode is what guards it; the modes of its files
// are for when they are moved or archived.
import { chmodSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorCode } from "../../common/errors.ts";
import { syncFolder } from "../workspace/durable.ts";
import { readFolder, statEntry } from "../workspace/files.ts";
import { JOBS_FOLDER } from "../workspace/layout.ts";
import type { HashedFile } from "../workspace/run-record.schema.ts";
import type { Workspace } from "../workspace/workspace.ts";

const OWNER_ONLY = 0o700;

export function createPrivateFolder(dir: string): void {
  const first = mkdirSync(dir, { recursive: true, mode: OWNER_ONLY });
  for (let made = dir; first !== undefined && made.length >= first.length; made = dirname(made))
    syncFolder(dirname(made));
  chmodSync(dir, OWNER_ONLY);
}

/** Done as each job ends, while the hashes are known: a new mode would otherwise have them worked out again. */
export function makePrivate({ dir, hashes }: Workspace, outputs: readonly HashedFile[]): void {
  for (const { path, sha256 } of outputs) {
    restrict(join(dir, path));
    hashes.learn(path, sha256);
  }
}

export function makeTreePrivate(dir: string): void {
  const paths = [dir];
  for (let path = paths.pop(); path !== undefined; path = paths.pop()) {
    // The files of a job that is still on a cluster are left to it.
    if (restrict(path) !== "folder" || path === join(dir, JOBS_FOLDER)) continue;
    for (const { name } of readFolder(path)) paths.push(join(path, name));
  }
}

function restrict(path: string): "folder" | "other" {
  const stats = statEntry(path);
  try {
    if (stats && !stats.isSymbolicLink() && stats.mode & 0o077) chmodSync(path, stats.mode & OWNER_ONLY);
  } catch (error) {
    if (errorCode(error) !== "ENOENT") throw error;
  }
  return stats?.isDirectory() ? "folder" : "other";
}
