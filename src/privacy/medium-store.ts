// A workspace's folder at Level 4. Other people can reach it, so no link in it is ever followed.
// Each change is on the disk when its method returns, so the ledger never gets ahead of it.
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { errorCode } from "../../common/errors.ts";
import { METADATA } from "../project/types.ts";
import { makeFolderDurably, syncFile, syncFolder } from "../workspace/durable.ts";
import { statEntry } from "../workspace/files.ts";

/** One name for all, so that what a crash leaves is replaced by the next file. No output can have it. */
const PARTIAL = `${METADATA}/.partial`;

export class MediumStore {
  constructor(private readonly dir: string) {
    makeFolderDurably(dir);
  }

  /** Whether there is a file or a link, in real folders. */
  has(path: string): boolean {
    try {
      const isReachable = this.#foldersOf(path).every((folder) => statEntry(folder)?.isDirectory());
      return isReachable && statEntry(join(this.dir, path))?.isDirectory() === false;
    } catch (error) {
      if (errorCode(error) === "ENAMETOOLONG") return false;
      throw error;
    }
  }

  remove(path: string): void {
    if (!this.has(path)) return;
    rmSync(join(this.dir, path));
    syncFolder(dirname(join(this.dir, path)));
  }

  /** False if someone's file or folder is in the way, or the name is too long. */
  canHold(path: string): boolean {
    try {
      for (const folder of this.#foldersOf(path)) {
        const stats = statEntry(folder);
        if (!stats?.isDirectory()) return (!stats || stats.isSymbolicLink()) && fitsName(path);
      }
      return !statEntry(join(this.dir, path))?.isDirectory();
    } catch (error) {
      if (errorCode(error) === "ENAMETOOLONG") return false;
      throw error;
    }
  }

  /** Readers see the old content or the new, never a part. */
  put(path: string, content: Buffer | string): void {
    for (const folder of [...this.#foldersOf(PARTIAL), ...this.#foldersOf(path)]) {
      if (statEntry(folder)?.isSymbolicLink()) rmSync(folder);
      if (!statEntry(folder)) makeFolderDurably(folder);
    }
    const partial = join(this.dir, PARTIAL);
    rmSync(partial, { force: true });
    try {
      writeFileSync(partial, content, { flag: "wx" });
      syncFile(partial);
      renameSync(partial, join(this.dir, path));
      syncFolder(dirname(join(this.dir, path)));
    } finally {
      rmSync(partial, { force: true });
    }
  }

  /** Outermost first. */
  #foldersOf(path: string): string[] {
    const names = path.split("/").slice(0, -1);
    return names.map((_, index) => join(this.dir, ...names.slice(0, index + 1)));
  }
}

function fitsName(path: string): boolean {
  return path.split("/").every((name) => Buffer.byteLength(name) <= 255);
}
