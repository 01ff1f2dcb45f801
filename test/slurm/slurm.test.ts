// One file, since tests here take the cluster's nodes down.
import { randomUUID } from "node:crypto";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { EXTRACT, Server } from "../server/support.ts";
import { need } from "../support/needs.ts";
import { type ActionSpec, processesWith, Study, script, until } from "../support/study.ts";
import { Cluster, ON_SLURM, release, WAIT } from "./cluster.ts";

const PATIENTLY = { timeout: 100_000, interval: 500 };

function onCluster(context: TestContext, actions: Record<string, ActionSpec>) {
  const cluster = new Cluster(context);
  const study = new Study(actions).under("bubblewrap", context);
  study.env = cluster.env;
  const run = (...args: string[]) => study.run([...args, ...ON_SLURM]);
  const killWhileWaiting = async (action: string, signal: NodeJS.Signals, ...args: string[]) => {
    const runner = run(...args);
    await study.untilLogged(action, "waiting");
    runner.kill(signal);
    const result = await runner;
    rmSync(study.path(`metadata/${action}.log`));
    return result;
  };
  const failureOf = (action: string) =>
    JSON.parse(study.read(`metadata/records/${action}.json`)).lastRun.failure;
  return { cluster, study, run, killWhileWaiting, failureOf };
}

const waiter = (name: string, needs?: string[]) => ({ needs, script: `${WAIT}write("output/${name}.txt")` });

test("an example gives the bytes that it gives here, and Slurm is told what each job needs", async (context) => {
  const { cluster, study, run } = onCluster(context, {});
  const local = new Study({});
  for (const { dir } of [study, local]) {
    for (const name of ["project.yaml", "analysis", "codelists"])
      cpSync(join(packageRoot(), "examples/measures", name), join(dir, name), { recursive: true });
  }
  const account = randomUUID();
  const limits = ["--memory", "1500M", "--cpus", "2", "--timeout", "610", "--partition", "short"];
  const { exitCode, all } = await run("run_all", ...limits, "--account", account);
  expect(exitCode, String(all)).toBe(0);
  expect(cluster.jobs("%m %c %l %P", account)).toEqual(
    ["draw_chart", "generate_cohorts", "generate_measures"].map((name) => `${name} 1500M 2 11:00 short`),
  );
  expect(study.read("metadata/generate_measures.log")).toMatch(/^Wrote .*sandbox: bubblewrap/s);

  await local.run(["run_all"]);
  for (const path of ["output/checks_by_age.svg", "output/measures/input_2023-12-01.csv.gz"])
    expect(readFileSync(study.path(path)).equals(readFileSync(local.path(path))), path).toBe(true);
  expect(study.list("metadata/jobs")).toEqual([]);
});

test("Ctrl-C cancels running and queued jobs; until then, one polite call asks after them all", async (context) => {
  const marker = randomUUID();
  const names = ["a", "b", "c", "d"];
  const actions = names.map((name) => [name, { run: `python:v2 wait.py ${name} ${marker}` }]);
  const { cluster, study, run } = onCluster(context, Object.fromEntries(actions));
  study.write({ "wait.py": script(WAIT) });
  // The node has room for two.
  const runner = run("run_all", "--cpus", "4");
  await Promise.all([study.untilLogged("a", "waiting"), until(() => cluster.callsOf("squeue").length >= 2)]);
  await expect
    .poll(() => cluster.jobs(), PATIENTLY)
    .toEqual(["a RUNNING", "b RUNNING", "c PENDING", "d PENDING"]);

  runner.kill("SIGINT");
  expect((await runner).exitCode).toBe(130);
  expect(cluster.jobs()).toEqual(names.map((name) => `${name} CANCELLED`));
  expect([processesWith(marker), study.list("metadata/jobs"), study.list("output")]).toEqual([[], [], []]);
  const asked = cluster.callsOf("squeue");
  expect(Math.min(...asked.slice(1).map((time, at) => time - asked[at]!))).toBeGreaterThan(1900);
});

