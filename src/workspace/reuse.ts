// Readies a finished job's folder for another job, so that a large study is not copied afresh for each.
import { lstatSync, type Stats } from "node:fs";
import { join, posix } from "node:path";
import { readFolder, removeTree, signatureOf } from "./files.ts";

/** Changes if a file is so much as read. One that was is not reused, as a cache could hide the next read. */
export function traceOf(stats: Stats): string {
  return `${signatureOf(stats)} ${stats.atimeMs} ${stats.mode} ${stats.nlink}`;
}

/**
 * Removes everything under `root` but the files whose trace is still as `traces` has it, and returns those.
 * A folder goes too, unless it holds one of them and has the mode that it was made with.
 */
export function pruneToUntouched(
  root: string,
  traces: ReadonlyMap<string, string>,
  folderMode: number,
): Set<string> {
  const folders = new Set<string>();
  for (const path of traces.keys()) {
    for (let at = posix.dirname(path); at !== "." && !folders.has(at); at = posix.dirname(at))
      folders.add(at);
  }

  const untouched = new Set<string>();
  const prune = (prefix: string): boolean => {
    const before = untouched.size;
    for (const { name } of readFolder(join(root, prefix))) {
      const path = prefix + name;
      const stats = traces.has(path) || folders.has(path) ? lstatSync(join(root, path)) : undefined;
      if (stats?.isFile() && traceOf(stats) === traces.get(path)) untouched.add(path);
      else if (stats?.mode !== folderMode || !prune(`${path}/`)) removeTree(join(root, path));
    }
    return untouched.size > before;
  };
  prune("");
  return untouched;
}
