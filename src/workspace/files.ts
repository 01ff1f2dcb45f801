// File operations that never follow a symbolic link. Relative paths use "/" on every platform.
import {
  chmodSync,
  constants,
  copyFileSync,
  type Dirent,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  rmSync,
  type Stats,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { errorCode } from "../../common/errors.ts";
import { removeWhenFree, renameWhenFree } from "../../common/held-files.ts";

export interface Listing {
  readonly files: string[];
  readonly links: string[];
}

/** Plain files and links under `root`, sorted. Sockets, pipes and devices are left out. */
export function listTree(
  root: string,
  skip?: (path: string, children: readonly Dirent[]) => boolean,
): Listing {
  const listing: Listing = { files: [], links: [] };
  const folders = [""];
  for (let folder = folders.pop(); folder !== undefined; folder = folders.pop()) {
    const children = readFolder(join(root, folder));
    if (folder !== "" && skip?.(folder, children)) continue;
    for (const child of children) {
      const path = folder === "" ? child.name : `${folder}/${child.name}`;
      if (child.isDirectory()) folders.push(path);
      else if (child.isFile()) listing.files.push(path);
      else if (child.isSymbolicLink()) listing.links.push(path);
    }
  }
  listing.files.sort();
  listing.links.sort();
  return listing;
}

/** Empty if there is no such folder. */
export function readFolder(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return [];
    throw error;
  }
}

export function statEntry(path: string): Stats | undefined {
  try {
    return lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

/** Changes whenever a file's content does. */
export function signatureOf({ size, mtimeMs, ctimeMs, ino }: Stats): string {
  return `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
}

export function partialName(path: string): string {
  return `${path}.partial`;
}

export function replaceWhole(path: string, write: (partial: string) => void): void {
  const partial = partialName(path);
  rmSync(partial, { force: true });
  try {
    write(partial);
    renameWhenFree(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw error;
  }
}

/** Readers see the old content or the new, never a part. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  replaceWhole(path, (partial) => writeFileSync(partial, content, { flag: "wx" }));
}

export function copyWhole(from: string, to: string): void {
  replaceWhole(to, (partial) =>
    copyFileSync(from, partial, constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL),
  );
}

/** A rename, or a copy where the two are on different file systems. */
export function moveFile(from: string, to: string): void {
  try {
    renameWhenFree(from, to);
  } catch (error) {
    if (errorCode(error) !== "EXDEV") throw error;
    copyWhole(from, to);
    removeWhenFree(from);
  }
}

/** Gives a file a second name. Not on Windows, where a program that holds either name holds both. */
export function tryLink(path: string, secondName: string): boolean {
  if (process.platform === "win32") return false;
  try {
    linkSync(path, secondName);
    return true;
  } catch {
    return false;
  }
}

/** An action may have taken away our access to the folders that it made. */
export function unlockTree(root: string): void {
  const folders = [root];
  for (let folder = folders.pop(); folder !== undefined; folder = folders.pop()) {
    const stats = statEntry(folder);
    if (!stats?.isDirectory()) continue;
    if ((stats.mode & 0o700) !== 0o700) chmodSync(folder, stats.mode | 0o700);
    for (const child of readFolder(folder)) if (child.isDirectory()) folders.push(join(folder, child.name));
  }
}

export function removeTree(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    unlockTree(path);
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  }
}
