// Puts a job's outputs in place, all or nothing.
//
// A journal is written first, and each file that is replaced is kept beside it. Writing the record is the one
// step that makes the new set count; until then, a failure or the next command puts the old set back.
// Each step is forced to disk before the next begins, so a power cut is no worse than a kill.
import { readFileSync, rmSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { UserError } from "../../common/errors.ts";
import { removeWhenFree } from "../../common/held-files.ts";
import { makeFolderDurably, syncFiles, syncFolder, writeDurably } from "./durable.ts";
import { moveFile, partialName, statEntry, tryLink } from "./files.ts";
import { recordFileOf } from "./layout.ts";
import { readRecord, writeRecord } from "./records.ts";
import type { RunRecord } from "./run-record.schema.ts";

const JOURNAL = "journal.json";

interface Journal {
  readonly formatVersion: 1;
  readonly action: string;
  readonly jobId: string;
  readonly files: readonly { readonly path: string; readonly existed: boolean }[];
}

export interface Commit {
  /** The folder of the outputs and metadata/. */
  readonly dir: string;
  /** The job's own folder under metadata/, for the journal. */
  readonly jobFolder: string;
  /** Where the job wrote. */
  readonly from: string;
  readonly record: RunRecord;
}

const oldCopy = (jobFolder: string, index: number): string => join(jobFolder, `old-${index}`);

export function commitOutputs({ dir, jobFolder, from, record }: Commit): void {
  const paths = record.lastSuccess!.outputs.map(({ path }) => path);
  const folders = new Set(paths.map((path) => posix.dirname(path)));
  for (const folder of folders) checkFolder(dir, folder);
  const files = paths.map((path) => {
    const stats = statEntry(join(dir, path));
    if (stats?.isDirectory())
      throw new UserError(`cannot save ${path}, as a folder has that name. Move or delete it.`);
    return { path, existed: stats !== undefined };
  });
  const journal: Journal = { formatVersion: 1, action: record.action, jobId: record.lastRun.jobId, files };

  writeDurably(join(jobFolder, JOURNAL), JSON.stringify(journal));
  // The job's folder is new too.
  syncFolder(dirname(jobFolder));
  try {
    for (const folder of folders) makeFolderDurably(join(dir, folder));
    files.forEach(({ path, existed }, index) => {
      if (existed) setAside(join(dir, path), oldCopy(jobFolder, index));
    });
    if (files.some(({ existed }) => existed)) syncFolder(jobFolder);
    for (const path of paths) moveFile(join(from, path), join(dir, path));
    syncFiles(paths.map((path) => join(dir, path)));
    for (const folder of folders) syncFolder(join(dir, folder));
    writeRecord(dir, record);
  } catch (error) {
    settleCommit(dir, jobFolder);
    throw error;
  }
  rmSync(join(jobFolder, JOURNAL));
}

function checkFolder(dir: string, folder: string): void {
  for (let path = folder; path !== "."; path = posix.dirname(path)) {
    const stats = statEntry(join(dir, path));
    if (!stats || stats.isDirectory()) continue;
    const what = stats.isSymbolicLink() ? "a symbolic link, which is never followed" : "a file";
    throw new UserError(
      `cannot save outputs in ${folder}/, as ${path} is ${what}. Replace it with a real folder.`,
    );
  }
}

/** By a link if possible, so that a job that is copying the file never finds it missing. */
function setAside(path: string, copy: string): void {
  if (!tryLink(path, copy)) moveFile(path, copy);
}

export function hasUnsettledCommit(jobFolder: string): boolean {
  return statEntry(join(jobFolder, JOURNAL)) !== undefined;
}

/** Undoes a commit that did not reach its record. It can itself be interrupted and run again. */
export function settleCommit(dir: string, jobFolder: string): void {
  if (!hasUnsettledCommit(jobFolder)) return;
  const journal = readJournal(jobFolder);
  if (journal && readRecord(dir, recordFileOf(journal.action))?.lastSuccess?.jobId !== journal.jobId) {
    journal.files.forEach(({ path, existed }, index) => {
      const [target, old] = [join(dir, path), oldCopy(jobFolder, index)];
      const kept = statEntry(old);
      if (statEntry(partialName(target))) rmSync(partialName(target));
      if (!existed && statEntry(target)) removeWhenFree(target);
      if (kept && kept.ino !== statEntry(target)?.ino) {
        makeFolderDurably(dirname(target));
        moveFile(old, target);
      }
    });
    for (const folder of new Set(journal.files.map(({ path }) => dirname(join(dir, path)))))
      if (statEntry(folder)?.isDirectory()) syncFolder(folder);
  }
  rmSync(join(jobFolder, JOURNAL));
}

/** Undefined if it is damaged. The records' hashes then show any output that is not as it should be. */
function readJournal(jobFolder: string): Journal | undefined {
  try {
    const journal: Journal = JSON.parse(readFileSync(join(jobFolder, JOURNAL), "utf8"));
    return journal.files.some(({ path }) => path.split("/").includes("..")) ? undefined : journal;
  } catch {
    return undefined;
  }
}
