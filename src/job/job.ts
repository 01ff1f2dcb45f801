// One job's life: stage, run, collect, record.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { explainError, isDiskFull } from "../../common/errors.ts";
import type { Finding } from "../../common/findings.ts";
import { EXECUTORS } from "../executors/executors.ts";
import type { Executor } from "../executors/types.ts";
import type { Resolved } from "../images/resolver.ts";
import { recipeOf, seedHash } from "../plan/staleness.ts";
import type { Action } from "../project/types.ts";
import type { Emit, JobResult } from "../run/events.ts";
import type { RunOptions } from "../run/options.ts";
import type { Launch } from "../sandbox/types.ts";
import type { Site } from "../site/types.ts";
import type { Code } from "../workspace/code.ts";
import { collect, keepWritten } from "../workspace/collect.ts";
import { commitOutputs } from "../workspace/commit.ts";
import { listTree, removeTree } from "../workspace/files.ts";
import { Hashes, hashText } from "../workspace/hashes.ts";
import { DEBUG_FOLDER, FAILED_FOLDER, fileNameOf, logFileOf } from "../workspace/layout.ts";
import { writeRecord } from "../workspace/records.ts";
import {
  type Attempt,
  type Failure,
  type HashedFile,
  type OutputFile,
  RECORD_FORMAT_VERSION,
  type RunRecord,
  type Success,
} from "../workspace/run-record.schema.ts";
import { type Staged, stage } from "../workspace/stage.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { failureOf } from "./failure.ts";
import { readFindings, strictFailure } from "./findings.ts";
import { JobFolder, type WaitingJob } from "./folder.ts";
import { hintsFor } from "./hints.ts";
import { type JobPlace, launchOf, type Outcome, usesSeed } from "./launch.ts";
import { JobLog } from "./log.ts";
import { logFooter } from "./log-footer.ts";
import { missingNeedsHint } from "./missing-needs.ts";
import { type Prepared, resume, type Staging, writeTicket } from "./pick-up.ts";
import { hashInputs, traceReads } from "./provenance.ts";

export interface RunContext {
  readonly site: Site;
  readonly executor: Executor;
  readonly workspace: Workspace;
  readonly code: Code;
  readonly options: RunOptions;
  readonly emit: Emit;
  /** Clearing up goes on beside the next job, and the run waits for it at its end. */
  readonly inBackground: (work: Promise<void>) => void;
  readonly noteUntrackedReads: () => void;
}

type Ending =
  | { readonly status: "succeeded"; readonly outputs: readonly OutputFile[] }
  | { readonly status: "failed"; readonly failure: Failure; readonly keptIn?: string }
  | { readonly status: "cancelled" };

/** What goes into a job, besides its code. */
type Ingredients = Omit<Success, "jobId" | "durationMs" | "read" | "readsTracked" | "outputs" | "leftovers">;

export class Job {
  #folder: JobFolder;
  #startedAt = new Date();
  #staged: Staged | undefined;
  #outcome: Outcome | undefined;
  #findings: Finding[] | undefined;
  #phase: "file-system" | "sandbox" = "file-system";

  constructor(
    private readonly context: RunContext,
    private readonly action: Action,
    private readonly resolved: Resolved,
    /** A killed run's job for the same action. */
    private readonly waiting?: WaitingJob,
  ) {
    const { executor = "local" } = context.options;
    const keeper = EXECUTORS[executor].isRemote ? executor : resolved.runtime.sandbox;
    this.#folder = new JobFolder(context.workspace.dir, keeper);
  }

