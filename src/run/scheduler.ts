// Runs tasks as their needs allow. It is woken by a task's end, and never polls.
import { setMaxListeners } from "node:events";
import TinyQueue from "tinyqueue";
import { dependantsOf } from "../project/graph.ts";
import type { JobResult } from "./events.ts";

export interface Task {
  /** Those that are not tasks are taken as met. */
  readonly needs: readonly string[];
  readonly expectedMs: number;
  readonly run: (signal: AbortSignal) => Promise<JobResult>;
}

export interface Schedule {
  /** Each after its needs. */
  readonly tasks: ReadonlyMap<string, Task>;
  readonly concurrency: number;
  readonly continueOnError: boolean;
  readonly signal: AbortSignal;
  readonly onResult: (result: JobResult) => void;
}

/** Gives every task a result, and returns only when none is running. */
export async function runSchedule({
  tasks,
  concurrency,
  continueOnError,
  signal,
  onResult,
}: Schedule): Promise<void> {
  const dependants = dependantsOf(tasks);
  const unmet = new Map(
    Array.from(tasks, ([name, { needs }]) => [name, needs.filter((need) => tasks.has(need)).length]),
  );
  const ready = new TinyQueue(
    [...tasks.keys()].filter((name) => unmet.get(name) === 0),
    longestChainFirst(tasks, dependants),
  );
  const unfinished = new Set(tasks.keys());
  /** For each task that cannot finish, what its dependants are told. */
  const obstacles = new Map<string, string>();
  const faults: unknown[] = [];

  const stop = new AbortController();
  const stopped = AbortSignal.any([signal, stop.signal]);
  setMaxListeners(0, stopped);

  const runTask = async (name: string): Promise<void> => {
    const result = await tasks.get(name)!.run(stopped);
    unfinished.delete(name);
    onResult(result);
    if (result.status === "failed") obstacles.set(name, `${name}, which failed`);
    if (result.status === "not-started") obstacles.set(name, `${name}, which cannot run here`);
    if (result.status === "failed" && !continueOnError) stop.abort();
    if (result.status !== "succeeded" && result.status !== "unchanged") return;
    for (const dependant of dependants.get(name)!) {
      unmet.set(dependant, unmet.get(dependant)! - 1);
      if (unmet.get(dependant) === 0) ready.push(dependant);
    }
  };

  await new Promise<void>((resolve) => {
    let running = 0;
    const fill = (): void => {
      for (; running < concurrency && ready.length > 0 && !stopped.aborted; running++) {
        runTask(ready.pop()!)
          .catch((fault) => {
            faults.push(fault);
            stop.abort();
          })
          .finally(() => {
            running--;
            fill();
          });
      }
      if (running === 0) resolve();
    };
    fill();
  });
  if (faults.length > 0) throw faults[0];

  for (const action of unfinished) {
    const culprit = tasks
      .get(action)!
      .needs.map((need) => obstacles.get(need))
      .find((name) => name !== undefined);
    if (culprit !== undefined) obstacles.set(action, culprit);
    const reason = culprit === undefined ? "the run was stopped" : `it depends on ${culprit}`;
    onResult({ action, status: "not-started", reason });
  }
}

function longestChainFirst(
  tasks: Schedule["tasks"],
  dependants: ReadonlyMap<string, string[]>,
): (a: string, b: string) => number {
  const position = new Map(Array.from(tasks.keys(), (name, index) => [name, index]));
  const chainMs = new Map<string, number>();
  for (const [name, { expectedMs }] of [...tasks].reverse()) {
    chainMs.set(
      name,
      expectedMs + dependants.get(name)!.reduce((most, next) => Math.max(most, chainMs.get(next)!), 0),
    );
  }
  return (a, b) => chainMs.get(b)! - chainMs.get(a)! || position.get(a)! - position.get(b)!;
}
