import { realpathSync, rmSync } from "node:fs";
import { join } from "node:path";
import { withProjectLock } from "../job/folder.ts";
import { METADATA, type Project } from "../project/types.ts";
import { trackedByGit } from "../workspace/code.ts";
import { removeTree, statEntry } from "../workspace/files.ts";
import { DEBUG_FOLDER, FAILED_FOLDER } from "../workspace/layout.ts";
import { Workspace } from "../workspace/workspace.ts";

/**
 * Removes what failed and debugged jobs left, and returns the paths. Given the project, it removes
 * leftover outputs too, but none that has since been committed to git.
 */
export async function cleanProject(projectDir: string, leftoversOf?: Project): Promise<string[]> {
  const dir = realpathSync(projectDir);
  if (!statEntry(join(dir, METADATA))) return [];
  return withProjectLock(dir, async () => {
    const tracked = new Set(leftoversOf ? trackedByGit(dir) : []);
    const leftovers = leftoversOf ? new Workspace(leftoversOf, dir).leftovers() : [];
    const files = leftovers.filter((path) => !tracked.has(path));
    const folders = [FAILED_FOLDER, DEBUG_FOLDER].filter((folder) => statEntry(join(dir, folder)));
    for (const folder of folders) removeTree(join(dir, folder));
    for (const file of files) rmSync(join(dir, file));
    return [...folders.map((folder) => `${folder}/`), ...files];
  });
}