  async run(signal: AbortSignal): Promise<JobResult> {
    const { site, workspace, emit } = this.context;
    const action = this.action.name;
    const logFile = logFileOf(action);
    let log: JobLog | undefined;
    let ending: Ending;
    try {
      log = new JobLog(join(workspace.dir, logFile), (line) => emit({ type: "job-output", action, line }));
      emit({ type: "job-started", action, sandbox: this.resolved.runtime.sandbox, log: logFile });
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
    const { workspace, executor, options } = this.context;
    const inputs = await hashInputs(workspace, this.action);
    const ingredients = this.#ingredients(inputs);
    const { stagings, work } =
      (await this.#pickUp(ingredients)) ?? (await this.#prepare(ingredients, signal));
    const { staged } = stagings[0]!;
    this.#staged = staged;
    const folder = this.#folder;

    this.#phase = "sandbox";
    const assignment = { id: folder.id, action: this.action.name, path: folder.path, work };
    this.#outcome = await executor.run(assignment, log, signal);
    this.#phase = "file-system";
    this.#findings = readFindings(this.resolved, folder, this.#outcome);
    const failure = failureOf(this.#outcome) ?? (options.strict ? strictFailure(this.#findings) : undefined);
    const succeeded = !failure && this.#outcome.kind !== "stopped";
    // First, since whatever we read looks the same as what the job read.
    const reads = succeeded ? await traceReads(workspace, this.resolved, stagings) : undefined;
    if (options.debug) this.#keepForDebugging();
    if (failure) {
      const said = log.lastLines().join("\n");
      const needsHint = missingNeedsHint(workspace, this.action, folder.workspace, said);
      const hints = needsHint ? [needsHint] : hintsFor(this.action, this.resolved, folder.workspace, said);
      return this.#fail({ ...failure, message: [failure.message, ...hints].join("\n") });
    }
    if (!reads) return { status: "cancelled" };
    if (!reads.readsTracked) this.context.noteUntrackedReads();

    const { outputs, unmatched, warnings } = await collect(workspace, {
      action: this.action,
      dir: folder.workspace,
      staged,
    });
    for (const warning of warnings) this.#warn(warning);
    if (unmatched.length > 0) return this.#fail({ cause: "missing-output", message: unmatched.join("\n") });
    this.#commit(outputs, ingredients, reads);
    return { status: "succeeded", outputs };
  }

  #ingredients(inputs: HashedFile[]): Ingredients {
    const { site, workspace, options } = this.context;
    const { runtime, reusable } = this.resolved;
    return {
      ...recipeOf(workspace.project, this.action),
      ...(usesSeed(this.resolved) && { seed: seedHash(options) }),
      image: { ...runtime.identity, ...(reusable && { actionCommit: reusable.commit }) },
      database: site.databaseFor(this.resolved),
      origin: site.origin,
      inputs,
    };
  }

  /** Takes over a killed run's job if it is the one that would be started now, and otherwise stops it. */
  async #pickUp(ingredients: Ingredients): Promise<Prepared | undefined> {
    if (!this.waiting) return undefined;
    const { folder, ticket } = this.waiting;
    const isSame = folder.keeper === this.#folder.keeper && ticket.purpose === this.#fingerprint(ingredients);
    const { code, hashes } = this.#source();
    const prepared = isSame ? await resume(ticket, this.resolved.command, code, hashes) : undefined;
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

  async #prepare(ingredients: Ingredients, signal: AbortSignal): Promise<Prepared> {
    const { site, workspace, options } = this.context;
    const { code, hashes } = this.#source();
    const inputs = ingredients.inputs.map(({ path }) => path);
    const stagings: Staging[] = [];
    this.#folder.create();
    const stageIn = async (place: JobPlace): Promise<Launch> => {
      const dir = place.workspace;
      stagings.push({
        dir,
        staged: await stage({ code, inputsDir: workspace.dir, inputs, into: dir, signal }),
      });
      return launchOf(this.resolved, place, [workspace.dir, workspace.codeDir], options);
    };
    const work = await site.prepare({
      action: this.action,
      resolved: this.resolved,
      folder: this.#folder,
      stageIn,
    });

    const prepared = { stagings, work: { ...work, timeoutMs: options.timeoutMs } };
    if (EXECUTORS[options.executor ?? "local"].isRemote) {
      const about = {
        action: this.action.name,
        startedAt: this.#startedAt.toISOString(),
        purpose: this.#fingerprint(ingredients),
      };
      await writeTicket(this.#folder.path, about, prepared, hashes);
    }
    return prepared;
  }

  #source(): { code: Code; hashes: Hashes } {
    const { reusable } = this.resolved;
    return reusable
      ? { code: { dir: reusable.dir, ...listTree(reusable.dir) }, hashes: new Hashes(reusable.dir) }
      : { code: this.context.code, hashes: this.context.workspace.codeHashes };
  }

  /** Who asked for it, and with what limits, makes no difference to what a job gives. */
  #fingerprint({ origin, ...ingredients }: Ingredients): string {
    return hashText(JSON.stringify([ingredients, origin?.commit, this.resolved.runtime.sandbox]));
  }

