import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import type { JobResult } from "../../src/index.ts";
import { runSchedule, type Task } from "../../src/run/scheduler.ts";

interface Spec {
  needs: string[];
  fails?: boolean;
  ticks?: number;
}

async function simulate(specs: Map<string, Spec>, concurrency: number, continueOnError: boolean) {
  const results = new Map<string, JobResult["status"]>();
  const started: string[] = [];
  let [running, mostRunning] = [0, 0];
  const tasks = Array.from(specs, ([action, { needs, fails, ticks = 1 }]): [string, Task] => {
    const run = async (): Promise<JobResult> => {
      expect(needs.map((need) => results.get(need))).toEqual(needs.map(() => "succeeded"));
      started.push(action);
      mostRunning = Math.max(mostRunning, ++running);
      for (let tick = 0; tick < ticks; tick++) await setImmediate();
      running--;
      return { action, status: fails ? "failed" : "succeeded" } as JobResult;
    };
    return [action, { needs, expectedMs: 1, run }];
  });
  const onResult = ({ action, status }: JobResult) => results.set(action, status);
  await runSchedule({
    tasks: new Map(tasks),
    concurrency,
    continueOnError,
    signal: new AbortController().signal,
    onResult,
  });
  return { results, started, mostRunning, running };
}

const graphs = fc
  .array(
    fc.record({ needs: fc.uniqueArray(fc.nat(12), { maxLength: 3 }), luck: fc.nat(5), ticks: fc.nat(3) }),
    { maxLength: 14 },
  )
  .map(
    (nodes) =>
      new Map(
        nodes.map(({ needs, luck, ticks }, i) => [
          `t${i}`,
          { needs: needs.filter((n) => n < i).map((n) => `t${n}`), fails: luck === 0, ticks },
        ]),
      ),
  );

test("with --continue-on-error, exactly the tasks whose needs succeeded run, within the limit", async () => {
  await fc.assert(
    fc.asyncProperty(graphs, fc.integer({ min: 1, max: 4 }), async (specs, concurrency) => {
      const { results, mostRunning, running } = await simulate(specs, concurrency, true);
      for (const [name, { needs, fails }] of specs) {
        const isReady = needs.every((need) => results.get(need) === "succeeded");
        expect(results.get(name)).toBe(!isReady ? "not-started" : fails ? "failed" : "succeeded");
      }
      expect(mostRunning).toBeLessThanOrEqual(concurrency);
      expect(running).toBe(0);
    }),
  );
});

test("the longest remaining chain goes first, and free places are filled", async () => {
  const specs = new Map(
    Object.entries({ short: { needs: [] }, a: { needs: [] }, b: { needs: ["a"] }, c: { needs: ["b"] } }),
  );
  expect((await simulate(specs, 1, false)).started).toEqual(["a", "b", "short", "c"]);
  expect((await simulate(specs, 2, false)).mostRunning).toBe(2);
});
