import { readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study } from "../support/study.ts";

test("init makes a study that passes the checks of action.yml", async () => {
  const rig = new Rig();
  expect(await rig.cli(["init", "my study"])).toMatchObject({ exitCode: 0 });
  expect(rig.read("my study/.gitignore")).toContain("/output/");
  expect(parse(rig.read("my study/.github/workflows/test.yml"))).toHaveProperty("jobs");

  const action = parse(readFileSync(join(packageRoot(), "action.yml"), "utf8")) as {
    inputs: { actions: { default: string } };
    runs: { steps: { run: string }[] };
  };
  const env = {
    GITHUB_ACTION_PATH: packageRoot(),
    STUDY_DIRECTORY: "my study",
    STUDY_ACTIONS: action.inputs.actions.default,
    OPENSAFELY_TS_SANDBOX: "none",
  };
  const { exitCode, all } = await rig.spawn("bash", ["-ec", action.runs.steps.at(-1)!.run], { env });
  expect({ exitCode, all }).toMatchObject({
    exitCode: 0,
    all: expect.stringContaining("actions: 2 succeeded"),
  });
  expect(rig.read("my study/output/measures.csv")).toContain("any_prescription,2024-12-01");
});

test("init overwrites nothing", async () => {
  const rig = new Rig({ "README.md": "mine" });
  expect((await rig.cli(["init"])).stdout).toContain("kept your README.md");
  rig.write({ "project.yaml": "edited" });
  expect(await rig.cli(["init"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("already exists"),
  });
  expect([rig.read("README.md"), rig.read("project.yaml")]).toEqual(["mine", "edited"]);
});

test("unzip keeps originals and newer files, and leaves no half of a damaged one", async () => {
  const rig = new Rig({
    "output/a damaged.csv.gz": gzipSync("x".repeat(99)).subarray(0, 15),
    "output/deep/b.csv.gz": gzipSync("b"),
    "output/deep/b.csv": "old",
    "output/c.csv.gz": gzipSync("c"),
    "output/c.csv": "edited",
  });
  for (const path of ["output/deep/b.csv", "output/c.csv.gz"]) utimesSync(rig.path(path), 1, 1);
  expect(await rig.cli(["unzip"])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("is damaged"),
  });
  expect([rig.read("output/deep/b.csv"), rig.read("output/c.csv")]).toEqual(["b", "edited"]);
  expect(
    ["deep/b.csv.gz", "a damaged.csv", "a damaged.csv.partial"].map((name) => rig.exists(`output/${name}`)),
  ).toEqual([true, false, false]);
});

test("clean deletes leftovers only when asked, and never one that is in git", async () => {
  const old = {
    script: 'write("output/old.txt"); write("output/saved.txt")',
    moderate: ["output/old.txt", "output/saved.txt"],
  };
  const study = new Study({ old, now: {}, bad: { script: 'write("output/bad.txt"); exit(1)' } });
  await study.run(["run_all", "--continue-on-error"]);
  study.write({ "project.yaml": projectYaml({ now: {} }), "output/notes.txt": "mine" });
  await study.spawn("sh", ["-c", "git init -q && git add output/saved.txt"]);

  expect((await study.cli(["clean"])).stdout).toContain("removed metadata/failed/");
  expect(study.exists("metadata/failed")).toBe(false);
  expect(study.list("output")).toContain("old.txt");
  await study.cli(["clean", "--leftovers"]);
  expect(study.list("output")).toEqual(["notes.txt", "now.txt", "saved.txt"]);
});

test("clean waits its turn behind a run", async () => {
  const study = new Study({ slow: { script: 'print("going", flush=True); time.sleep(100)' } });
  const run = study.run(["slow"]);
  await study.untilLogged("slow", "going");
  const { exitCode, stderr } = await study.cli(["clean"]);
  run.kill("SIGINT");
  await run;
  expect({ exitCode, stderr }).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("another run") });
});

test("info says what works, and how to get the rest", async () => {
  const { stdout } = await new Rig().cli(["info"], { env: { OPENSAFELY_TS_RSCRIPT: "/nonexistent" } });
  expect(stdout).toMatch(/docker +missing .*DOCKER_HOST/);
  expect(stdout).toMatch(/python +works +Python 3/);
  expect(stdout).toMatch(/ r +missing .*Install it/);
});
