import type { Finding } from "../../common/findings.ts";
import { currentImageIds } from "../images/current-id.ts";
import { recoverIfIdle } from "../job/folder.ts";
import { type ActionStatus, assess } from "../plan/staleness.ts";
import type { Project } from "../project/types.ts";
import { withSite } from "../site/site.ts";
import type { Site } from "../site/types.ts";
import { Workspace } from "../workspace/workspace.ts";
import type { SiteOptions } from "./options.ts";

/** What `status --json` prints. */
export interface ProjectStatus {
  readonly actions: Readonly<Record<string, ActionStatus>>;
  /** Outputs that are no longer as their action wrote them. */
  readonly edited: readonly { readonly path: string; readonly action: string }[];
  /** Files that an action once produced, and that none now does. */
  readonly leftovers: readonly string[];
  /** What each action found when it last ran. Absent if none found anything. */
  readonly findings?: readonly (Finding & { readonly action: string })[];
}

/** For commands that look at the outputs and run nothing. */
export async function openWorkspace(project: Project, { dir, codeDir }: Site): Promise<Workspace> {
  await recoverIfIdle(dir);
  return new Workspace(project, dir, codeDir);
}

/** With `options.backend`, it is the status of a workspace on that secure server. */
export async function projectStatus(
  project: Project,
  projectDir: string,
  options: SiteOptions = {},
): Promise<ProjectStatus> {
  return withSite({ ...options, projectDir }, async (site) =>
    statusOf(await openWorkspace(project, site), site),
  );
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
  const findings = actions.flatMap(([action]) =>
    workspace.findingsOf(action).map((finding) => ({ action, ...finding })),
  );
  return {
    actions: Object.fromEntries(actions),
    edited,
    leftovers: workspace.leftovers(),
    ...(findings.length > 0 && { findings }),
  };
}

async function editedOutputs(workspace: Workspace): Promise<ProjectStatus["edited"]> {
  const edited: { path: string; action: string }[] = [];
  for (const action of workspace.project.actions.keys())
    for (const { path } of workspace.records.get(action)?.lastSuccess?.outputs ?? []) {
      const now = await workspace.hashes.of(path);
      if (now !== undefined && !workspace.isAsWritten(path, now)) edited.push({ path, action });
    }
  return edited;
}
