// Fills a job's folder, and afterwards tells which files the job read and which it wrote.
import {
  chmodSync,
  constants,
  copyFileSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  type Stats,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { copyFile } from "node:fs/promises";
import { dirname, isAbsolute, join, sep } from "node:path";
import { UserError } from "../../common/errors.ts";
import type { Code } from "./code.ts";
import { signatureOf, statEntry } from "./files.ts";
import { SMALL_FILE_BYTES } from "./hashes.ts";

/** Without EXCL the copy is first truncated, which makes ext4 write it to the disk at once. */
const AS_NEW_FILE = constants.COPYFILE_FICLONE | constants.COPYFILE_EXCL;

export interface Staged {
  /** For each file of the code, the signature of the original when it was copied. */
  readonly code: ReadonlyMap<string, string>;
  readonly links: readonly string[];
  readonly inputs: ReadonlySet<string>;
  /** The time of modification given to every copy. Any other shows that the job wrote the file. */
  readonly stamp: number;
}

export interface StageRequest {
  readonly code: Code;
  readonly inputsDir: string;
  readonly inputs: Iterable<string>;
  readonly into: string;
  readonly signal: AbortSignal;
}

export async function stage(request: StageRequest): Promise<Staged> {
  const { code, inputsDir, inputs, into, signal } = request;
  // Whole seconds survive every file system, and the past cannot be mistaken for a write by the job.
  const seconds = 2 * Math.floor(Date.now() / 2000) - 10;
  const staged = {
    code: new Map<string, string>(),
    links: [] as string[],
    inputs: new Set(inputs),
    stamp: seconds * 1000,
  };
  const folders = new Set<string>();
  const place = (path: string): string => {
    const target = join(into, path);
    if (!folders.has(dirname(target))) mkdirSync(dirname(target), { recursive: true });
    folders.add(dirname(target));
    return target;
  };
  // Always a copy or a clone: through a hard link, a job could change the original.
  const copy = async (dir: string, path: string): Promise<Stats | undefined> => {
    signal.throwIfAborted();
    const source = join(dir, path);
    const stats = statEntry(source);
    if (!stats?.isFile()) return undefined;
    const target = place(path);
    if (stats.size <= SMALL_FILE_BYTES) copyFileSync(source, target, AS_NEW_FILE);
    else await copyFile(source, target, AS_NEW_FILE);
    if (!(stats.mode & 0o200)) chmodSync(target, stats.mode | 0o200);
    utimesSync(target, 0, seconds);
    return stats;
  };

  for (const path of code.files.filter((file) => !staged.inputs.has(file))) {
    const stats = await copy(code.dir, path);
    if (stats) staged.code.set(path, signatureOf(stats));
  }
  for (const path of staged.inputs) {
    // Where letter case is ignored, it may have come with the code under another spelling.
    if (statEntry(join(into, path))) rmSync(join(into, path));
    if (!(await copy(inputsDir, path)))
      throw new UserError(`its input ${path} has gone. Run again to make it afresh.`);
  }
  // Links come last, so that nothing is written through one.
  for (const path of code.links) {
    if (statEntry(join(into, path)) || !statEntry(join(code.dir, path))?.isSymbolicLink()) continue;
    const target = readlinkSync(join(code.dir, path));
    if (!staysInside(path, target)) continue;
    symlinkSync(target, place(path));
    staged.links.push(path);
  }
  return staged;
}

/** With no sandbox, any other link would hand the job a way out of its folder. */
function staysInside(link: string, target: string): boolean {
  return !isAbsolute(target) && join(dirname(link), target).split(sep)[0] !== "..";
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

/** False on a file system that is mounted with `noatime`, or keeps no access times. */
export function keepsAccessTimes(folder: string): boolean {
  const probe = join(folder, "access-time-probe");
  writeFileSync(probe, "probe");
  try {
    utimesSync(probe, 0, new Date());
    const zeroed = lstatSync(probe).atimeMs === 0;
    readFileSync(probe);
    return zeroed && lstatSync(probe).atimeMs !== 0;
  } finally {
    rmSync(probe);
  }
}
