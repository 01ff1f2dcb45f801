// Writes that survive a power cut. A file's bytes and its name reach the disk separately, so each is forced.
import { closeSync, fsyncSync, mkdirSync, openSync, statSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname } from "node:path";
import { execaSync } from "execa";
import { errorCode } from "../../common/errors.ts";
import { replaceWhole } from "./files.ts";

/** Some network and shared file systems cannot force a write. There is nothing more to be done on those. */
const UNSUPPORTED = new Set<string | undefined>(["EINVAL", "ENOTSUP", "ENOSYS"]);

const MANY_FILES = 500;

function force(descriptor: number): void {
  try {
    fsyncSync(descriptor);
  } catch (error) {
    if (!UNSUPPORTED.has(errorCode(error))) throw error;
  } finally {
    closeSync(descriptor);
  }
}

/** Forces a file's bytes to disk. */
export function syncFile(path: string): void {
  // Windows forces only a file that is open for writing.
  force(openSync(path, process.platform === "win32" ? "r+" : "r"));
}

/** Forces many files' bytes to disk. Each costs a wait, so on Linux their whole file systems are forced at once. */
export function syncFiles(paths: readonly string[]): void {
  if (paths.length > MANY_FILES && process.platform === "linux") {
    const byDevice = new Map(
      [...new Set(paths.map(dirname))].map((folder) => [statSync(folder).dev, folder]),
    );
    if (!execaSync("sync", ["-f", "--", ...byDevice.values()], { reject: false }).failed) return;
  }
  for (const path of paths) syncFile(path);
}

/** Writes a large file out without holding up other jobs, so that forcing it afterwards takes no time. */
export async function flushFile(path: string): Promise<void> {
  const file = await open(path, "r+");
  await file
    .sync()
    .catch((error) => {
      if (!UNSUPPORTED.has(errorCode(error))) throw error;
    })
    .finally(() => file.close());
}

/** Forces to disk the names that were added to a folder or removed from it. */
export function syncFolder(path: string): void {
  // Node cannot open a folder on Windows, where NTFS keeps changes of name in order in its own journal.
  if (process.platform !== "win32") force(openSync(path, "r"));
}

/** Makes a folder and any that lead to it, and forces the new names to disk. */
export function makeFolderDurably(path: string): void {
  const first = mkdirSync(path, { recursive: true });
  if (first === undefined) return;
  for (let made = path; made.length >= first.length && made !== dirname(made); made = dirname(made))
    syncFolder(dirname(made));
}

/** Like `writeWhole`, and once it returns, a power cut leaves the new content. Before that it leaves the old. */
export function writeDurably(path: string, content: string | Uint8Array): void {
  makeFolderDurably(dirname(path));
  replaceWhole(path, (partial) => {
    writeFileSync(partial, content, { flag: "wx" });
    syncFile(partial);
  });
  syncFolder(dirname(path));
}
