// Reruns what goes stale as a study is edited. The folder is polled, because file events are lost on network
// drives, in virtual machines and when an editor replaces a file.
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { explainError } from "../../common/errors.ts";
import { signatureOf, statEntry } from "../workspace/files.ts";
import { listStudy } from "../workspace/workspace.ts";
import type { RunSummary } from "./events.ts";
import type { RunOptions } from "./options.ts";
import { runProject } from "./run-project.ts";

const SHORTEST_PAUSE_MS = 300;
/** In a large folder the pause grows, so that watching takes at most about a tenth of one core. */
const PAUSE_PER_LOOK = 10;

export interface WatchOptions extends Omit<RunOptions, "onEvent"> {
  readonly projectDir: string;
  readonly signal: AbortSignal;
  /** Called for each run, since a reporter counts what it has already said. */
  readonly newReporter: () => NonNullable<RunOptions["onEvent"]>;
}

/** The signature of each file, by its path. */
type Snapshot = Map<string, string>;

/** Resolves when the signal aborts. It throws only if the first run cannot start. */
export async function watchProject({ newReporter, ...asked }: WatchOptions): Promise<void> {
  const { projectDir, signal } = asked;
  const options = { ...asked, stale: true, skipNamed: true, continueOnError: true };
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    // Taken first, so that an edit made during the run is not missed.
    const before = snapshotOf(projectDir);
    const onEvent = newReporter();
    try {
      if (isFirst || (await hasWork(options))) {
        const summary = await runProject({ ...options, force: isFirst && asked.force, onEvent });
        acceptOutputs(before, projectDir, summary);
        if (!signal.aborted) onEvent({ type: "notice", message: "Watching for changes. Ctrl-C stops." });
      }
    } catch (error) {
      const message = explainError(error);
      if (message === undefined || (isFirst && !signal.aborted)) throw error;
      onEvent({ type: "warning", message });
    }
    await nextChange(projectDir, before, signal);
  }
}

/** An edit that makes nothing stale passes in silence. */
async function hasWork(options: RunOptions): Promise<boolean> {
  const { status, steps } = await runProject({ ...options, force: false, dryRun: true });
  return status !== "succeeded" || steps.some(({ decision }) => decision !== "skip");
}

function snapshotOf(dir: string): Snapshot {
  const snapshot: Snapshot = new Map();
  const { files, links } = listStudy(dir);
  for (const path of [...files, ...links]) record(snapshot, dir, path);
  return snapshot;
}

function record(snapshot: Snapshot, dir: string, path: string): void {
  const stats = statEntry(join(dir, path));
  if (stats) snapshot.set(path, signatureOf(stats));
}

/** A run's own outputs are no reason to try a failed action again. */
function acceptOutputs(snapshot: Snapshot, dir: string, { results }: RunSummary): void {
  for (const result of results) {
    if (result.status === "succeeded") for (const { path } of result.outputs) record(snapshot, dir, path);
  }
}

function areSame(a: Snapshot, b: Snapshot): boolean {
  return a.size === b.size && [...a].every(([path, signature]) => b.get(path) === signature);
}

/** Waits until the files differ from `before` and have stopped changing, as a checkout changes many. */
async function nextChange(dir: string, before: Snapshot, signal: AbortSignal): Promise<void> {
  let [last, pauseMs] = [before, SHORTEST_PAUSE_MS];
  while (await setTimeout(pauseMs, true, { signal }).catch(() => false)) {
    const started = performance.now();
    const now = snapshotOf(dir);
    if (!areSame(now, before) && areSame(now, last)) return;
    last = now;
    pauseMs = Math.max(SHORTEST_PAUSE_MS, PAUSE_PER_LOOK * (performance.now() - started));
  }
}
