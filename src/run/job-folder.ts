// A job's temporary files. Its folder under metadata/jobs/ is made first and removed last, so that after a
// crash the folder's name leads to everything else: the container, the processes, the half-made commit.
import { randomBytes } from "node:crypto";
import { mkdirSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { SANDBOX_NAMES, type SandboxName } from "../sandbox/types.ts";
import { hasUnsettledCommit, settleCommit } from "../workspace/commit.ts";
import { readFolder, removeTree } from "../workspace/files.ts";
import { JOBS_FOLDER } from "../workspace/layout.ts";
import { isLocked, LockedError, lockProject } from "../workspace/lock.ts";
import type { JobPlace } from "./launch.ts";

export function newJobId(): string {
  return randomBytes(8).toString("hex");
}

export class JobFolder implements JobPlace {
  readonly path: string;
  readonly workspace: string;
  readonly temp: string;
  readonly #files: string;

  constructor(
    private readonly dir: string,
    readonly sandbox: SandboxName,
    readonly id: string = newJobId(),
  ) {
    this.path = join(dir, JOBS_FOLDER, `${sandbox}-${id}`);
    // Beside the outputs, they can be renamed into place. But with no sandbox, tools that look upwards for a
    // project's root, as R's `here` does, would find the real one.
    this.#files =
      sandbox === "none" ? join(realpathSync(tmpdir()), `opensafely-ts-job-${id}`) : join(this.path, "files");
    this.workspace = join(this.#files, "workspace");
    this.temp = join(this.#files, "tmp");
  }

  create(): void {
    mkdirSync(this.path, { recursive: true });
    mkdirSync(this.#files, { mode: 0o700 });
    for (const folder of [this.workspace, this.temp]) mkdirSync(folder);
  }

  /** `stop` is false where the job is known to have left nothing running, or is to be kept. */
  async remove(stop: boolean): Promise<void> {
    const stopped = !stop || (await (await loadSandbox(this.sandbox)).sweep(this.id));
    settleCommit(this.dir, this.path);
    removeTree(this.#files);
    // While an engine is down, the empty folder stays, to lead a later run to the container.
    if (stopped) removeTree(this.path);
  }
}

function abandonedJobs(dir: string): JobFolder[] {
  return readFolder(join(dir, JOBS_FOLDER)).flatMap(({ name }) => {
    const [, prefix, id] = /^(\w+)-([0-9a-f]+)$/.exec(name) ?? [];
    const sandbox = SANDBOX_NAMES.find((known) => known === prefix);
    return sandbox ? [new JobFolder(dir, sandbox, id)] : [];
  });
}

/** Undoes and removes what a killed run left. The caller holds the lock. */
async function recover(dir: string): Promise<void> {
  await Promise.all(abandonedJobs(dir).map((job) => job.remove(true)));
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
