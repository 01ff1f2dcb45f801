// Spreads work on several files over the machine's cores.
import { once } from "node:events";
import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { parentPort, Worker } from "node:worker_threads";
import { explainError, UserError } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";

/** Each has its own heap, so more would cost more memory than an action should take. */
const MOST_THREADS = 3;
/** With less to read than this, starting a thread costs more than it saves. */
const BYTES_WORTH_A_THREAD = 8 << 20;

type Reply<Result> = { readonly result: Result } | { readonly problem: string };

/** The whole of a `NAME.worker.ts`. */
export function serveTasks<Task, Result>(run: (task: Task) => Promise<Result>): void {
  parentPort!.on("message", async (task: Task) => {
    const reply = await run(task).then(
      (result): Reply<Result> => ({ result }),
      (error): Reply<Result> => {
        const problem = explainError(error);
        if (problem === undefined) throw error;
        return { problem };
      },
    );
    parentPort!.postMessage(reply);
  });
}

async function ask<Task, Result>(worker: Worker, task: Task): Promise<Result> {
  worker.postMessage(task);
  const [reply] = (await once(worker, "message")) as [Reply<Result>];
  if ("problem" in reply) throw new UserError(reply.problem);
  return reply.result;
}

/**
 * Runs one task for each file: on this thread and, if the files are large, on workers that serve `run`.
 * After a failure no task starts, those under way finish, and the earliest task's error is thrown.
 * For files that do not exist yet, `bytes` says how much work they are.
 */
export async function runTasks<Task extends { readonly path: string }, Result>(
  tasks: readonly Task[],
  run: (task: Task) => Promise<Result>,
  workerName: string,
  bytes = tasks.reduce((total, { path }) => total + statSync(path).size, 0),
): Promise<Result[]> {
  const threads =
    bytes >= BYTES_WORTH_A_THREAD ? Math.min(tasks.length, availableParallelism(), MOST_THREADS) : 1;
  const script = join(packageRoot(), "dist/actions/workers", `${workerName}.js`);
  const workers = Array.from({ length: threads - 1 }, () => new Worker(script));
  const results: Result[] = [];
  const failures = new Map<number, unknown>();
  let next = 0;
  const drain = async (perform: (task: Task) => Promise<Result>): Promise<void> => {
    while (next < tasks.length && failures.size === 0) {
      const index = next++;
      try {
        results[index] = await perform(tasks[index]!);
      } catch (error) {
        failures.set(index, error);
      }
    }
  };
  await Promise.all([drain(run), ...workers.map((worker) => drain((task) => ask(worker, task)))]);
  await Promise.all(workers.map((worker) => worker.terminate()));
  if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
  return results;
}
