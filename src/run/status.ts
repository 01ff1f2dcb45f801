import { realpathSync } from "node:fs";
import { currentImageIds } from "../images/current-id.ts";
import { type ActionStatus, assess } from "../plan/staleness.ts";
import type { Project } from "../project/types.ts";
import { Workspace } from "../workspace/workspace.ts";
import { recoverIfIdle } from "./job-folder.ts";

/** What `status --json` prints. */
export interface ProjectStatus {
  readonly actions: Readonly<Record<string, ActionStatus>>;
  /** Outputs that are no longer as their action wrote them. */
  readonly edited: readonly { readonly path: string; readonly action: string }[];
  /** Files that an action once produced, and that none now does. */
  readonly leftovers: readonly string[];
}

/** For commands that look at the outputs and run nothing. */
export async function openWorkspace(project: Project, projectDir: string): Promise<Workspace> {
  const dir = realpathSync(projectDir);
  await recoverIfIdle(dir);
  return new Workspace(project, dir);
}

export async function projectStatus(project: Project, projectDir: string): Promise<ProjectStatus> {
  return statusOf(await openWorkspace(project, projectDir));
}

export async function statusOf(workspace: Workspace): Promise<ProjectStatus> {
  const assessed = await assess(workspace, { imageId: currentImageIds(workspace.codeDir) });
  const actions: [string, ActionStatus][] = [];
  const edited: { path: string; action: string }[] = [];
  for (const action of workspace.project.actions.keys()) {
    const { state, reasons } = assessed.get(action)!;
    actions.push([action, { state, reasons }]);
    for (const { path } of workspace.records.get(action)?.lastSuccess?.outputs ?? []) {
      const now = await workspace.hashes.of(path);
      if (now !== undefined && !workspace.claimsOn(path).some(({ sha256 }) => sha256 === now))
        edited.push({ path, action });
    }
  }
  workspace.hashes.save();
  return { actions: Object.fromEntries(actions), edited, leftovers: workspace.leftovers() };
}
