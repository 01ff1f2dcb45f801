import { realpathSync, rmSync } from "node:fs";
import { join } from "node:path";
import { withProjectLock } from "../job/folder.ts";
import { METADATA, type Project } from "../project/types.ts";
import { trackedByGit } from "../workspace/code.ts";
import { removeTree, statEntry } from "../workspace/files.ts";
import { DEBUG_FOLDER, FAILED_FOLDER } from "../workspace/layout.ts";
import { keepCopy } from "../workspace/replaced.ts";
import { Workspace } from "../workspace/workspace.ts";

export interface Removal {
  readonly path: string;
  /** Where it now is, if no record could show that its bytes were an action's. */
  readonly keptAs?: string;
}

/**
 * Removes what failed and debugged jobs left. Given the project, it removes leftover outputs too, but none that
 * has since been edited, or committed to git.
 */
export async function cleanProject(projectDir: string, leftoversOf?: Project): Promise<Removal[]> {
  const dir = realpathSync(projectDir);
  if (!statEntry(join(dir, METADATA))) return [];
  return withProjectLock(dir, async () => {
    const folders = [FAILED_FOLDER, DEBUG_FOLDER].filter((folder) => statEntry(join(dir, folder)));
    for (const folder of folders) removeTree(join(dir, folder));
    const files = leftoversOf ? removeLeftovers(new Workspace(leftoversOf, dir)) : [];
    return [...folders.map((folder) => ({ path: `${folder}/` })), ...files];
  });
}

function removeLeftovers(workspace: Workspace): Removal[] {
  const tracked = new Set(trackedByGit(workspace.dir));
  const now = new Date();
  return workspace
    .leftovers()
    .filter((path) => !tracked.has(path))
    .map((path) => {
      const keptAs =
        workspace.hashesWritten(path).length === 0 ? keepCopy(workspace.dir, path, now) : undefined;
      rmSync(join(workspace.dir, path));
      return { path, keptAs };
    });
}
