// One job's life: restore it from the cache, or else stage, run and trace it; then collect and record.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { explainError } from "../../common/errors.ts";
import type { Finding } from "../../common/findings.ts";
import { EXECUTORS } from "../executors/executors.ts";
import type { Resolved } from "../images/resolver.ts";
import type { Action } from "../project/types.ts";
import type { JobResult } from "../run/events.ts";
import { collect } from "../workspace/collect.ts";
import { removeTree } from "../workspace/files.ts";
import { findIgnoredReads } from "../workspace/ignored.ts";
import { DEBUG_FOLDER, fileNameOf, logFileOf } from "../workspace/layout.ts";
import type { Attempt, Failure, OutputFile } from "../workspace/run-record.schema.ts";
import { NOTHING_STAGED, type Staged } from "../workspace/stage.ts";
import type { RunContext } from "./context.ts";
import { failureOf } from "./failure.ts";
import { readFindings, strictFailure } from "./findings.ts";
import { JobFolder, type WaitingJob } from "./folder.ts";
import { hintsFor } from "./hints.ts";
import { asUsed, type Ingredients, ingredientsOf } from "./ingredients.ts";
import type { Outcome } from "./launch.ts";
import { JobLog } from "./log.ts";
import { logFooter } from "./log-footer.ts";
import { missingNeedsHint } from "./missing-needs.ts";
import type { Prepared } from "./pick-up.ts";
import { type JobRequest, prepare, takeOver } from "./prepare.ts";
import { type Trace, traceJob } from "./provenance.ts";
import { type EndedJob, recordFailure, recordSuccess } from "./record.ts";

const UNTRACKED_READS =
  "This file system does not show which files an action reads. Python and R say so themselves, but any other action goes out of date when any file changes.";

type Ending =
  | { readonly status: "succeeded"; readonly outputs: readonly OutputFile[]; readonly restored?: true }
  | { readonly status: "failed"; readonly failure: Failure; readonly keptIn?: string }
  | { readonly status: "cancelled" };

export class Job {
  #folder: JobFolder;
  #startedAt = new Date();
  #staged: Staged | undefined;
  #outcome: Outcome | undefined;
  #findings: Finding[] = [];
  #isRestored = false;
  #phase: "file-system" | "sandbox" = "file-system";

  constructor(
    private readonly context: RunContext,
    private readonly action: Action,
    private readonly resolved: Resolved,
    /** A killed run's job for the same action. */
    private readonly waiting?: WaitingJob,
  ) {
    this.#folder = this.#newFolder();
  }

