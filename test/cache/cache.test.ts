import { randomUUID } from "node:crypto";
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { hashPackages } from "../../src/cache/packages.ts";
import { runProject } from "../../src/index.ts";
import { hashText } from "../../src/workspace/hashes.ts";
import { notFresh, python } from "../run/support.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study } from "../support/study.ts";

const ACTIONS = {
  extract: { script: 'print("extracting"); write("output/extract.txt", read("codes.csv").strip())' },
  model: { needs: ["extract"], ...python("model", '[read("output/extract.txt"), os.path.exists("FLAG")]') },
  plot: { needs: ["model"], ...python("plot", '[read("output/model.txt"), sorted(os.listdir("lists"))]') },
};
const FILES = { "codes.csv": "1", "README.md": "", "lists/a": "" };
const clone = (files = {}) => new Study(ACTIONS, { ...FILES, ...files });
const outputsOf = (study: Study) => study.list("output").map((name) => study.read(`output/${name}`));

/** The actions that really run, when all are wanted. */
async function ran(study: Study, cache: string, options = {}) {
  const { status, results } = await runProject({
    ...{ projectDir: study.dir, actions: ["run_all"], renew: true, sandbox: "none", cache },
    ...options,
  });
  expect(status).toBe("succeeded");
  return results.flatMap((result) => ("restored" in result ? [] : result.action));
}

function filesIn(cache: string) {
  const paths = readdirSync(cache, { recursive: true }).map((name) => join(cache, String(name)));
  return paths.filter((path) => /blobs|entries/.test(path) && statSync(path).isFile()).sort();
}

test.for(["bubblewrap", "docker"])(
  "under %s, another clone restores outputs and logs",
  async (sandbox, context) => {
    const cache = new Rig().dir;
    const [first, second] = [clone(), clone({ "README.md": "edited", "new.py": "" })];
    await first.under(sandbox, context).run(["run_all", "--cache", cache]);
    const { stdout } = await second.under(sandbox, context).run(["run_all", "--cache", cache]);
    expect(stdout).toMatch(/extract: restored from the cache.*3 restored from the cache, in/s);
    expect(stdout).not.toContain("started");
    expect(outputsOf(second)).toEqual(outputsOf(first));
    expect(second.read("metadata/extract.log")).toMatch(/^extracting\n.*restored_from_cache: true/s);
    expect([await notFresh(second), second.list("metadata/jobs")]).toEqual([{}, []]);
    second.write({ FLAG: "" });
    expect(Object.keys(await notFresh(second))).toEqual(["model", "plot"]);
  },
);

test("whatever went in decides what runs, and switching back restores", async () => {
  const cache = new Rig().dir;
  const study = clone();
  expect(await ran(study, cache)).toEqual(["extract", "model", "plot"]);
  const original = outputsOf(study);
  expect(await ran(clone({ "codes.csv": "2" }), cache)).toEqual(["extract", "model", "plot"]);
  expect(await ran(clone({ "codes.csv": "1\n" }), cache)).toEqual(["extract"]);
  expect(await ran(clone({ FLAG: "" }), cache)).toEqual(["model", "plot"]);
  expect(await ran(clone({ "lists/b": "" }), cache)).toEqual(["plot"]);
  const withFlag = projectYaml({ ...ACTIONS, plot: { needs: ["model"], run: "python:v2 plot.py --flag" } });
  expect(await ran(clone({ "project.yaml": withFlag }), cache)).toEqual(["plot"]);

  study.write({ "codes.csv": "2" });
  expect(await ran(study, cache)).toEqual([]);
  study.write({ "codes.csv": "1" });
  expect([await ran(study, cache), outputsOf(study)]).toEqual([[], original]);
  expect(await ran(study, cache, { force: true })).toEqual(["extract", "model", "plot"]);
});

test("a result that may rest on something unseen is restored only to the very same study", async () => {
  const cache = new Rig().dir;
  const shell = (files = {}) =>
    new Study(
      { a: { run: "python:v2 sh a.sh" } },
      { "a.sh": "mkdir output; x=FL; test -e $x\\AG; echo $? >output/a.txt", ...files },
    );
  expect([await ran(shell(), cache), await ran(shell(), cache)]).toEqual([["a"], []]);
  const flagged = shell({ FLAG: "" });
  expect([await ran(flagged, cache), flagged.read("output/a.txt")]).toEqual([["a"], "0\n"]);
});

test("neither a failure, nor a job whose script was edited as it ran, is kept", async () => {
  const cache = new Rig().dir;
  const study = new Study({ bad: { script: 'write("output/bad.txt"); exit(1)' }, edited: {} });
  const original = JSON.stringify(study.path("edited.py"));
  study.write({ "edited.py": `${study.read("edited.py")}write(${original}, "# edited")` });
  const { stdout } = await study.run(["run_all", "--continue-on-error", "--cache", cache]);
  expect([stdout, filesIn(cache)]).toEqual([expect.stringContaining("1 succeeded, 1 failed"), []]);
});