test("a killed run's jobs are picked up, whether they are running or have ended", async (context) => {
  const actions = { a: waiter("a"), b: waiter("b", ["a"]) };
  const { cluster, study, run, killWhileWaiting } = onCluster(context, actions);
  await killWhileWaiting("a", "SIGKILL", "b");

  const second = run("b");
  await study.untilLogged("a", "waiting");
  release(".", study);
  await study.untilLogged("b", "waiting");
  second.kill("SIGHUP");
  expect((await second).all).toMatch(/a: picking up its job.*left on the cluster/s);

  release(".", study);
  await expect.poll(() => cluster.jobs(), PATIENTLY).toEqual(["a COMPLETED", "b COMPLETED"]);
  expect(await run("b")).toMatchObject({
    exitCode: 0,
    all: expect.stringContaining("b: picking up its job"),
  });
  expect([study.list("output"), cluster.callsOf("sbatch").length]).toEqual([["a.txt", "b.txt"], 2]);
  expect(study.read("metadata/b.log").match(/waiting/g)).toHaveLength(1);
  expect((await study.status()).actions).toMatchObject({ a: { state: "fresh" }, b: { state: "fresh" } });
});

test("a queued job is found even if its number was never noted, and Slurm is slow to answer", async (context) => {
  const { cluster, study, run } = onCluster(context, { a: waiter("a"), b: waiter("b") });
  const first = run("run_all", "--cpus", "8");
  await expect.poll(() => cluster.jobs(), PATIENTLY).toEqual(["a RUNNING", "b PENDING"]);
  first.kill("SIGKILL");
  await first;
  for (const job of study.list("metadata/jobs"))
    rmSync(study.path(`metadata/jobs/${job}/submitted`), { force: true });

  const asked = cluster.callsOf("squeue").length;
  cluster.failNextCall();
  const second = run("run_all");
  await until(() => cluster.callsOf("squeue").length >= asked + 2);
  release(".", study);
  expect(await second).toMatchObject({ exitCode: 0, all: expect.stringContaining("Slurm does not answer") });
  expect([study.list("output"), cluster.callsOf("sbatch").length]).toEqual([["a.txt", "b.txt"], 2]);
});

test("a job whose script has since changed is cancelled, not picked up", async (context) => {
  const { cluster, study, run, killWhileWaiting } = onCluster(context, { a: waiter("a") });
  await killWhileWaiting("a", "SIGTERM", "a");
  study.write({ "a.py": script('write("output/a.txt", "corrected")') });
  expect((await run("a")).all).toContain("no longer the one wanted");
  expect(study.read("output/a.txt")).toBe("corrected");
  expect(cluster.jobs()).toContain("a CANCELLED");
});

test("a failure, too much memory and a cancellation from outside are told apart", async (context) => {
  const { cluster, study, run, failureOf } = onCluster(context, {
    fails: { script: 'print("its last words"); sys.exit(3)' },
    greedy: { script: 'held = b"x" * 300_000_000; time.sleep(100)' },
    cancelled: waiter("cancelled"),
  });
  const runner = run("run_all", "--continue-on-error", "--memory", "200M");
  await study.untilLogged("cancelled", "waiting");
  cluster.command("scancel", cluster.numberOf("cancelled"));
  expect(await runner).toMatchObject({ exitCode: 1, all: expect.stringContaining("its last words") });
  expect(["fails", "greedy", "cancelled"].map(failureOf)).toMatchObject([
    { cause: "exit-status", exitStatus: 3 },
    { cause: "out-of-memory" },
    { cause: "cancelled", message: expect.stringContaining("from outside this run") },
  ]);
});

