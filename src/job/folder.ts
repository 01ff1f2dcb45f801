// A job's temporary files. Its folder under metadata/jobs/ is made first and removed last, so that after a
// crash the folder's name leads to everything else: the container, the processes, the half-made commit.
import { randomBytes } from "node:crypto";
import { mkdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { EXECUTORS } from "../executors/executors.ts";
import { EXECUTOR_NAMES, type ExecutorName } from "../executors/names.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { SANDBOX_NAMES, type SandboxName } from "../sandbox/types.ts";
import { hasUnsettledCommit, settleCommit } from "../workspace/commit.ts";
import { makeFolderDurably } from "../workspace/durable.ts";
import { readFolder, removeTree } from "../workspace/files.ts";
import { JOBS_FOLDER } from "../workspace/layout.ts";
import { isLocked, LockedError, lockProject } from "../workspace/lock.ts";
import type { JobPlace } from "./launch.ts";
import { readTicket, type Ticket, ticketFile } from "./pick-up.ts";

/** What can stop a job: its sandbox, or the executor that took it to another machine. */
type Keeper = SandboxName | ExecutorName;

export function newJobId(): string {
  return randomBytes(8).toString("hex");
}

export class JobFolder implements JobPlace {
  readonly path: string;
  readonly workspace: string;
  readonly temp: string;
  readonly #files: string;
  #exists = false;

  constructor(
    private readonly dir: string,
    readonly keeper: Keeper,
    readonly id: string = newJobId(),
  ) {
    this.path = join(dir, JOBS_FOLDER, `${keeper}-${id}`);
    // Beside the outputs, they can be renamed into place. But with no sandbox, tools that look upwards for a
    // project's root, as R's `here` does, would find the real one.
    this.#files =
      keeper === "none" ? join(realpathSync(tmpdir()), `opensafely-ts-job-${id}`) : join(this.path, "files");
    this.workspace = join(this.#files, "workspace");
    this.temp = join(this.#files, "tmp");
  }

  /** Called again, it empties the job's files. */
  create(): void {
    if (this.#exists) removeTree(this.#files);
    else {
      makeFolderDurably(join(this.dir, JOBS_FOLDER));
      mkdirSync(this.path, { mode: 0o700 });
      this.#exists = true;
    }
    mkdirSync(this.#files, { mode: 0o700 });
    mkdirSync(this.temp);
    mkdirSync(this.workspace);
  }

  /** A second place, which shares no file with the first. */
  createAnother(name: string): JobPlace {
    const [workspace, temp] = [join(this.#files, name, "workspace"), join(this.#files, name, "tmp")];
    for (const folder of [workspace, temp]) mkdirSync(folder, { recursive: true });
    return { id: this.id, workspace, temp };
  }

  /** From here on, no later run will pick the job up. */
  dropTicket(): void {
    rmSync(ticketFile(this.path), { force: true });
  }

  /** `stop` is false where the job is known to have left nothing running, or is to be kept. */
  async remove(stop: boolean): Promise<void> {
    this.dropTicket();
    const stopped = !stop || (await this.#sweep());
    settleCommit(this.dir, this.path);
    removeTree(this.#files);
    // While an engine is down, the empty folder stays, to lead a later run to the container.
    if (stopped) removeTree(this.path);
  }

  async #sweep(): Promise<boolean> {
    const sandbox = SANDBOX_NAMES.find((name) => name === this.keeper);
    if (sandbox) return (await loadSandbox(sandbox)).sweep(this.id);
    const executor = await EXECUTORS[this.keeper as ExecutorName].open({}).catch(() => undefined);
    return (await executor?.sweep(this.id)) ?? false;
  }
}

function abandonedJobs(dir: string): JobFolder[] {
  return readFolder(join(dir, JOBS_FOLDER)).flatMap(({ name }) => {
    const [, prefix, id] = /^(\w+)-([0-9a-f]+)$/.exec(name) ?? [];
    const keeper = [...SANDBOX_NAMES, ...EXECUTOR_NAMES].find((known) => known === prefix);
    return keeper ? [new JobFolder(dir, keeper, id)] : [];
  });
}

/** A job that a killed run left on a cluster. */
export interface WaitingJob {
  readonly folder: JobFolder;
  readonly ticket: Ticket;
}

/** The caller holds the lock, and has begun no job. */
export function waitingJobs(dir: string): WaitingJob[] {
  return abandonedJobs(dir).flatMap((folder) => {
    const ticket = readTicket(folder.path);
    return ticket ? [{ folder, ticket }] : [];
  });
}

/** Undoes and removes what a killed run left, except jobs that can be picked up. The caller holds the lock. */
async function recover(dir: string): Promise<void> {
  const lost = abandonedJobs(dir).filter(({ path }) => !readTicket(path));
  await Promise.all(lost.map((job) => job.remove(true)));
}

/** For commands that only look: a killed run may have left a set of outputs half replaced. */
export async function recoverIfIdle(dir: string): Promise<void> {
  if (!abandonedJobs(dir).some(({ path }) => hasUnsettledCommit(path)) || isLocked(dir)) return;
  try {
    await withProjectLock(dir, async () => {});
  } catch (error) {
    if (!(error instanceof LockedError)) throw error;
  }
}

/** Takes the lock and recovers, before anything else looks at the outputs. */
export async function withProjectLock<Result>(dir: string, work: () => Promise<Result>): Promise<Result> {
  const release = await lockProject(dir);
  try {
    await recover(dir);
    return await work();
  } finally {
    if (readFolder(join(dir, JOBS_FOLDER)).length === 0) removeTree(join(dir, JOBS_FOLDER));
    release();
  }
}
