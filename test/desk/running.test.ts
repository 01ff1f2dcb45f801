// Ways of asking for a run that suit a day of editing.
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { expandAbbreviations } from "../../src/cli/abbreviations.ts";
import { createProgram } from "../../src/cli/program.ts";
import { runProject } from "../../src/index.ts";
import { need, succeeds } from "../support/needs.ts";
import { CLI } from "../support/rig.ts";
import { Study, script, until } from "../support/study.ts";

test("actions may be named by a pattern", async () => {
  const study = new Study({ model_a: {}, model_b: {}, "model.c": {}, other: {} });
  expect((await study.started(["model_*"])).sort()).toEqual(["model_a", "model_b"]);
  expect(await study.started(["model.?"])).toEqual(["model.c"]);
  const { exitCode, stderr } = await study.run(["table_*"]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('"table_*" matches no action')]);
});

test("a missing image holds up only its actions and their dependants, with --continue-on-error", async () => {
  const study = new Study({
    extract: {},
    fit: { run: "stata-mp:v1 fit.do", needs: ["extract"] },
    reused: { run: "no-such-action:v1" },
    plot: { needs: ["fit"] },
    table: { needs: ["extract"] },
  });
  study.env = { OPENSAFELY_TS_STATA: "/nonexistent/stata" };
  const refused = await study.run(["run_all"]);
  expect([refused.exitCode, study.exists("output")]).toEqual([1, false]);
  expect(refused.stderr).toMatch(/nothing was run[\s\S]*Add --continue-on-error/);

  const { exitCode, stdout } = await study.run(["run_all", "--continue-on-error"]);
  expect([exitCode, study.list("output")]).toEqual([1, ["extract.txt", "table.txt"]]);
  expect(stdout).toMatch(/warning: stata-mp:v1, for fit, cannot run here:\n {2}none: /);
  expect(stdout).toContain("stata-mp:v1 cannot run here, so it held up fit, and all that depends on it.");
  expect(stdout).toContain("2 succeeded, 3 not started");
  expect(await study.events(["plot", "--continue-on-error"])).toContainEqual(
    expect.objectContaining({ action: "plot", reason: "it depends on fit, which cannot run here" }),
  );
});

test("the summary of an invalid project has its diagnostics", async () => {
  const { dir } = new Study({ a: { needs: ["b"] } });
  expect(await runProject({ projectDir: dir, actions: ["a"] })).toMatchObject({
    status: "invalid-project",
    diagnostics: [{ severity: "error", message: expect.stringContaining('needs "b"') }],
  });
});

test("commands work from a subfolder, but do not look beyond a repository", async () => {
  const study = new Study({ a: {} }, { "analysis/deep/x": "", "other/.git/HEAD": "" });
  const cwd = study.path("analysis/deep");
  const { exitCode, stderr } = await study.run(["a"], { cwd });
  expect([exitCode, study.exists("output/a.txt")]).toEqual([0, true]);
  expect(stderr).toContain(`Using the study in ${study.dir}.`);
  expect(JSON.parse(String((await study.cli(["status", "--json"], { cwd })).stdout)).actions.a.state).toBe(
    "fresh",
  );
  expect((await study.cli(["status"], { cwd: study.path("other") })).exitCode).toBe(1);
});

test("exec runs a definition from the study's top, and a script where it is", async () => {
  const study = new Study(
    { a: {} },
    {
      "codelists/c.csv": "code\n22298006\n",
      "analysis/here.py": "import os; print(os.listdir('.'))",
      "analysis/d.py": `from ehrql import codelist_from_csv, create_dataset
from ehrql.tables.core import patients
codelist_from_csv("codelists/c.csv", column="code")
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
`,
    },
  );
  const exec = (...args: string[]) =>
    study.cli(["exec", "--sandbox", "none", ...args], { cwd: study.path("analysis") });
  await exec("ehrql:v1", "generate-dataset", "d.py", "--output", "../output/a.csv");
  await exec("ehrql:v1", "generate-dataset", "analysis/d.py", "--output=output/b.csv");
  expect(study.list("output")).toEqual(["a.csv", "b.csv"]);
  expect((await exec("python:v2", "here.py")).stdout).toContain("'here.py'");
});