test("so are a timeout, and a job that Slurm will not take", async (context) => {
  const { study, run, failureOf } = onCluster(context, { a: waiter("a") });
  expect((await run("a", "--timeout", "1")).exitCode).toBe(1);
  expect(failureOf("a").cause).toBe("timeout");
  expect((await run("a", "--partition", "absent")).all).toMatch(/did not take the job .*partition/);
  expect(study.list("metadata/jobs")).toEqual([]);
});

test("a backend's jobs run on the cluster, and one that is picked up reaches Level 4", async (context) => {
  const cluster = new Cluster(context);
  const count = `${WAIT}write("output/count.txt", str(read("output/dataset.csv").count("male")))`;
  const server = new Server(context, { extract: EXTRACT, count: { needs: ["extract"], script: count } });
  server.env = cluster.env;
  const runner = server.run(["count", ...ON_SLURM]);
  const log = server.high("metadata/count.log");
  await until(() => server.exists(log) && server.read(log).includes("waiting"));
  runner.kill("SIGTERM");
  await runner;

  release(server.high(), server);
  expect(await server.succeed("count", ...ON_SLURM)).toContain("picking up");
  expect([server.published(), cluster.callsOf("sbatch").length]).toEqual([["output/count.txt"], 2]);
  expect(server.read(server.medium("output/count.txt"))).toBe("2");
});

test("a node that goes down is not the action's fault", async (context) => {
  const { cluster, study, run, failureOf } = onCluster(context, { a: waiter("a") });
  need(context, process.getuid?.() === 0, "root, to take Slurm's node down");
  const runner = run("a");
  await study.untilLogged("a", "waiting");
  cluster.command("scontrol", "update", "NodeName=node", "State=DOWN", "Reason=test");
  expect((await runner).exitCode).toBe(1);
  expect(failureOf("a").cause).toBe("node-failure");
  // .ci/slurm has it come back by itself.
  await expect
    .poll(() => cluster.command("sinfo", "--noheader", "--partition=main", "--format=%T"), PATIENTLY)
    .toBe("idle");
});

test("of two nodes, one is lost mid-job: the other's work is kept, and the next run finishes there", async (context) => {
  const half = (name: string) => ({
    script: `write("output/${name}.txt", "half")\n${WAIT}write("output/${name}.txt", "whole")`,
  });
  const both = {
    needs: ["a", "b"],
    script: 'write("output/c.txt", read("output/a.txt") + read("output/b.txt"))',
  };
  const { cluster, study, run, failureOf } = onCluster(context, { a: half("a"), b: half("b"), c: both });
  need(context, process.getuid?.() === 0, "root, to stop a node of Slurm");
  const pair = () => cluster.command("sinfo", "--noheader", "--partition=pair", "--format=%T");
  need(context, pair() !== "", "a Slurm with two nodes (run .ci/slurm again)");
  await expect.poll(pair, PATIENTLY).toBe("idle");
  // Each job fills a node.
  const flags = ["run_all", "--partition", "pair", "--cpus", "8", "--continue-on-error"];
  const runner = run(...flags);
  await Promise.all(["a", "b"].map((action) => study.untilLogged(action, "waiting")));
  const [lost, kept] = cluster.jobs("%N").includes("a spare") ? (["a", "b"] as const) : (["b", "a"] as const);
  expect(cluster.jobs("%N")).toEqual([`${lost} spare`, `${kept} node`].sort());

  cluster.loseSpareNode(context, lost);
  release("", study);
  expect(await runner).toMatchObject({
    exitCode: 1,
    stdout: expect.stringContaining("1 succeeded, 1 failed, 1 not started"),
  });
  expect(failureOf(lost).cause).toBe("node-failure");
  expect([study.list("output"), study.list("metadata/jobs")]).toEqual([[`${kept}.txt`], []]);

  study.write({ go: "" });
  expect((await run(...flags)).stdout).toContain("2 succeeded, 1 skipped");
  expect(study.read("output/c.txt")).toBe("wholewhole");
  expect(cluster.jobs("%N").filter((job) => job.endsWith(" node"))).toEqual(["a node", "b node", "c node"]);
});
