// The study's files that git ignores. They are in no commit, so the server never has them.

import { dirname, join } from "node:path";
import type { Finding } from "../../common/findings.ts";
import { listFirst } from "../../common/text.ts";
import { git } from "../host/git.ts";
import { PROJECT_FILE } from "../project/types.ts";
import { parentOf } from "./code.ts";
import { statEntry } from "./files.ts";

const MOST_NAMED = 3;

/** Files and whole folders. Empty if the study is not in git. */
export async function ignoredByGit(dir: string): Promise<Set<string>> {
  // On a Mac without developer tools, starting git opens a dialogue, so it is not started in vain.
  if (!isInRepository(dir)) return new Set();
  const args = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
  const { output } = await git(args, { cwd: dir });
  const paths = new Set(output.toString().split(/\/?\0/).slice(0, -1));
  // A study that is itself ignored only happens to lie inside another repository.
  return paths.has(".") || paths.has(PROJECT_FILE) ? new Set() : paths;
}

function isInRepository(dir: string): boolean {
  return statEntry(join(dir, ".git")) !== undefined || (dirname(dir) !== dir && isInRepository(dirname(dir)));
}

/** The one of `paths` that is the path itself, or a folder above it. */
export function enclosing(paths: ReadonlySet<string>, path: string): string | undefined {
  for (let step = path; step !== ""; step = parentOf(step)) if (paths.has(step)) return step;
  return undefined;
}

export function findIgnoredReads(used: Iterable<string>, ignored: ReadonlySet<string>): Finding[] {
  const paths = [...used].filter((path) => enclosing(ignored, path) !== undefined).sort();
  if (paths.length === 0) return [];
  const them = paths.length > 1 ? "them" : "it";
  return [
    {
      kind: "server",
      code: "git-ignored-file",
      message: `The action reads ${listFirst(paths, MOST_NAMED)}, which git ignores, so the server will not have ${them}.`,
      remedy: `Commit ${them} with \`git add --force\`, or make ${them} in an action that this one needs.`,
    },
  ];
}
