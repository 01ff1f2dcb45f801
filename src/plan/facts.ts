import type { Action } from "../project/types.ts";
import { matchesPattern } from "../workspace/patterns.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { type PlanFacts, type PlanRequest, rootsOf } from "./plan.ts";
import { assess, type CurrentSettings } from "./staleness.ts";

/** Looks at the workspace on the planner's behalf. */
export async function gatherFacts(
  workspace: Workspace,
  request: PlanRequest,
  current: CurrentSettings,
): Promise<PlanFacts> {
  const { project } = workspace;
  return {
    status:
      request.force || request.renew
        ? new Map()
        : await assess(workspace, current, rootsOf(project, request)),
    whyUnusable: (name) =>
      whyUnusable(workspace, project.actions.get(name)!) ??
      (request.strict ? whyNotStrict(workspace, name) : undefined),
  };
}

function whyNotStrict(workspace: Workspace, action: string): string | undefined {
  const differs = workspace.findingsOf(action).some(({ kind }) => kind === "server");
  return differs ? "its last run would not have passed --strict" : undefined;
}

function whyUnusable(workspace: Workspace, action: Action): string | undefined {
  if (workspace.isDamaged(action.name)) return "the record of its last run is damaged";
  const record = workspace.records.get(action.name);
  if (record?.lastRun.failure) return "its last run failed";
  if (!record?.lastSuccess) {
    const absent = action.outputs.find(
      ({ pattern }) => workspace.unclaimedMatches(action, pattern).length === 0,
    );
    if (absent) return `its output ${absent.pattern} does not exist yet`;
    return action.outputs.length === 0 ? "it has not run yet" : undefined;
  }
  const { outputs } = record.lastSuccess;
  const missing = outputs.find(({ path }) => !workspace.has(path));
  if (missing) return `its output ${missing.path} is missing`;
  const added = action.outputs.find(
    ({ pattern }) => !outputs.some(({ path }) => matchesPattern(pattern, path)),
  );
  return added && `its output ${added.pattern} does not exist yet`;
}
