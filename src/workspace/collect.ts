// Finds a finished job's outputs, and explains those that are missing.
import { chmodSync, lstatSync, mkdirSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { nearest } from "../../common/nearest.ts";
import { type Action, METADATA, type PrivacyLevel } from "../project/types.ts";
import { copyWhole, type Listing, listTree, moveFile, unlockTree } from "./files.ts";
import { hashFile } from "./hashes.ts";
import { matchesPattern } from "./patterns.ts";
import type { OutputFile } from "./run-record.schema.ts";
import { type Staged, wasWritten } from "./stage.ts";
import { mostSensitive, type Workspace } from "./workspace.ts";

const MOST_LISTED = 5;

export interface Collection {
  readonly outputs: OutputFile[];
  /** One sentence for each pattern that matched nothing. */
  readonly unmatched: string[];
  readonly warnings: string[];
}

export interface FinishedJob {
  readonly action: Action;
  readonly dir: string;
  readonly staged: Staged;
}

function listJob(dir: string): Listing {
  unlockTree(dir);
  return listTree(dir);
}

/** A pattern that starts with `*` could otherwise reach the records, or git's hooks. */
export function isReserved(path: string): boolean {
  const names = path.toLowerCase().split("/");
  return names[0] === METADATA || names.includes(".git");
}

export async function collect(workspace: Workspace, job: FinishedJob): Promise<Collection> {
  const { action, dir } = job;
  const { files, links } = listJob(dir);
  const ownPatterns = (path: string) =>
    workspace.declarationsOf(path).filter((output) => output.action === action.name);
  const matched = new Set<string>();
  const others: string[] = [];
  const outputs: OutputFile[] = [];
  const raised: string[] = [];

  for (const path of files.filter((file) => !isReserved(file))) {
    const own = ownPatterns(path);
    if (own.length === 0) {
      others.push(path);
      continue;
    }
    for (const { pattern } of own) matched.add(pattern);
    const level = levelOf(workspace, path);
    if (own.some((output) => output.level !== level)) raised.push(describeOverlap(workspace, path, level));
    outputs.push({ path, level, ...(await seal(join(dir, path))) });
  }

  const missing = action.outputs.filter(({ pattern }) => !matched.has(pattern));
  const written = missing.length > 0 ? others.filter((path) => wasWritten(job.staged, dir, path)) : [];
  const skippedLinks = links.filter((path) => ownPatterns(path).length > 0);
  return {
    outputs,
    unmatched: missing.map(({ pattern }) => explainUnmatched(pattern, written, links)),
    warnings: [
      ...abridge(raised, (count) => `${count} more files match two privacy levels`),
      ...(skippedLinks.length > 0
        ? [`symbolic links are never kept as outputs: ${listed(skippedLinks)}`]
        : []),
    ],
  };
}

/** Every action's patterns count, or a wide one could pass on another's patient-level file as a summary. */
function levelOf(workspace: Workspace, path: string): PrivacyLevel {
  return mostSensitive(workspace.declarationsOf(path).map(({ level }) => level))!;
}

function describeOverlap(workspace: Workspace, path: string, level: PrivacyLevel): string {
  const { pattern, action } = workspace.declarationsOf(path).find((output) => output.level === level)!;
  return (
    `${path} matches two privacy levels, so it is ${level}, as "${pattern}" of ${action} says. ` +
    "Narrow the patterns so that they do not overlap."
  );
}

/** Makes a file plain, readable and no other file's twin, then measures it. */
async function seal(path: string): Promise<{ size: number; sha256: string }> {
  const { mode, nlink, size } = lstatSync(path);
  const plainMode = (mode & 0o777) | 0o600;
  if ((mode & 0o7777) !== plainMode) chmodSync(path, plainMode);
  if (nlink > 1) copyWhole(path, path);
  return { size, sha256: await hashFile(path, size) };
}

function explainUnmatched(pattern: string, written: readonly string[], links: readonly string[]): string {
  const fault = `no file matches the output pattern "${pattern}"`;
  const parts = pattern.split("/");
  const link = links.find((path) => matchesPattern(parts.slice(0, path.split("/").length).join("/"), path));
  if (link)
    return `${fault}: ${link} is a symbolic link, which is never collected or followed. Write a real file.`;

  const hints: [why: string, fits: (path: string) => boolean][] = [
    ["which differs in letter case", (path) => matchesPattern(pattern.toLowerCase(), path.toLowerCase())],
    [
      "which is in another folder",
      (path) => matchesPattern(parts.at(-1)!.toLowerCase(), posix.basename(path).toLowerCase()),
    ],
  ];
  const remedy = "Correct the script, or the pattern in project.yaml.";
  for (const [why, fits] of hints) {
    const near = written.filter(fits);
    if (near.length > 0) return `${fault}; the action wrote ${listed(near)}, ${why}. ${remedy}`;
  }
  if (written.length === 0) return `${fault}, and the action wrote no other file. ${remedy}`;
  const closest = nearest(pattern, written);
  return `${fault}; the action wrote ${listed([...new Set([...(closest ? [closest] : []), ...written])])} instead. ${remedy}`;
}

function abridge(items: readonly string[], rest: (count: number) => string): string[] {
  return items.length > MOST_LISTED
    ? [...items.slice(0, MOST_LISTED), rest(items.length - MOST_LISTED)]
    : [...items];
}

export function listed(paths: readonly string[]): string {
  return abridge(paths, (count) => `and ${count} more`).join(", ");
}

/** Moves the plain files that a failed job wrote to `folder`, and says whether there were any. */
export function keepWritten({ dir, staged }: FinishedJob, folder: string): boolean {
  const written = listJob(dir).files.filter((path) => wasWritten(staged, dir, path));
  for (const path of written) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    chmodSync(join(dir, path), 0o644);
    moveFile(join(dir, path), join(folder, path));
  }
  return written.length > 0;
}
