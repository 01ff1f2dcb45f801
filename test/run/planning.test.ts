import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { Study, script } from "../support/study.ts";

const chain = () => new Study({ a: {}, b: { needs: ["a"] }, c: { needs: ["b"] }, other: {} });

test("a named action always runs, and its dependencies only when their outputs are lacking or -f is given", async () => {
  const study = chain();
  expect(await study.started(["c"])).toEqual(["a", "b", "c"]);
  expect(await study.started(["c"])).toEqual(["c"]);
  expect(await study.started(["c", "--force"])).toEqual(["a", "b", "c"]);
  expect(await study.started(["run_all"])).toEqual(["other"]);
  expect((await study.run(["run_all"])).stdout).toContain("Nothing to do");

  // What a skipped action needs is not looked at.
  rmSync(study.path("output/a.txt"));
  expect(await study.started(["c"])).toEqual(["c"]);
  expect(await study.started(["run_all"])).toEqual(["a"]);
});

test("a dependency whose last run failed runs again, although its old outputs exist", async () => {
  const study = chain();
  await study.run(["a"]);
  study.write({ "a.py": "exit(1)" });
  await study.run(["a"]);
  study.write({ "a.py": script('write("output/a.txt")') });
  expect(await study.started(["b"])).toEqual(["a", "b"]);
});

test("with no record, files that match count as outputs, unless another action's record claims them", async () => {
  const study = new Study(
    {
      given: {},
      one: {
        script: 'write("output/plot_one.png", read("output/given.txt"))',
        needs: ["given"],
        moderate: ["output/plot_one.png"],
      },
      many: { script: 'write("output/plot_many.png")', moderate: ["output/plot_*.png"] },
    },
    { "output/given.txt": "by hand" },
  );
  expect(await study.started(["one"])).toEqual(["one"]);
  expect(study.read("output/plot_one.png")).toBe("by hand");
  expect(await study.started(["run_all"])).toEqual(["many"]);
});

test("--dry-run gives a reason for each action, and touches nothing", async () => {
  const study = chain();
  study.write({ "output/a.txt": "x" });
  const { stdout, exitCode } = await study.run(["c", "--dry-run"]);
  expect(exitCode).toBe(0);
  expect(String(stdout).split("\n").slice(0, 3)).toEqual([
    "skip  a: its outputs exist",
    "run   b: its output output/b.txt does not exist yet",
    "run   c: it was asked for",
  ]);
  expect(study.exists("metadata")).toBe(false);
});

test("independent actions run at the same time", async () => {
  const study = new Study({});
  const meet = (me: string, other: string) => ({
    script: `write(${JSON.stringify(study.path(me))})\nwhile not os.path.exists(${JSON.stringify(study.path(other))}): time.sleep(0.01)\nwrite("output/${me}.txt")`,
  });
  const { exitCode } = await new Study({ a: meet("a", "b"), b: meet("b", "a") }).run([
    "run_all",
    "-c",
    "2",
    "--timeout",
    "60",
  ]);
  expect(exitCode).toBe(0);
});

test("a failure ends the run, unless --continue-on-error is given", async () => {
  const study = new Study({ bad: { script: "exit(3)" }, after: { needs: ["bad"] }, other: {} });
  expect(await study.started(["run_all", "-c", "1"])).toEqual(["bad"]);
  const { exitCode, stdout } = await study.run(["run_all", "-c", "1", "--continue-on-error"]);
  expect(exitCode).toBe(1);
  expect(stdout).toContain("1 succeeded, 1 failed, 1 not started");
  expect(study.list("output")).toEqual(["other.txt"]);
});

test.each([
  [["othr"], 1, 'Did you mean "other"?'],
  [[], 2, "The actions are:"],
  [["a", "--colour"], 2, "unknown option"],
  [["a", "-c", "0"], 2, "whole number"],
  [["a", "-m", "4"], 2, "with its unit"],
])("run %j is refused", async (args, status, message) => {
  const { exitCode, stderr } = await chain().run(args);
  expect([exitCode, stderr]).toEqual([status, expect.stringContaining(message)]);
});
