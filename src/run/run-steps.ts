// Carries out a plan.
import { UserError } from "../../common/errors.ts";
import { EXECUTORS } from "../executors/executors.ts";
import { type Resolved, Resolver } from "../images/resolver.ts";
import { waitingJobs } from "../job/folder.ts";
import { Job, type RunContext } from "../job/job.ts";
import type { Step } from "../plan/plan.ts";
import { type CurrentSettings, ownStatus } from "../plan/staleness.ts";
import { fullCommand } from "../project/command.ts";
import type { Action } from "../project/types.ts";
import type { Site } from "../site/types.ts";
import { studyCode } from "../workspace/code.ts";
import { append } from "../workspace/patterns.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { Emit, JobResult } from "./events.ts";
import type { JobOptions, RunOptions } from "./options.ts";
import { runSchedule, type Task } from "./scheduler.ts";

const UNTRACKED_READS =
  "This file system does not show which files an action reads, so a change to any file makes it out of date.";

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
  afterJob: (result: JobResult) => Promise<void>,
): Promise<JobResult[]> {
  const { signal = new AbortController().signal, concurrency, continueOnError = false } = options;
  const emit: Emit = options.onEvent ?? (() => {});
  const due = steps.filter(({ decision }) => decision !== "skip");
  const actions = due.map(({ action }) => workspace.project.actions.get(action)!);
  const executor = await EXECUTORS[options.executor ?? "local"].open(options);
  const resolved = await resolveAll(
    site,
    workspace,
    actions,
    resolverFor(site.hostDir, options, signal),
    signal,
  );
  const waiting = new Map(waitingJobs(workspace.dir).map((job) => [job.ticket.action, job]));

  const background: Promise<void>[] = [];
  let notedUntrackedReads = false;
  const context: RunContext = {
    site,
    executor,
    workspace,
    code: studyCode(workspace),
    options,
    emit,
    inBackground: (work) => background.push(work),
    noteUntrackedReads() {
      if (!notedUntrackedReads) emit({ type: "notice", message: UNTRACKED_READS });
      notedUntrackedReads = true;
    },
  };

  const expectedMs = expectedDurations(workspace, actions);
  const tasks = due.map(({ decision }, index): [string, Task] => {
    const action = actions[index]!;
    const run = async (stopped: AbortSignal): Promise<JobResult> => {
      if (decision === "if-changed" && (await ownStatus(workspace, action, current)).state === "fresh")
        return { action: action.name, status: "unchanged" };
      const job = new Job(context, action, resolved.get(action.name)!, waiting.get(action.name));
      waiting.delete(action.name);
      const result = await job.run(stopped);
      await afterJob(result);
      return result;
    };
    return [action.name, { needs: action.needs, expectedMs: expectedMs[index]!, run }];
  });

  const results: JobResult[] = [];
  const onResult = (result: JobResult): void => {
    results.push(result);
    emit({ type: "job-finished", ...result });
  };
  try {
    await runSchedule({ tasks: new Map(tasks), concurrency, continueOnError, signal, onResult });
  } finally {
    for (const [action, { folder }] of waiting) {
      if (resolved.has(action) || !workspace.project.actions.has(action))
        background.push(folder.remove(true));
      else emit({ type: "warning", action, message: STILL_WAITING });
    }
    await Promise.all(background);
  }
  return results;
}

/** Everything that is missing is reported together, before anything runs. */
async function resolveAll(
  site: Site,
  { project }: Workspace,
  actions: readonly Action[],
  resolver: Resolver,
  signal: AbortSignal,
): Promise<Map<string, Resolved>> {
  const resolved = new Map<string, Resolved>();
  const lacking = new Map<UserError, Action[]>();
  for (const action of actions) {
    try {
      const command = fullCommand(project, action, site.data);
      site.vet(action, command);
      resolved.set(action.name, await resolver.resolve(command));
    } catch (error) {
      if (signal.aborted) return resolved;
      if (!(error instanceof UserError)) throw error;
      append(lacking, error, action);
    }
  }
  if (lacking.size === 0) return resolved;

  const reports = Array.from(lacking, ([{ message }, [first, ...others]]) => {
    const users = others.length > 0 ? `${first!.name} and ${others.length} more` : first!.name;
    return `${first!.command.image}:${first!.command.tag}, for ${users}, cannot run here:\n${message.replace(/^/gm, "  ")}`;
  });
  throw new UserError(`nothing was run.\n${reports.join("\n")}`);
}

/** An action that has never run is expected to take as long as the others do on average. */
function expectedDurations({ records }: Workspace, actions: readonly Action[]): number[] {
  const earlier = actions.map(({ name }) => records.get(name)?.lastSuccess?.durationMs);
  const known = earlier.filter((duration) => duration !== undefined);
  const usual = known.length > 0 ? known.reduce((sum, duration) => sum + duration) / known.length : 1;
  return earlier.map((duration) => duration ?? usual);
}