test("ci restores a built-in action with its findings, for the same seed", async () => {
  const definition = `from cohortextractor import StudyDefinition, patients
study = StudyDefinition(population=patients.all(), x=patients.fixed_value(len(open("local.txt").read())))`;
  const cohort = {
    run: "cohortextractor:latest generate_cohort",
    outputs: { highly_sensitive: { a: "output/input.csv" } },
  };
  const study = new Rig({
    "project.yaml": JSON.stringify({
      version: "3.0",
      expectations: { population_size: 5 },
      actions: { cohort },
    }),
    "analysis/study_definition.py": definition,
    "local.txt": "",
    ".gitignore": "local.txt",
  });
  await study.spawn("git", ["init", "-q"]);
  const findings = () => JSON.parse(study.read("metadata/records/cohort.json")).lastRun.findings;
  // Inside the study, where it must not be taken for code.
  const ci = async (...args: string[]) =>
    (await study.cli(["ci", "--offline", "--sandbox", "none", "--cache", ".cache", ...args])).stdout;
  expect(await ci()).toContain("cohort: succeeded");
  const found = findings();
  expect(found.map(({ code }: { code: string }) => code)).toEqual([
    "git-ignored-file",
    "no-codelists-folder",
  ]);
  rmSync(study.path("metadata"), { recursive: true });
  expect([await ci(), findings()]).toEqual([expect.stringContaining("cohort: restored"), found]);
  expect(await ci("--strict")).toContain("cohort: failed");
  expect(await ci("--seed", "7")).toContain("cohort: succeeded");
  expect(String((await study.spawn("git", ["status", "--short"])).stdout)).not.toContain(".cache");
});

test("any damaged or missing file costs one rerun, and is then repaired", async () => {
  const whole = new Rig().dir;
  const study = clone();
  await ran(study, whole);
  const expected = outputsOf(study);
  const damages = [
    (path: string) => rmSync(path),
    (path: string) =>
      writeFileSync(path, Buffer.concat([readFileSync(path), Buffer.from("x")]).subarray(1, -1)),
    (path: string) =>
      writeFileSync(path, `${readFileSync(path, "utf8").replace("1", "2")} `.replace(/"size":/, '"size": ')),
  ];
  for (const [index] of filesIn(whole).entries()) {
    const cache = new Rig().dir;
    cpSync(whole, cache, { recursive: true });
    const path = filesIn(cache)[index]!;
    damages[statSync(path).size === 0 ? 0 : index % damages.length]!(path);
    expect((await ran(study, cache)).length, path).toBeGreaterThan(0);
    expect([outputsOf(study), await ran(study, cache)]).toEqual([expected, []]);
  }
});

test("an entry cannot write outside its action's outputs", async () => {
  const cache = new Rig().dir;
  const study = new Study({ a: {} });
  await ran(study, cache);
  const file = filesIn(cache).find((path) => path.includes("entries"))!;
  const entry = JSON.parse(readFileSync(file, "utf8").split("\n")[1]!);
  for (const path of ["../escaped.txt", "a.py", "metadata/records/a.json"]) {
    const text = JSON.stringify({ ...entry, outputs: [...entry.outputs, { ...entry.outputs[0], path }] });
    writeFileSync(file, `${hashText(text)}\n${text}\n`);
    expect(await ran(study, cache)).toEqual(["a"]);
  }
});

test("it keeps within its size by dropping what was used longest ago, and touches nothing else", async () => {
  const folder = new Rig({ "mine.txt": "x".repeat(100_000) });
  const version = (text: string) =>
    new Study({ a: { script: 'write("output/a.txt", read("version") * 10000)' } }, { version: text });
  const run = (text: string) => ran(version(text), folder.dir, { cacheBytes: 26_000 });
  for (const text of "ABAC") await run(text);
  expect(filesIn(folder.dir).reduce((bytes, path) => bytes + statSync(path).size, 0)).toBeLessThan(26_000);
  expect([await run("A"), await run("C"), await run("B")]).toEqual([[], [], ["a"]]);
  expect(folder.exists("mine.txt")).toBe(true);
});

test("runs that share it, at once or killed part way, all get the right bytes", async () => {
  const cache = new Rig().dir;
  const preload = `--require ${JSON.stringify(join(import.meta.dirname, "../run/kill-at-step.cjs"))}`;
  const run = (study: Study, step: number) =>
    study.run(["extract", "--cache", cache], {
      env: { NODE_OPTIONS: preload, KILL_AT_STEP: String(step), TMPDIR: new Rig().dir },
    });
  const steps = Number(/steps: (\d+)/.exec(String((await run(clone(), 0)).stderr))![1]);
  // The cache is written in the second half of a run.
  for (const step of fc.sample(fc.noBias(fc.integer({ min: steps >> 1, max: steps })), 5)) {
    const codes = randomUUID();
    const [killed, beside, after] = [0, 1, 2].map(() => clone({ "codes.csv": codes }));
    await Promise.all([run(killed!, step), ran(beside!, cache, { actions: ["extract"] })]);
    expect(await ran(after!, cache, { actions: ["extract"] })).toEqual([]);
    expect([outputsOf(beside!), outputsOf(after!)]).toEqual([[codes], [codes]]);
  }
});

test("it is refused on a backend, and where it cannot be made", async () => {
  const study = clone();
  await expect(
    runProject({ actions: ["plot"], backend: "backend.yaml", cache: study.path("c") }),
  ).rejects.toThrow("--cache is refused on a backend");
  expect(study.exists("c")).toBe(false);
  const { exitCode, stderr } = await study.run(["plot", "--cache", "README.md"]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("cannot keep a cache in README.md")]);
});

test("a new version of a host's Python or R package changes the key, and the library's place does not", () => {
  const hashOf = (pandas: string, dplyr: string) => {
    const { dir } = new Rig({
      [`pandas-${pandas}.dist-info/METADATA`]: "",
      "dplyr/DESCRIPTION": `Version: ${dplyr}\n`,
    });
    return hashPackages([{ source: dir, target: dir }]);
  };
  expect(hashOf("1", "1")).toBe(hashOf("1", "1"));
  expect(new Set([hashOf("1", "1"), hashOf("2", "1"), hashOf("1", "2")]).size).toBe(3);
});
