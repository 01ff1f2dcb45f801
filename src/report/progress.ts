// How far a run has got, and how long the rest should take.
import type { RunEvent } from "../run/events.ts";

export interface RunningJob {
  readonly action: string;
  readonly startedAt: number;
  latestLine: string;
}

export class Progress {
  readonly total: number;
  readonly running = new Map<string, RunningJob>();
  finished = 0;
  failed = 0;
  readonly #concurrency: number;
  /** Of the actions that have not finished. */
  readonly #earlierMs: Map<string, number>;
  /** Every duration that is known, earlier or of this run: the guide for actions that have none. */
  readonly #known = { count: 0, totalMs: 0 };
  #busyMs = 0;

  constructor(
    { steps, concurrency, earlierDurationsMs }: Extract<RunEvent, { type: "planned" }>,
    readonly startedAt: number,
  ) {
    this.total = steps.filter(({ decision }) => decision !== "skip").length;
    this.#concurrency = concurrency;
    this.#earlierMs = new Map(Object.entries(earlierDurationsMs));
    for (const duration of this.#earlierMs.values()) this.#learn(duration);
  }

  update(event: RunEvent, now: number): void {
    if (event.type === "job-started") {
      this.running.set(event.action, { action: event.action, startedAt: now, latestLine: "" });
    } else if (event.type === "job-output") {
      const job = this.running.get(event.action);
      if (job) job.latestLine = event.line;
    } else if (event.type === "job-finished") {
      this.running.delete(event.action);
      this.#earlierMs.delete(event.action);
      this.finished++;
      if (event.status === "failed") this.failed++;
      if (event.status === "succeeded") this.#learn(event.durationMs);
      if ("durationMs" in event) this.#busyMs += event.durationMs;
    }
  }

  /** Undefined if there is nothing to go by, or everything left has overrun. */
  remainingMs(now: number): number | undefined {
    if (this.#known.count === 0) return undefined;
    const usual = this.#known.totalMs / this.#known.count;
    let work = (this.total - this.finished - this.#earlierMs.size) * usual;
    for (const duration of this.#earlierMs.values()) work += duration;
    let [longest, busy] = [0, this.#busyMs];
    for (const { action, startedAt } of this.running.values()) {
      const [expected, elapsed] = [this.#earlierMs.get(action) ?? usual, now - startedAt];
      work -= Math.min(expected, elapsed);
      longest = Math.max(longest, expected - elapsed);
      busy += elapsed;
    }
    // A chain of actions keeps only one place busy, whatever the concurrency.
    const atOnce = Math.min(this.#concurrency, Math.max(1, busy / Math.max(1, now - this.startedAt)));
    const remaining = Math.max(longest, work / atOnce);
    return remaining >= 1 ? remaining : undefined;
  }

  #learn(durationMs: number): void {
    this.#known.count++;
    this.#known.totalMs += durationMs;
  }
}
