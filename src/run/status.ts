import { currentImageIds } from "../images/current-id.ts";
import { recoverIfIdle } from "../job/folder.ts";
import { type ActionStatus, assess } from "../plan/staleness.ts";
import type { Project } from "../project/types.ts";
import { withSite } from "../site/site.ts";
import type { Site } from "../site/types.ts";
import { Workspace } from "../workspace/workspace.ts";

/** What `status --json` prints. */
export interface ProjectStatus {
  readonly actions: Readonly<Record<string, ActionStatus>>;
  /** Outputs that are no longer as their action wrote them. */
  readonly edited: readonly { readonly path: string; readonly action: string }[];
  /** Files that an action once produced, and that none now does. */
  readonly leftovers: readonly string[];
}

/** For commands that look at the outputs and run nothing. */
export async function openWorkspace(project: Project, { dir, codeDir }: Site): Promise<Workspace> {
  await recoverIfIdle(dir);
  return new Workspace(project, dir, codeDir);
}

export async function projectStatus(project: Project, projectDir: string): Promise<ProjectStatus> {
  return withSite({ projectDir }, async (site) => statusOf(await openWorkspace(project, site), site));
}

export async function statusOf(
  workspace: Workspace,
  { hostDir, databaseChange }: Site,
): Promise<ProjectStatus> {
  const [assessed, edited] = await Promise.all([
    assess(workspace, { imageId: currentImageIds(hostDir), databaseChange }),
    editedOutputs(workspace),
  ]);
  workspace.hashes.save();
  const actions = Array.from(workspace.project.actions.keys(), (name): [string, ActionStatus] => {
    const { state, reasons } = assessed.get(name)!;
    return [name, { state, reasons }];
  });
  return { actions: Object.fromEntries(actions), edited, leftovers: workspace.leftovers() };
}

async function editedOutputs(workspace: Workspace): Promise<ProjectStatus["edited"]> {
  const outputs: { path: string; action: string }[] = [];
  for (const action of workspace.project.actions.keys())
    for (const output of workspace.records.get(action)?.lastSuccess?.outputs ?? []) {
      const isUntouched = workspace.has(output.path) && workspace.hashes.surelyHolds(output);
      if (!isUntouched) outputs.push({ path: output.path, action });
    }
  const now = await workspace.hashes.ofAll(new Set(outputs.map(({ path }) => path)));
  return outputs.filter(
    ({ path }) => now.get(path) !== undefined && !workspace.isAsWritten(path, now.get(path)),
  );
}
