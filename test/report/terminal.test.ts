import picocolors from "picocolors";
import { expect, test } from "vitest";
import { liveFrame } from "../../src/report/live-frame.ts";
import { plainLines } from "../../src/report/plain.ts";
import { Progress } from "../../src/report/progress.ts";
import { need, succeeds } from "../support/needs.ts";
import { CLI } from "../support/rig.ts";
import { Study, until } from "../support/study.ts";

const NO_COLOURS = picocolors.createColors(false);
const names = (count: number) => Array.from({ length: count }, (_, i) => `a_rather_long_action_name_${i}`);

function progressOf(actions: string[], earlierMs?: number) {
  const steps = actions.map((action) => ({ action, decision: "run" as const, reason: "" }));
  const earlierDurationsMs = Object.fromEntries(earlierMs ? actions.map((name) => [name, earlierMs]) : []);
  const progress = new Progress(
    { type: "planned", steps, dryRun: false, concurrency: 2, earlierDurationsMs },
    0,
  );
  const start = (action: string) =>
    progress.update({ type: "job-started", action, sandbox: "none", log: "" }, 0);
  return { progress, start };
}

test("the estimate comes from earlier runs, or else from the jobs that have finished", () => {
  const earlier = progressOf(["a", "b", "c", "d"], 10_000);
  for (const name of ["a", "b"]) earlier.start(name);
  expect(earlier.progress.remainingMs(4000)).toBe(16_000);

  const { progress, start } = progressOf(["a", "b", "c"]);
  start("a");
  expect(progress.remainingMs(4000)).toBeUndefined();
  progress.update(
    { type: "job-finished", action: "a", status: "succeeded", durationMs: 5000, log: "", outputs: [] },
    5000,
  );
  expect(progress.remainingMs(5000)).toBe(10_000);
});

test.for([20, 40, 80, 200])("a frame of 2,500 actions fits %i columns", (columns) => {
  const { progress, start } = progressOf(names(2500), 60_000);
  for (const action of names(64)) {
    start(action);
    progress.update({ type: "job-output", action, line: `\x1b[2J\ta line ${"x".repeat(300)}` }, 0);
  }
  const frame = liveFrame(progress, 5000, { columns, rows: 10 }, NO_COLOURS);
  expect(frame.length).toBeLessThan(10);
  for (const line of frame) expect(line.length).toBeLessThan(columns);
  expect(frame.join("")).not.toContain("\x1b");
  expect(frame.slice(-2)).toEqual(["and 57 more running", expect.stringContaining("0/2500 done")]);
});

test("hundreds of stale actions and warnings do not drown a run", () => {
  const linesFor = plainLines(NO_COLOURS);
  const steps = names(500).map((action) => ({
    action,
    decision: "skip" as const,
    reason: "",
    outOfDate: ["x"],
  }));
  const lines = [
    ...linesFor({ type: "planned", steps, dryRun: false, concurrency: 1, earlierDurationsMs: {} }),
    ...names(500).flatMap((message) => linesFor({ type: "warning", message })),
    ...linesFor({ type: "run-finished", status: "succeeded", steps, results: [], durationMs: 1 }),
  ];
  expect(lines.length).toBeLessThan(40);
  expect(lines.join("\n")).toMatch(/490 more actions out of date.*480 more warnings/s);
});

const WAITS = `print("fitting the model", flush=True)
while not os.path.exists(sys.argv[1]): time.sleep(0.02)
print("converged")
write("output/model.txt")`;

function waitingStudy() {
  const study = new Study({ model: { script: WAITS } });
  study.write({
    "project.yaml": study.read("project.yaml").replace("model.py", `model.py ${study.path("go")}`),
  });
  return study;
}

test("a terminal shows the running job, and keeps none of that once it has ended", async (context) => {
  need(context, succeeds("tmux", "-V"), "tmux");
  const study = waitingStudy();
  const tmux = (...args: string[]) =>
    study.spawn("tmux", ["-S", study.path("tmux"), "-f", "/dev/null", ...args]);
  const command = 'NO_COLOR=1 "$0" "$1" run model --sandbox none; sleep 100';
  await tmux("new-session", "-d", "-x", "70", "-y", "20", "sh", "-c", command, process.execPath, CLI);
  const screen = async () => String((await tmux("capture-pane", "-p", "-e")).stdout);
  try {
    await expect.poll(screen, { timeout: 60_000 }).toMatch(/model +0:\d\d +fitting the model\n.*0\/1 done/);
    study.write({ go: "" });
    await expect.poll(screen, { timeout: 60_000 }).toContain("1 succeeded");
    expect(await screen()).not.toMatch(/done|fitting/);
    expect(await screen()).not.toContain("\x1b");
  } finally {
    await tmux("kill-server");
  }
});

test("--timestamps starts every line with the time", async () => {
  const { stdout } = await new Study({ a: {} }).run(["a", "--timestamps"]);
  for (const line of String(stdout).split("\n")) expect(line).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+Z /);
});

test("logs --follow waits for the job, keeps up with it, and ends with it", async () => {
  const study = waitingStudy();
  expect(await study.cli(["logs", "model"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("no log"),
  });
  expect((await study.cli(["logs", "modl"])).stderr).toContain('Did you mean "model"?');

  const following = study.cli(["logs", "model", "--follow"]);
  let seen = "";
  following.all!.on("data", (chunk) => {
    seen += chunk;
  });
  await until(() => seen.includes("Waiting"));
  const run = study.run(["model"]);
  await until(() => seen.includes("fitting"));
  study.write({ go: "" });
  await run;
  const log = study.read("metadata/model.log").trimEnd();
  expect(await following).toMatchObject({ exitCode: 0, stdout: log });
  expect(await study.cli(["logs", "model", "-f"])).toMatchObject({ exitCode: 0, stdout: log });
});
