// A study's files as a git commit holds them. They are read as raw objects, so no hook, filter or attribute
// of the repository has a say, and nothing is written into the checkout.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { type GitResult, gitSync, hasGit } from "../host/git.ts";
import { PROJECT_FILE } from "../project/types.ts";
import { statEntry } from "../workspace/files.ts";

const LARGEST_STUDY_BYTES = 2 ** 30;
const MODE = { link: "120000", submodule: "160000", executable: "100755" } as const;

export interface Snapshot {
  readonly commit: string;
  /** Where the repository was cloned from, without any password. */
  readonly repo: string | undefined;
  /** Files that are not the same in the checkout. */
  readonly edited: readonly string[];
  /** Submodules, and links that lead out of the study. */
  readonly leftOut: readonly string[];
}

interface Entry {
  readonly mode: string;
  readonly object: string;
  readonly size: number;
  readonly path: string;
}

function git(checkout: string, args: readonly string[], input?: string): GitResult {
  if (!hasGit())
    throw new UserError("on a backend, code comes from a git commit, and git is not installed. Install it.");
  return gitSync(args, { cwd: checkout, input });
}

function mustGit(checkout: string, args: readonly string[], input?: string): Buffer {
  const { output, fault } = git(checkout, args, input);
  if (fault !== undefined)
    throw new UserError(`git cannot read ${checkout} (${fault}). Clone the study again.`);
  return output;
}

export function takeSnapshot(checkout: string, revision: string, into: string): Snapshot {
  const found = git(checkout, ["rev-parse", "--verify", "--end-of-options", `${revision}^{commit}`]);
  if (found.fault !== undefined) {
    throw new UserError(
      `on a backend, code comes from a git commit, and git finds no commit ${revision} in ${checkout} (${found.fault}). ` +
        "Commit the study, or give its clone with --project-dir.",
    );
  }
  const commit = String(found.output).trim();
  const entries = listCommit(checkout, commit);
  const blobs = entries.filter(({ mode }) => mode !== MODE.submodule);
  const contents = readBlobs(checkout, blobs);

  const edited: string[] = [];
  const leftOut = entries.filter(({ mode }) => mode === MODE.submodule).map(({ path }) => path);
  const links = new Map<string, string>();
  blobs.forEach(({ mode, path }, index) => {
    const content = contents[index]!;
    mkdirSync(dirname(join(into, path)), { recursive: true });
    if (mode !== MODE.link) {
      writeFileSync(join(into, path), content, {
        flag: "wx",
        mode: mode === MODE.executable ? 0o755 : 0o644,
      });
      if (!holds(join(checkout, path), content)) edited.push(path);
    } else if (staysInside(path, String(content))) links.set(path, String(content));
    else leftOut.push(path);
  });
  // Links come last, so that nothing is written through one.
  for (const [path, target] of links) symlinkSync(target, join(into, path));

  if (!statEntry(join(into, PROJECT_FILE))) {
    throw new UserError(
      `the commit ${commit.slice(0, 10)} has no file ${PROJECT_FILE} in ${checkout}. Commit it, or give the study's folder with --project-dir.`,
    );
  }
  const remote = String(git(checkout, ["config", "--get", "remote.origin.url"]).output).trim();
  return { commit, repo: remote.replace(/(?<=:\/\/)[^/]*@/, "") || undefined, edited, leftOut };
}

/** In a folder of a repository, that folder's part of the commit. */
function listCommit(checkout: string, commit: string): Entry[] {
  const lines = String(mustGit(checkout, ["ls-tree", "-r", "-z", "--long", commit])).split("\0");
  const entries = lines.slice(0, -1).map((line) => {
    const [, mode = "", object = "", size, path = ""] = /^(\d+) \w+ (\w+) +(\S+)\t(.*)$/s.exec(line) ?? [];
    return { mode, object, size: Number(size) || 0, path };
  });
  const odd = entries.find(({ path }) => path.split("/").some((name) => /^(|\.|\.\.|\.git)$/i.test(name)));
  if (odd)
    throw new UserError(
      `the commit holds ${JSON.stringify(odd.path)}, which cannot be a study's file. Remove it.`,
    );
  if (entries.reduce((bytes, { size }) => bytes + size, 0) > LARGEST_STUDY_BYTES)
    throw new UserError(
      "the commit holds more than 1 GB of files, and each job gets a copy. Remove the large ones.",
    );
  return entries;
}

function readBlobs(checkout: string, blobs: readonly Entry[]): Buffer[] {
  const batch = mustGit(checkout, ["cat-file", "--batch"], blobs.map(({ object }) => `${object}\n`).join(""));
  let position = 0;
  return blobs.map(({ object, size, path }) => {
    const header = `${object} blob ${size}\n`;
    const start = position + header.length;
    if (batch.toString("latin1", position, start) !== header)
      throw new UserError(`git cannot read ${path} from ${checkout}. Clone the study again, in full.`);
    position = start + size + 1;
    return batch.subarray(start, start + size);
  });
}

function holds(path: string, content: Buffer): boolean {
  const stats = statEntry(path);
  return stats?.isFile() === true && stats.size === content.length && readFileSync(path).equals(content);
}

/** It may climb only at its start, and no higher than the study. Then no chain of such links leads out. */
function staysInside(path: string, target: string): boolean {
  const names = target.split("/").filter((name) => name !== "." && name !== "");
  const climbs = names.lastIndexOf("..") + 1;
  const climbsFirst = names.slice(0, climbs).every((name) => name === "..");
  return /^[^/\0][^\0]*$/.test(target) && climbsFirst && climbs < path.split("/").length;
}