  #commit(
    outputs: OutputFile[],
    ingredients: Ingredients,
    reads: Pick<Success, "read" | "readsTracked">,
  ): void {
    const { workspace } = this.context;
    const before = workspace.records.get(this.action.name)?.lastSuccess;
    const former = new Set(before && [...before.leftovers, ...before.outputs.map(({ path }) => path)]);
    for (const { path } of outputs) former.delete(path);

    const lastRun = this.#attemptSoFar();
    const record: RunRecord = {
      formatVersion: RECORD_FORMAT_VERSION,
      action: this.action.name,
      lastRun,
      lastSuccess: {
        jobId: lastRun.jobId,
        durationMs: lastRun.durationMs,
        ...ingredients,
        ...reads,
        outputs,
        leftovers: [...former].filter((path) => workspace.has(path)),
      },
    };
    removeTree(join(workspace.dir, this.#keptFolder(FAILED_FOLDER)));
    this.#folder.dropTicket();
    commitOutputs({ dir: workspace.dir, jobFolder: this.#folder.path, from: this.#folder.workspace, record });
    workspace.update(record);
  }

  /** The last good outputs, and the record of them, stay as they are. */
  #fail(failure: Failure): Ending {
    const { workspace } = this.context;
    const folder = this.#keptFolder(FAILED_FOLDER);
    const record: RunRecord = {
      formatVersion: RECORD_FORMAT_VERSION,
      action: this.action.name,
      lastRun: this.#attemptSoFar(failure),
      lastSuccess: workspace.records.get(this.action.name)?.lastSuccess,
    };
    let kept = this.#tolerate("what it wrote could not be kept", () => {
      this.#folder.dropTicket();
      removeTree(join(workspace.dir, folder));
      const staged = this.#staged;
      return (
        staged &&
        keepWritten({ action: this.action, dir: this.#folder.workspace, staged }, join(workspace.dir, folder))
      );
    });
    this.#tolerate("its failure could not be recorded", () => {
      try {
        writeRecord(workspace.dir, record);
      } catch (error) {
        if (!isDiskFull(error)) throw error;
        // Unrecorded, the failure would let the old outputs pass for good ones, so the job's files make room.
        kept = false;
        for (const path of [join(workspace.dir, folder), this.#folder.workspace, this.#folder.temp])
          removeTree(path);
        writeRecord(workspace.dir, record);
      }
    });
    workspace.update(record);
    return { status: "failed", failure, ...(kept && { keptIn: folder }) };
  }

  #keepForDebugging(): void {
    const folder = this.#keptFolder(DEBUG_FOLDER);
    const path = join(this.context.workspace.dir, folder);
    removeTree(path);
    cpSync(this.#folder.workspace, path, { recursive: true, verbatimSymlinks: true });
    this.context.emit({
      type: "notice",
      message: `The files of ${this.action.name} are kept in ${folder}/.`,
    });
  }

  #clearUp(): void {
    // Only Docker leaves something behind after a job has ended.
    const removal = this.#folder.remove(this.#folder.keeper === "docker" && !this.context.options.debug);
    this.context.inBackground(
      removal.catch((error) => this.#warn(`its temporary files remain: ${explainError(error)}`)),
    );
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
      findings: this.#findings,
    };
  }

  #keptFolder(parent: string): string {
    return `${parent}/${fileNameOf(this.action.name)}`;
  }

  #tolerate<Result>(consequence: string, work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (explainError(error) === undefined) throw error;
      this.#warn(`${consequence}: ${explainError(error)}`);
      return undefined;
    }
  }

  #warn(message: string): void {
    this.context.emit({ type: "warning", action: this.action.name, message });
  }
}
