import { mkdirSync, rmSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { type ActionSpec, script } from "../support/study.ts";
import { BACKEND, EXTRACT, PATIENTS, Server } from "./support.ts";

async function expectRefusal(server: Server, args: string[], said: string, exitCode = 1) {
  const result = await server.run(["run_all", ...args]);
  expect({ exitCode: result.exitCode, all: result.all }).toEqual({
    exitCode,
    all: expect.stringContaining(said),
  });
  expect(result.all).not.toContain("started");
}

test("wrong flags are refused before anything is written", async (context) => {
  const server = new Server(context, { a: {} });
  await expectRefusal(server, ["--sandbox", "none"], "--sandbox none is refused", 2);
  await expectRefusal(server, ["--database", "ful"], 'Did you mean "full"?', 2);
  for (const name of ["..", "../w", "a/b", "/tmp", "", ".w", "a\\b", "w ", "w."])
    await expectRefusal(server, [`--workspace=${name}`], "cannot name a workspace", 2);
  await expectRefusal(server, ["--commit", "absent"], "no commit absent");
  expect((await server.study.cli(["run", "a", "--workspace", "w"])).stderr).toContain("Add --backend");
  expect((await server.study.cli(["run", "a", ...server.flags])).stderr).toContain("with --database");
  expect(await server.succeed("a", "--dry-run")).toContain("would run");
  expect((await server.status()).a.state).toBe("not-run");
  expect([server.exists("high"), server.exists("medium")]).toEqual([false, false]);
});

test("with no sandbox to be had, auto does not go without", async (context) => {
  const server = new Server(context, { a: {} });
  mkdirSync(server.path("bin"));
  symlinkSync(String((await server.spawn("which", ["git"])).stdout), server.path("bin/git"));
  server.env = { PATH: server.path("bin") };
  await expectRefusal(server, ["--sandbox", "auto"], "a backend needs a sandbox");
});

test("a faulty backend file is refused, with its cause", async (context) => {
  const server = new Server(context, { a: {} });
  server.write({ "open.duckdb": "", "open.duckdb.wal": "", "linked/notes.txt": "" });
  mkdirSync(server.path("high"));
  symlinkSync("high", server.path("alias"));
  symlinkSync("../tables/patients.csv", server.path("linked/patients.csv"));
  const faults = [
    ["medium_privacy: medium", "medium_privacy: high/level4", "overlap"],
    ["medium_privacy: medium", "medium_privacy: alias", "overlap"],
    ["high_privacy: high", "high_privacy: medium/level3", "overlap"],
    ["high_privacy: high", `high_privacy: ${server.study.path("store")}`, "overlaps the study's checkout"],
    ["full: tables", "full: medium/tables", "overlaps a store"],
    ["full: tables", "full: high/workspaces/w/tables", "overlaps a store"],
    ["full: tables", `full: ${server.study.path("definition.py")}`, "part of the study's commit"],
    ["full: tables", "full: absent", "is not at"],
    ["full: tables", "full: open.duckdb", "CHECKPOINT"],
    ["full: tables", "full: linked", "leads out of its folder"],
    ["name: test", "name: expectations", "stands for dummy data"],
    ["high_privacy", "high_privacey", 'Did you mean "high_privacy"?'],
    ["  full", "\tfull", "backend.yaml:5"],
    [BACKEND, "", "backend.yaml"],
  ] as const;
  for (const [good, bad, said] of faults) {
    server.write({ "backend.yaml": BACKEND.replace(good, bad) });
    await expectRefusal(server, [], said);
  }
  server.write({ "backend.yaml": Buffer.from(`\ufeff${BACKEND.replaceAll("\n", "\r\n")}`, "utf16le") });
  await server.succeed("a");
});

test("a workspace cannot stand for another", async (context) => {
  const server = new Server(context, { a: {} });
  await server.succeed("a");
  symlinkSync("w", server.path("high/workspaces/other"));
  await expectRefusal(server, ["--workspace", "other"], "is a link");
  await expectRefusal(server, ["--workspace", "W"], "only in letter case");
});

test("the commit must pass the strict check and the codelists' check", async (context) => {
  const server = new Server(context, { a: { run: "python:v2 a.py" }, b: { run: "python:v2 a.py" } });
  await expectRefusal(server, [], "`check --strict` must pass");
  server.redefine({ a: {} }, { "codelists/codelists.txt": "org/list/2020-01-01\n" });
  rmSync(server.study.path("codelists"), { recursive: true });
  await expectRefusal(server, [], "`codelists check` must pass");
  rmSync(server.study.path(".git"), { recursive: true });
  await expectRefusal(server, [], "code comes from a git commit");
});

test("a database action that would go round the engine or the labels is refused", async (context) => {
  const server = new Server(context, { a: {} });
  const cohort = { run: "cohortextractor:latest generate_cohort", moderate: ["output/input.csv"] };
  const refused: [ActionSpec, string, string[]?][] = [
    [{ ...EXTRACT, run: `${EXTRACT.run} --dsn /data` }, "Remove --dsn"],
    [{ run: "ehrql:v1 generate-measures definition.py" }, "Add --output"],
    [{ run: "sqlrunner:latest query.sql" }, "only the built-in query engine"],
    [{ ...EXTRACT, run: EXTRACT.run.replace("v1", "v0") }, "only the built-in query engine"],
    [{ ...EXTRACT, run: EXTRACT.run.replace("-", "_") }, "only the built-in query engine"],
    [EXTRACT, "only the built-in query engine", ["--official-images"]],
    [{ run: EXTRACT.run, moderate: EXTRACT.high }, "mark it highly_sensitive"],
    [cohort, "Mark all its outputs highly_sensitive"],
  ];
  for (const [action, said, args = []] of refused) {
    server.redefine({ action });
    server.commit({
      "project.yaml": server.study.read("project.yaml").replace('"version": 4', '"version": 2'),
    });
    await expectRefusal(server, args, said);
  }
});

test("jobs get the commit as it is, whatever the checkout and its attributes say", async (context) => {
  const listing = 'write("output/a.txt", " ".join(sorted(os.listdir())) + " " + read("link.txt"))';
  const server = new Server(
    context,
    { a: { script: listing } },
    { "data.txt": "first", ".gitattributes": "data.txt export-ignore filter=loud\n" },
  );
  symlinkSync("data.txt", server.study.path("link.txt"));
  symlinkSync(server.path("tables/patients.csv"), server.study.path("absolute.csv"));
  symlinkSync("output/../../x", server.study.path("climbing.csv"));
  const first = server.commit();
  server.commit({ "data.txt": "second" });
  server.git("config", "filter.loud.smudge", "tr a-z A-Z");
  server.study.write({ "data.txt": "edited", "untracked.txt": "" });

  const said = await server.succeed("a");
  expect(said).toContain("not the changes to data.txt");
  expect(said).toContain("absolute.csv, climbing.csv");
  const names = ".gitattributes a.py data.txt definition.py link.txt project.yaml";
  expect(server.read(server.medium("output/a.txt"))).toBe(`${names} second`);
  await server.succeed("a", "--commit", first);
  expect(server.read(server.medium("output/a.txt"))).toBe(`${names} first`);
});

test("a study may be a folder of its repository", async (context) => {
  const server = new Server(context, { a: {} });
  server.commit({
    "inner/project.yaml": server.study.read("project.yaml"),
    "inner/a.py": script('write("output/a.txt", "inner")'),
  });
  await server.succeed("a", "--project-dir", "inner");
  expect(server.read(server.medium("output/a.txt"))).toBe("inner");
});

test("status and --stale follow the commit and the database", async (context) => {
  const server = new Server(context, { extract: EXTRACT, a: {} });
  server.write({ "backend.yaml": `${BACKEND}  slice: slice\n`, "slice/patients.csv": PATIENTS });
  await server.succeed("run_all");
  server.commit({ "README.md": "Nothing reads this." });
  expect(await server.status()).toMatchObject({ extract: { state: "fresh" }, a: { state: "fresh" } });
  expect(await server.succeed("run_all", "--database", "slice")).toContain(
    "it was run on the database full, not slice",
  );

  utimesSync(server.path("tables/patients.csv"), 1, 1);
  expect((await server.status()).extract.reasons).toEqual(["the database full changed"]);
  expect(await server.succeed("--stale")).toContain("1 succeeded, 1 skipped");
  server.commit({ "definition.py": `${server.study.read("definition.py")}# changed\n` });
  expect((await server.status()).extract.reasons).toEqual(["definition.py changed"]);
});
