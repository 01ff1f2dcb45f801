// Fills a job's folder, and afterwards tells which files the job read and which it wrote.
import {
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  type Stats,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { copyFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errorCode, UserError } from "../../common/errors.ts";
import { type Code, foldersOf, isAtOrBelow } from "./code.ts";
import { removeTree, signatureOf, statEntry } from "./files.ts";
import { SMALL_FILE_BYTES } from "./hashes.ts";

/** Without EXCL the copy is first truncated, which makes ext4 write it to the disk at once. */
const AS_NEW_FILE = constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL;

/** In place of a signature, where the job's copy is not known to be the same as the original. */
export const NOT_THE_ORIGINAL = "not the original";

export interface Staged {
  /** For each file of the code, the signature of the original when it was copied. */
  readonly code: ReadonlyMap<string, string>;
  readonly links: readonly string[];
  readonly inputs: ReadonlySet<string>;
  /** Files and folders of the code that were left empty. */
  readonly heldBack: readonly string[];
  /** The time of modification given to every copy. Any other shows that the job wrote the file. */
  readonly stamp: number;
}

export const NOTHING_STAGED: Staged = {
  code: new Map(),
  links: [],
  inputs: new Set(),
  heldBack: [],
  stamp: 0,
};

export interface StageRequest {
  readonly code: Code;
  readonly heldBack: readonly string[];
  readonly inputsDir: string;
  readonly inputs: Iterable<string>;
  readonly into: string;
  readonly signal: AbortSignal;
}

/** Always a copy or a clone: through a hard link, a job could change the original. */
export async function copyNew(source: string, target: string, size: number): Promise<void> {
  if (size <= SMALL_FILE_BYTES) copyFileSync(source, target, AS_NEW_FILE);
  else await copyFile(source, target, AS_NEW_FILE);
}

export async function stage(request: StageRequest): Promise<Staged> {
  const { code, heldBack, inputsDir, inputs, into, signal } = request;
  // Whole seconds survive every file system, and the past cannot be mistaken for a write by the job.
  const seconds = 2 * Math.floor(Date.now() / 2000) - 10;
  const staged = {
    code: new Map<string, string>(),
    links: [] as string[],
    inputs: new Set(inputs),
    heldBack,
    stamp: seconds * 1000,
  };
  const isGiven = (path: string): boolean =>
    !staged.inputs.has(path) && !heldBack.some((held) => isAtOrBelow(path, held));
  const folders = new Set<string>();
  const place = (path: string): string => {
    const target = join(into, path);
    if (!folders.has(dirname(target))) mkdirSync(dirname(target), { recursive: true });
    folders.add(dirname(target));
    return target;
  };
  const copy = async (dir: string, path: string): Promise<Stats | undefined> => {
    signal.throwIfAborted();
    const source = join(dir, path);
    const stats = statEntry(source);
    if (!stats?.isFile()) return undefined;
    const target = place(path);
    await copyNew(source, target, stats.size);
    if (!(stats.mode & 0o200)) chmodSync(target, stats.mode | 0o200);
    utimesSync(target, 0, seconds);
    return stats;
  };

  for (const path of code.files.filter(isGiven)) {
    const stats = await copy(code.dir, path);
    staged.code.set(path, stats ? signatureOf(stats) : NOT_THE_ORIGINAL);
  }
  for (const path of heldBack) {
    if (!code.hasFile(path)) mkdirSync(join(into, path), { recursive: true });
    else {
      // One byte, so that reading it moves its access time.
      writeFileSync(place(path), "\n");
      utimesSync(place(path), 0, seconds);
      staged.code.set(path, NOT_THE_ORIGINAL);
    }
  }
  for (const path of staged.inputs) {
    // Where letter case is ignored, it may have come with the code under another spelling.
    if (statEntry(join(into, path))) rmSync(join(into, path));
    if (!(await copy(inputsDir, path)))
      throw new UserError(`its input ${path} has gone. Run again to make it afresh.`);
  }
  // Links come last, so that nothing is written through one.
  for (const [path, target] of code.links) {
    if (!isGiven(path) || statEntry(join(into, path))) continue;
    stageLink(join(code.dir, path), target, place(path));
    staged.links.push(path);
  }
  for (const folder of foldersGiven(staged))
    if (statEntry(join(into, folder))?.isDirectory()) utimesSync(join(into, folder), 0, seconds);
  return staged;
}

/** Windows lets only administrators and developers make links. */
function stageLink(original: string, target: string, path: string): void {
  try {
    symlinkSync(target, path);
  } catch (error) {
    if (errorCode(error) !== "EPERM") throw error;
    throw new UserError(
      `this account may not make the link ${original} for the job. Replace it with a copy, or turn on Developer Mode in Windows.`,
    );
  }
}

/** The folders with which the job began. */
export function foldersGiven({ code, links, inputs, heldBack }: Staged): string[] {
  const emptyFolders = heldBack.filter((path) => !code.has(path)).map((path) => `${path}/`);
  return [...foldersOf([...code.keys(), ...links, ...inputs, ...emptyFolders])];
}

export function wasWritten(staged: Staged, dir: string, path: string): boolean {
  const wasStaged = staged.code.has(path) || staged.inputs.has(path);
  return !wasStaged || statEntry(join(dir, path))?.mtimeMs !== staged.stamp;
}

/** The code whose access time has left zero. A file that the job moved or rewrote may have been read first. */
export function codeRead(staged: Staged, dir: string): string[] {
  return [...staged.code.keys()].filter((path) => {
    const stats = statEntry(join(dir, path));
    return stats?.atimeMs !== 0 || stats.mtimeMs !== staged.stamp;
  });
}

/** Listing a folder moves its access time, and opening or writing a file in it does not. */
export function foldersListed(staged: Staged, dir: string): string[] {
  return foldersGiven(staged).filter((folder) => statEntry(join(dir, folder))?.atimeMs !== 0);
}

/** Whether a file system keeps the access times of files and of folders. `noatime` turns off both. */
export function keptAccessTimes(folder: string): { readonly files: boolean; readonly folders: boolean } {
  const probe = join(folder, "access-time-probe");
  const moves = (path: string, access: (path: string) => unknown): boolean => {
    utimesSync(path, 0, new Date());
    const zeroed = lstatSync(path).atimeMs === 0;
    access(path);
    return zeroed && lstatSync(path).atimeMs !== 0;
  };
  mkdirSync(probe, { recursive: true });
  try {
    writeFileSync(join(probe, "file"), "probe");
    return { files: moves(join(probe, "file"), readFileSync), folders: moves(probe, readdirSync) };
  } finally {
    removeTree(probe);
  }
}
