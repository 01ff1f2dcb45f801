import { UsageError } from "../../common/errors.ts";
import { EXECUTORS } from "../executors/executors.ts";
import { currentImageIds } from "../images/current-id.ts";
import { recoverIfIdle, withProjectLock } from "../job/folder.ts";
import { gatherFacts } from "../plan/facts.ts";
import { checkActionNames, expandPatterns, makePlan, type Step } from "../plan/plan.ts";
import type { CurrentSettings } from "../plan/staleness.ts";
import { loadProject } from "../project/load.ts";
import { withSite } from "../site/site.ts";
import type { Site } from "../site/types.ts";
import { Workspace } from "../workspace/workspace.ts";
import type { Emit, JobResult, RunSummary } from "./events.ts";
import type { RunOptions } from "./options.ts";

/**
 * Does what `opensafely-ts run` does, and prints nothing. A failed action or an invalid project is a status.
 * It throws a UserError if it cannot start: an unknown action, a missing interpreter, another run.
 */
export async function runProject(options: RunOptions): Promise<RunSummary> {
  if (options.cache !== undefined && options.backend !== undefined)
    throw new UsageError(
      "--cache is refused on a backend, so that real data never enters a cache. Leave it out.",
    );
  return withSite(options, (site) => runAt(site, options));
}

async function runAt(site: Site, asked: RunOptions): Promise<RunSummary> {
  const started = Date.now();
  const emit: Emit = asked.onEvent ?? (() => {});
  const finish = (
    status: RunSummary["status"],
    steps: readonly Step[] = [],
    results: JobResult[] = [],
    details: Pick<RunSummary, "diagnostics"> = {},
  ): RunSummary => {
    const summary = { status, steps, results, ...details, durationMs: Date.now() - started };
    emit({ type: "run-finished", ...summary });
    return summary;
  };

  const loaded = loadProject(site.codeDir);
  for (const diagnostic of loaded.diagnostics) emit({ type: "diagnostic", diagnostic });
  if (!loaded.ok) return finish("invalid-project", [], [], { diagnostics: loaded.diagnostics });
  const options = { ...asked, actions: expandPatterns(loaded.project, asked.actions) };
  checkActionNames(loaded.project, options.actions);
  await site.admit(loaded.diagnostics);

  const { dir, codeDir, databaseChange } = site;
  const { seed, dummyData, executor = "local", signal } = options;
  const concurrency = options.concurrency ?? EXECUTORS[executor].concurrency(loaded.project.actions.size);
  const current: CurrentSettings = {
    seed,
    dummyData,
    databaseChange,
    imageId: currentImageIds(site.hostDir),
  };
  const plan = async (workspace: Workspace): Promise<Step[]> => {
    const steps = makePlan(loaded.project, options, await gatherFacts(workspace, options, current));
    const earlierDurationsMs = earlierDurations(workspace, steps);
    emit({ type: "planned", steps, dryRun: options.dryRun ?? false, concurrency, earlierDurationsMs });
    for (const { action, decision } of steps) {
      if (decision !== "skip") continue;
      for (const finding of workspace.findingsOf(action))
        emit({ type: "finding", action, fromEarlierRun: true, ...finding });
    }
    return steps;
  };

  if (options.dryRun) {
    await recoverIfIdle(dir);
    return finish("succeeded", await plan(new Workspace(loaded.project, dir, codeDir)));
  }
  return withProjectLock(dir, async () => {
    const workspace = new Workspace(loaded.project, dir, codeDir);
    const steps = await plan(workspace);
    const { runSteps } = await import("./run-steps.ts");
    const results = await site
      .supervise(workspace, (afterJob) =>
        runSteps(site, workspace, steps, current, { ...options, concurrency }, afterJob),
      )
      .finally(() => workspace.hashes.save());
    if (results.length > 0 && !signal?.aborted) {
      const { checkDisclosure } = await import("../privacy/disclosure.ts");
      for (const finding of await checkDisclosure(workspace, results, site.data))
        emit({ type: "disclosure", ...finding });
    }
    const hasFailure = results.some(({ status }) => status === "failed" || status === "not-started");
    return finish(signal?.aborted ? "interrupted" : hasFailure ? "failed" : "succeeded", steps, results);
  });
}

function earlierDurations({ records }: Workspace, steps: readonly Step[]): Record<string, number> {
  return Object.fromEntries(
    steps.flatMap(({ action, decision }) => {
      const success = records.get(action)?.lastSuccess;
      return success && decision !== "skip" ? [[action, success.durationMs]] : [];
    }),
  );
}
