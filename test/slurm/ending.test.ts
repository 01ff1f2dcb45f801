// Endings that a one-node Slurm without control groups cannot give, or gives only after minutes.
import { expect, test } from "vitest";
import { endingOf } from "../../src/executors/slurm/ending.ts";
import { failureOf } from "../../src/job/failure.ts";
import type { Outcome } from "../../src/job/launch.ts";
import type { Work } from "../../src/job/work.ts";

const WORK = { launch: { limits: { memoryBytes: 2 ** 30 } } } as Work;
const KILLED: Outcome = { kind: "exited", status: 137 };
const STOPPED: Outcome = { kind: "stopped" };

test.for<[state: string | undefined, reported: Outcome | undefined, cause?: string, said?: string]>([
  ["OUT_OF_MEMORY", KILLED, "out-of-memory", "1024 MB"],
  ["OUT_OF_MEMORY", undefined, "out-of-memory", "--memory"],
  ["TIMEOUT", STOPPED, "timeout", "1:00:00"],
  ["DEADLINE", undefined, "timeout", "--timeout"],
  ["BOOT_FAIL", undefined, "node-failure", "not at fault"],
  ["PREEMPTED", KILLED, "cancelled", "other work"],
  ["FAILED", undefined, "sandbox", "node: not found"],
  [undefined, STOPPED, "cancelled", "no longer says why"],
  [undefined, undefined, "node-failure", "no longer remembers"],
  [undefined, { kind: "exited", status: 2 }, "exit-status", "status 2"],
  ["TIMEOUT", { kind: "exited", status: 0 }],
])("Slurm says %s and the worker says %j: %s", ([state, reported, cause, said]) => {
  const job = state ? { number: "7", name: "", state, reason: "", timeLimit: "1:00:00" } : undefined;
  expect(failureOf(endingOf(WORK, { job, reported, complaint: "node: not found" }))).toEqual(
    cause && expect.objectContaining({ cause, message: expect.stringContaining(said!) }),
  );
});
