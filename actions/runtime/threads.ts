// Spreads work on several files over the machine's cores.
import { once } from "node:events";
import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { explainError, UserError } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";

/** Each has its own heap, so more would cost more memory than an action should take. */
const MOST_THREADS = 3;
/** With this much to read, threads are started at once. */
const BYTES_WORTH_A_THREAD = 8 << 20;
/** With less, they are started if the pace so far says that this much is left. Each must compile its code afresh. */
const MILLISECONDS_WORTH_A_THREAD = 750;

/** Every thread has all the tasks, and takes the next by a shared counter, so that none waits for another. */
interface Queue<Task> {
  readonly tasks: readonly Task[];
  readonly next: Int32Array;
}

type Outcome<Result> = { readonly index: number } & (
  | { readonly result: Result }
  | { readonly error: unknown }
);

/** Runs tasks until none is left. After a failure, no thread starts another. */
async function drain<Task, Result>(
  { tasks, next }: Queue<Task>,
  run: (task: Task) => Promise<Result>,
  afterEach: (outcome: Outcome<Result>) => void,
): Promise<void> {
  for (let index = Atomics.add(next, 0, 1); index < tasks.length; index = Atomics.add(next, 0, 1)) {
    try {
      afterEach({ index, result: await run(tasks[index]!) });
    } catch (error) {
      Atomics.store(next, 0, tasks.length);
      afterEach({ index, error });
    }
  }
}

/** The whole of a `NAME.worker.ts`. */
export function serveTasks<Task, Result>(run: (task: Task) => Promise<Result>): void {
  void drain(workerData as Queue<Task>, run, (outcome) => {
    if (!("error" in outcome)) return parentPort!.postMessage(outcome);
    // An error loses its class on its way to the main thread, so the user's errors travel as text.
    const problem = explainError(outcome.error);
    if (problem === undefined) throw outcome.error;
    parentPort!.postMessage({ index: outcome.index, error: problem });
  });
}

/**
 * Runs one task for each file: on this thread and, if there is enough to do, on workers that serve `run`.
 * After a failure no task starts, those under way finish, and the earliest task's error is thrown.
 * For files that do not exist yet, `bytes` says how much work they are.
 */
export async function runTasks<Task extends { readonly path: string }, Result>(
  tasks: readonly Task[],
  run: (task: Task) => Promise<Result>,
  workerName: string,
  bytes = tasks.reduce((total, { path }) => total + statSync(path).size, 0),
): Promise<Result[]> {
  const queue: Queue<Task> = { tasks, next: new Int32Array(new SharedArrayBuffer(4)) };
  const outcomes: Outcome<Result>[] = [];
  let exits: Promise<unknown>[] | undefined;
  const startWorkers = (): void => {
    const count = Math.min(tasks.length - outcomes.length, availableParallelism(), MOST_THREADS) - 1;
    exits = Array.from({ length: count }, () => {
      const worker = new Worker(join(packageRoot(), "dist/actions/workers", `${workerName}.js`), {
        workerData: queue,
      });
      worker.on("message", (outcome: Outcome<Result>) =>
        outcomes.push(
          "error" in outcome ? { ...outcome, error: new UserError(String(outcome.error)) } : outcome,
        ),
      );
      return once(worker, "exit");
    });
  };

  if (bytes >= BYTES_WORTH_A_THREAD) startWorkers();
  let lastEnded = performance.now();
  await drain(queue, run, (outcome) => {
    outcomes.push(outcome);
    const timeLeft = (performance.now() - lastEnded) * (tasks.length - outcomes.length);
    lastEnded = performance.now();
    // The first task says little about the pace, as it loads and compiles what the others use.
    if (!exits && outcomes.length > 1 && timeLeft > MILLISECONDS_WORTH_A_THREAD) startWorkers();
  });
  await Promise.all(exits ?? []);
  return outcomes
    .sort((a, b) => a.index - b.index)
    .map((outcome) => {
      if ("error" in outcome) throw outcome.error;
      return outcome.result;
    });
}