test("--watch reruns just what each edit makes stale, and outlives a broken project.yaml", async () => {
  const study = new Study({ a: {}, b: { needs: ["a"] }, other: {} });
  const watching = study.run(["--watch", "--json", "b"]);
  let printed = "";
  watching.stdout!.on("data", (chunk) => {
    printed += chunk;
  });
  const nextRun = async () => {
    await until(() => printed.includes("Watching for changes"));
    const events = printed
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    printed = "";
    return events.flatMap(({ type, action, status }) =>
      type === "job-started" ? action : type === "run-finished" ? status : [],
    );
  };
  try {
    expect(await nextRun()).toEqual(["a", "b", "succeeded"]);
    study.write({ "README.md": "words", "b.py": script("sys.exit(1)") });
    expect(await nextRun()).toEqual(["b", "failed"]);
    const project = study.read("project.yaml");
    rmSync(study.path("project.yaml"));
    study.write({ "project.yaml": "actions: [" });
    expect(await nextRun()).toEqual(["invalid-project"]);
    study.write({
      "project.yaml": project,
      "b.py": script('write("output/b.txt")'),
      "a.py": script('write("output/a.txt", "new")'),
    });
    expect(await nextRun()).toEqual(["a", "b", "succeeded"]);
  } finally {
    watching.kill("SIGINT");
  }
  expect((await watching).exitCode).toBe(130);
});

const PROMPTS = {
  "python:v2": {
    prompt: ">>> ",
    busy: 'import time; print("bu" + "sy"); time.sleep(100)',
    quit: "exit(kept)",
  },
  "r:v2": { prompt: "> ", busy: 'cat("bu", "sy\\n", sep = ""); Sys.sleep(100)', quit: 'quit("no", kept)' },
};

/** Types at a real terminal: each line after the text that comes before it has appeared. */
const TYPIST = `
import json, os, pty, sys
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[2], sys.argv[2:])
for awaited, typed in json.loads(sys.argv[1]):
    seen = b""
    while awaited.encode() not in seen: seen += os.read(terminal, 1)
    os.write(terminal, typed.encode())
try:
    while os.read(terminal, 1024): pass
except OSError: pass
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
`;

test.for([
  ["python:v2", "none"],
  ["python:v2", "bubblewrap"],
  ["r:v2", "none"],
  ["r:v2", "bubblewrap"],
] as const)(
  "in exec %s under %s, Ctrl-C stops one line and keeps the session",
  async ([image, sandbox], context) => {
    need(context, process.platform !== "win32", "a pseudo-terminal");
    if (image === "r:v2") need(context, succeeds("Rscript", "--version"), "R");
    const study = new Study({ a: {} }).under(sandbox, context);
    const { prompt, busy, quit } = PROMPTS[image];
    const typing = [
      [`\n${prompt}`, `kept = 7; ${busy}\n`],
      ["busy", "\x03"],
      [prompt, `${quit}\n`],
    ];
    const command = [process.execPath, CLI, "exec", "--sandbox", sandbox, image];
    const { exitCode, all } = await study.spawn(
      "python3",
      ["-c", TYPIST, JSON.stringify(typing), ...command],
      { timeout: 60_000 },
    );
    expect(exitCode, String(all)).toBe(7);
  },
);

test("abbreviations that an earlier release accepted keep their meaning", () => {
  const expanded = expandAbbreviations(createProgram(), ["run", "--st", "--w=a", "--str", "--time", "--s"]);
  expect(expanded).toEqual(["run", "--stale", "--workspace=a", "--strict", "--timestamps", "--s"]);
});
