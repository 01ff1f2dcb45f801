import { gitSync } from "../host/git.ts";
import type { Listing } from "./files.ts";
import { listStudy, type Workspace } from "./workspace.ts";

/** Files that every job is given. */
export interface Code extends Listing {
  readonly dir: string;
}

/** The study without anything that is, or ever was, an output. */
export function studyCode(workspace: Workspace): Code {
  const { dir, codeDir } = workspace;
  const { files, links } = codeDir === dir ? workspace.listing : listStudy(codeDir);
  const leftovers = new Set(codeDir === dir ? workspace.leftovers() : []);
  // A former output that the user has since committed is now part of the study.
  if (leftovers.size > 0) for (const path of trackedByGit(codeDir)) leftovers.delete(path);
  const isCode = (path: string): boolean =>
    !leftovers.has(path) && workspace.declarationsOf(path).length === 0;
  return { dir: codeDir, files: files.filter(isCode), links: links.filter(isCode) };
}

export function trackedByGit(dir: string): string[] {
  return gitSync(["ls-files", "-z"], { cwd: dir }).output.toString().split("\0");
}
