// Bytes that no action wrote are never deleted. They are kept under metadata/replaced/, where nothing removes them.
import { dirname, join } from "node:path";
import { makeFolderDurably, syncFile, syncFolder } from "./durable.ts";
import { copyWhole, statEntry, tryLink } from "./files.ts";
import { REPLACED_FOLDER } from "./layout.ts";
import type { HashedFile } from "./run-record.schema.ts";
import type { Workspace } from "./workspace.ts";

/** Keeps a file that is about to be replaced or deleted, and returns where. */
export function keepCopy(dir: string, path: string, when: Date): string {
  const kept = `${REPLACED_FOLDER}/${when.toISOString().replaceAll(":", "")}/${path}`;
  const [source, target] = [join(dir, path), join(dir, kept)];
  makeFolderDurably(dirname(target));
  if (!tryLink(source, target)) {
    copyWhole(source, target);
    syncFile(target);
  }
  syncFolder(dirname(target));
  return kept;
}

/** Keeps each file that `outputs` would overwrite, unless an action wrote it. Returns a warning for each edit. */
export async function keepUsersFiles(
  workspace: Workspace,
  outputs: readonly HashedFile[],
): Promise<string[]> {
  const now = new Date();
  const warnings: string[] = [];
  for (const { path, sha256 } of outputs) {
    if (!workspace.has(path) || !statEntry(join(workspace.dir, path))?.isFile()) continue;
    const [current, written] = [await workspace.hashes.of(path), workspace.hashesWritten(path)];
    if (current === undefined || current === sha256 || written.includes(current)) continue;
    const kept = keepCopy(workspace.dir, path, now);
    // A file that no record knows usually came with the clone, or from OpenSAFELY's own runner.
    if (written.length > 0)
      warnings.push(`${path} had been edited or replaced. That version is kept as ${kept}.`);
  }
  return warnings;
}
