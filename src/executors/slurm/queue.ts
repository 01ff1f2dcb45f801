// One view of Slurm's queue for all of a run's jobs: one call at a time, and fewer as time goes by.
import { errorMessage } from "../../../common/errors.ts";
import { cancel, hasEnded, listJobs, type SlurmJob } from "./commands.ts";

const SHORTEST_GAP_MS = 2000;
const LONGEST_GAP_MS = 30_000;
const GAP_GROWTH = 1.5;

/** Jobs by name, or why Slurm did not say. */
export type QueueView = { readonly jobs: ReadonlyMap<string, SlurmJob> } | { readonly fault: string };

export class SlurmQueue {
  #waiting: ((view: QueueView) => void)[] = [];
  #timer: NodeJS.Timeout | undefined;
  #isAsking = false;
  #lastAsked = 0;
  #gapMs = SHORTEST_GAP_MS;
  readonly #unwanted = new Set<string>();

  /** The next view, which is taken after this call. It does not by itself keep the process alive. */
  next(): Promise<QueueView> {
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      this.#schedule();
    });
  }

  /** Something has happened, so the next view should come as soon as is polite. */
  hurry(): void {
    this.#gapMs = SHORTEST_GAP_MS;
    this.#schedule();
  }

  /** Before the next view is given, any job of this name that it shows is cancelled, with one call for all. */
  cancel(name: string): void {
    this.#unwanted.add(name);
    this.hurry();
  }

  #schedule(): void {
    if (this.#isAsking || this.#waiting.length === 0) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => this.#ask(),
      Math.max(0, this.#lastAsked + this.#gapMs - Date.now()),
    ).unref();
  }

  async #ask(): Promise<void> {
    const waiting = this.#waiting.splice(0);
    this.#isAsking = true;
    this.#gapMs = Math.min(this.#gapMs * GAP_GROWTH, LONGEST_GAP_MS);
    const view = await this.#look().catch((error) => ({ fault: errorMessage(error) }));
    this.#lastAsked = Date.now();
    this.#isAsking = false;
    for (const resolve of waiting) resolve(view);
    this.#schedule();
  }

  async #look(): Promise<QueueView> {
    const all = await listJobs();
    const live = all.filter((job) => !hasEnded(job));
    const doomed = live.filter(({ name }) => this.#unwanted.has(name));
    if (doomed.length > 0) await cancel(doomed.map(({ number }) => number));
    // Should two have one name, the one that is still going counts.
    return { jobs: new Map([...all, ...live].map((job) => [job.name, job])) };
  }
}