  async run(signal: AbortSignal): Promise<JobResult> {
    const { site, workspace, emit } = this.context;
    const action = this.action.name;
    const logFile = logFileOf(action);
    let log: JobLog | undefined;
    let ending: Ending;
    try {
      log = new JobLog(join(workspace.dir, logFile), (line) => emit({ type: "job-output", action, line }));
      ending = await this.#attempt(log, signal);
    } catch (error) {
      const message = explainError(error);
      if (message === undefined && !signal.aborted) throw error;
      ending = signal.aborted
        ? { status: "cancelled" }
        : this.#fail({ cause: this.#phase, message: message! });
    } finally {
      this.#clearUp();
    }

    const attempt = this.#attemptSoFar(
      ending.status === "failed" ? site.forLog(ending.failure, this.action) : undefined,
    );
    log?.finish(logFooter(attempt, this.resolved.runtime.identity, ending));
    if (log?.fault) this.#warn(`its log is incomplete: ${explainError(log.fault)}`);
    const ran = {
      action,
      log: logFile,
      durationMs: attempt.durationMs,
      peakMemoryBytes: attempt.peakMemoryBytes,
    };
    return ending.status === "failed"
      ? { ...ran, ...ending, lastLines: log?.lastLines() ?? [] }
      : { ...ran, ...ending };
  }

  async #attempt(log: JobLog, signal: AbortSignal): Promise<Ending> {
    const { context, action, resolved } = this;
    const { cache, options } = context;
    const ingredients = await ingredientsOf(context, action, resolved);
    const key = await cache?.keyOf(resolved, ingredients);
    const mayRestore = key !== undefined && !options.force && !options.debug && !this.waiting;
    const restored = mayRestore ? await this.#restore(key, ingredients, log) : undefined;
    if (restored) return restored;

    const { sandbox } = resolved.runtime;
    context.emit({ type: "job-started", action: action.name, sandbox, log: logFileOf(action.name) });
    const trace = await this.#runTraced(ingredients, log, signal);
    const outcome = this.#outcome!;
    if (options.debug) this.#keepForDebugging();
    const ownFindings = readFindings(resolved, this.#folder, outcome) ?? [];
    this.#setFindings(ownFindings, trace?.used ?? []);
    const failure = failureOf(outcome) ?? this.#strictFailure();
    if (failure) {
      const [dir, said] = [this.#folder.workspace, log.lastLines().join("\n")];
      const needsHint = missingNeedsHint(context.workspace, action, dir, said);
      const hints = needsHint ? [needsHint] : hintsFor(action, resolved, dir, said);
      return this.#fail({ ...failure, message: [failure.message, ...hints].join("\n") });
    }
    if (!trace) return { status: "cancelled" };
    if (!trace.footprint.readsTracked) context.noticeOnce(UNTRACKED_READS);

    const outputs = await this.#collect();
    if (!Array.isArray(outputs)) return this.#fail(outputs);
    const { durationMs } = this.#attemptSoFar();
    const printed = cache && log.whole();
    // If an input was edited while the job ran, the key no longer says what went in.
    if (cache && printed && key === (await cache.keyOf(resolved, ingredients))) {
      const ran = { dir: this.#folder.workspace, staged: this.#staged!, trace, durationMs };
      await cache.save(key, { ...ran, outputs, log: printed, findings: ownFindings });
    }
    const used = asUsed(ingredients, resolved, this.#folder);
    await recordSuccess(this.#ended(), { durationMs, ...used, ...trace.footprint, outputs });
    return { status: "succeeded", outputs };
  }

  /** Undefined if the cache has no result that holds. */
  async #restore(key: string, ingredients: Ingredients, log: JobLog): Promise<Ending | undefined> {
    const found = await this.context.cache!.restore(key, this.action, () => {
      this.#folder.create();
      return this.#folder.workspace;
    });
    if (!found) return undefined;
    const { footprint, findings, used, durationMs } = found.entry;
    this.#isRestored = true;
    log.write(found.log);
    this.#setFindings(findings, used);
    const outputs = this.#strictFailure() ?? (await this.#collect());
    if (!Array.isArray(outputs)) return this.#fail(outputs);
    await recordSuccess(this.#ended(), { durationMs, ...ingredients, ...footprint, outputs });
    return { status: "succeeded", outputs, restored: true };
  }

  /** Runs it, and runs it again if it missed something that was held back. Only a success has a trace. */
  async #runTraced(ingredients: Ingredients, log: JobLog, signal: AbortSignal): Promise<Trace | undefined> {
    const { context, action, resolved } = this;
    const { workspace, bulk } = context;
    const earlier = workspace.records.get(action.name)?.lastSuccess;
    const words = [...resolved.command.args, action.config ?? ""];
    let heldBack = resolved.reusable ? [] : (bulk?.unneededBy(words, earlier) ?? []);
    for (;;) {
      const prepared =
        (await this.#pickUp(ingredients)) ??
        (await prepare(context, this.#request(ingredients), heldBack, signal));
      const outcome = await this.#execute(prepared, log, signal);
      if (outcome.kind !== "exited" || (outcome.status !== 0 && heldBack.length === 0)) return undefined;

      const trace = await traceJob(workspace, action, resolved, prepared);
      const hasFailed = outcome.status !== 0;
      const complaint = hasFailed || !trace.isCertain ? log.lastLines().join("\n") : "";
      const missed =
        bulk?.missedBy(heldBack, trace.footprint, complaint) ??
        // Nothing shows what a program without a tracer failed to find.
        (hasFailed && !trace.isTraced ? heldBack[0] : undefined);
      if (missed === undefined) return hasFailed ? undefined : trace;

      context.noticeOnce(
        `${action.name} may need ${missed}, which is large and was left out, so it starts again.`,
      );
      this.#clearUp();
      this.#folder = this.#newFolder();
      this.#staged = undefined;
      log.clear();
      heldBack = [];
    }
  }

  async #execute({ stagings, work }: Prepared, log: JobLog, signal: AbortSignal): Promise<Outcome> {
    this.#staged = stagings[0]!.staged;
    const { id, path } = this.#folder;
    this.#phase = "sandbox";
    this.#outcome = await this.context.executor.run(
      { id, action: this.action.name, path, work },
      log,
      signal,
    );
    this.#phase = "file-system";
    return this.#outcome;
  }

  /** Takes over a killed run's job if it is the one that would be started now, and otherwise stops it. */
  async #pickUp(ingredients: Ingredients): Promise<Prepared | undefined> {
    if (!this.waiting) return undefined;
    const { folder, ticket } = this.waiting;
    const prepared = await takeOver(this.context, this.#request(ingredients), this.waiting);
    if (!prepared) {
      this.#warn(
        "the job that a killed run left on the cluster is no longer the one wanted, so it is cancelled.",
      );
      await folder.remove(true);
      return undefined;
    }
    this.#folder = folder;
    this.#startedAt = new Date(ticket.startedAt);
    return prepared;
  }

  async #collect(): Promise<OutputFile[] | Failure> {
    const job = { action: this.action, dir: this.#folder.workspace, staged: this.#staged ?? NOTHING_STAGED };
    const { outputs, unmatched, warnings } = await collect(this.context.workspace, job);
    for (const warning of warnings) this.#warn(warning);
    return unmatched.length > 0 ? { cause: "missing-output", message: unmatched.join("\n") } : outputs;
  }

  #setFindings(own: readonly Finding[], used: readonly string[]): void {
    this.#findings = [...findIgnoredReads(used, this.context.ignoredByGit), ...own];
  }

  #strictFailure(): Failure | undefined {
    return this.context.options.strict ? strictFailure(this.#findings) : undefined;
  }

  #fail(failure: Failure): Ending {
    const keptIn = recordFailure(this.#ended(failure), this.#staged);
    return { status: "failed", failure, ...(keptIn && { keptIn }) };
  }

  #keepForDebugging(): void {
    const folder = `${DEBUG_FOLDER}/${fileNameOf(this.action.name)}`;
    const path = join(this.context.workspace.dir, folder);
    removeTree(path);
    cpSync(this.#folder.workspace, path, { recursive: true, verbatimSymlinks: true });
    this.context.emit({
      type: "notice",
      message: `The files of ${this.action.name} are kept in ${folder}/.`,
    });
  }

  #newFolder(): JobFolder {
    const { executor = "local" } = this.context.options;
    const keeper = EXECUTORS[executor].isRemote ? executor : this.resolved.runtime.sandbox;
    return new JobFolder(this.context.workspace.dir, keeper);
  }

  #clearUp(): void {
    // Only Docker leaves something behind after a job has ended.
    const hasContainer = this.#folder.keeper === "docker" && !this.#isRestored;
    const removal = this.#folder.remove(hasContainer && !this.context.options.debug);
    this.context.inBackground(
      removal.catch((error) => this.#warn(`its temporary files remain: ${explainError(error)}`)),
    );
  }

  #request(ingredients: Ingredients): JobRequest {
    const { action, resolved } = this;
    return { action, resolved, ingredients, folder: this.#folder, startedAt: this.#startedAt };
  }

  #ended(failure?: Failure): EndedJob {
    return {
      workspace: this.context.workspace,
      action: this.action,
      folder: this.#folder,
      lastRun: this.#attemptSoFar(failure),
      warn: (message) => this.#warn(message),
    };
  }

  #attemptSoFar(failure?: Failure): Attempt {
    return {
      jobId: this.#folder.id,
      startedAt: this.#startedAt.toISOString(),
      durationMs: Date.now() - this.#startedAt.getTime(),
      sandbox: this.resolved.runtime.sandbox,
      origin: this.context.site.origin,
      peakMemoryBytes: this.#outcome?.peakMemoryBytes,
      failure,
      restored: this.#isRestored || undefined,
      findings: this.#findings.length > 0 ? this.#findings : undefined,
    };
  }

  #warn(message: string): void {
    this.context.emit({ type: "warning", action: this.action.name, message });
  }
}
