// Carries out a plan.
import { EXECUTORS } from "../executors/executors.ts";
import { Resolver } from "../images/resolver.ts";
import { openRunContext } from "../job/context.ts";
import { waitingJobs } from "../job/folder.ts";
import { Job } from "../job/job.ts";
import type { Step } from "../plan/plan.ts";
import { type CurrentSettings, ownStatus } from "../plan/staleness.ts";
import type { Action } from "../project/types.ts";
import type { Site } from "../site/types.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { Emit, JobResult } from "./events.ts";
import type { JobOptions, RunOptions } from "./options.ts";
import { imageAndTagOf, refusalOf, resolveActions } from "./resolve-actions.ts";
import { runSchedule, type Task } from "./scheduler.ts";

const STILL_WAITING =
  "a killed run left its job on the cluster. Run it by name, as before, to pick the job up.";

export function resolverFor(projectDir: string, options: JobOptions, signal: AbortSignal): Resolver {
  const { sandbox, officialImages, onEvent } = options;
  return new Resolver({
    projectDir,
    sandbox,
    officialImages,
    signal,
    onProgress: (progress) => onEvent?.({ type: "image-progress", ...progress }),
    tell: (type, message) => onEvent?.({ type, message }),
  });
}

export async function runSteps(
  site: Site,
  workspace: Workspace,
  steps: readonly Step[],
  current: CurrentSettings,
  options: RunOptions & { readonly concurrency: number },
  afterJob: (result: JobResult) => Promise<JobResult>,
): Promise<JobResult[]> {
  const { signal = new AbortController().signal, concurrency, continueOnError = false } = options;
  const emit: Emit = options.onEvent ?? (() => {});
  const due = steps.filter(({ decision }) => decision !== "skip");
  const actions = due.map(({ action }) => workspace.project.actions.get(action)!);
  const executor = await EXECUTORS[options.executor ?? "local"].open(options);
  const resolver = resolverFor(site.hostDir, options, signal);
  const resolution = await resolveActions(site, workspace.project, actions, resolver, signal);
  const { resolved, problems, isRefused } = resolution;
  if (problems.length > 0 && (isRefused || !continueOnError)) throw refusalOf(resolution);
  for (const message of problems) emit({ type: "warning", message });
  const waiting = new Map(waitingJobs(workspace.dir).map((job) => [job.ticket.action, job]));

  const context = await openRunContext({ site, executor, workspace, options, emit });

  const expectedMs = expectedDurations(workspace, actions);
  const tasks = due.map(({ decision }, index): [string, Task] => {
    const action = actions[index]!;
    const run = async (stopped: AbortSignal): Promise<JobResult> => {
      if (decision === "if-changed" && (await ownStatus(workspace, action, current)).state === "fresh")
        return { action: action.name, status: "unchanged" };
      if (!resolved.has(action.name)) {
        const missingImage = imageAndTagOf(action);
        return {
          action: action.name,
          status: "not-started",
          reason: `${missingImage} cannot run here`,
          missingImage,
        };
      }
      const job = new Job(context, action, resolved.get(action.name)!, waiting.get(action.name));
      waiting.delete(action.name);
      return afterJob(await job.run(stopped));
    };
    return [action.name, { needs: action.needs, expectedMs: expectedMs[index]!, run }];
  });

  const results: JobResult[] = [];
  const onResult = (result: JobResult): void => {
    results.push(result);
    emit({ type: "job-finished", ...result });
    const { action, status } = result;
    if (status === "cancelled" || status === "not-started") return;
    for (const finding of workspace.findingsOf(action))
      emit({ type: "finding", action, fromEarlierRun: status === "unchanged", ...finding });
  };
  try {
    await runSchedule({ tasks: new Map(tasks), concurrency, continueOnError, signal, onResult });
  } finally {
    for (const [action, { folder }] of waiting) {
      if (resolved.has(action) || !workspace.project.actions.has(action))
        context.inBackground(folder.remove(true));
      else emit({ type: "warning", action, message: STILL_WAITING });
    }
    await context.close();
  }
  return results;
}

/** An action that has never run is expected to take as long as the others do on average. */
function expectedDurations({ records }: Workspace, actions: readonly Action[]): number[] {
  const earlier = actions.map(({ name }) => records.get(name)?.lastSuccess?.durationMs);
  const known = earlier.filter((duration) => duration !== undefined);
  const usual = known.length > 0 ? known.reduce((sum, duration) => sum + duration) / known.length : 1;
  return earlier.map((duration) => duration ?? usual);
}
