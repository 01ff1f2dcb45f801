// After any edit, an action that is called fresh gives the same bytes when it is forced to run.
import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { loadProject, projectStatus, runProject } from "../../src/index.ts";
import { Study } from "../support/study.ts";
import { needR, python } from "./support.ts";

const fileSystem = vi.hoisted(() => ({ keepsAccessTimes: true }));
vi.mock("../../src/workspace/stage.ts", async (original) => {
  const stage = await original<typeof import("../../src/workspace/stage.ts")>();
  const kept = (folder: string) =>
    fileSystem.keepsAccessTimes ? stage.keptAccessTimes(folder) : { files: false, folders: false };
  return { ...stage, keptAccessTimes: kept };
});

// Each path is put together as the script runs, so that only tracing can find it.
const ACTIONS = {
  lists: python("lists", '[(top, sorted(names)) for top, _, names in sorted(os.walk("da" + "ta"))]'),
  globs: python("globs", '[read(path) for path in sorted(glob.glob("lib/*." + "csv"))]'),
  tests: python("tests", '[os.path.isfile(f"lib/{name}") for name in ["fl" + "ag", "b." + "csv"]]'),
  sizes: python(
    "sizes",
    '[(e.name, e.stat().st_size) for e in sorted(os.scandir("data/sub"), key=str)] if os.path.isdir("data/sub") else 0',
  ),
  imports: python("imports", 'getattr(__import__("colorsys"), "VALUE", None)'),
  chain: { needs: ["tests"], ...python("chain", 'read("output/tests.txt")') },
  r: { run: "r:v2 r.R" },
  shell: { run: "python:v2 sh shell.sh" },
};
const SCRIPTS = {
  "r.R": `dir.create("output")
    flag <- paste0("lib/fl", "ag")
    files <- list.files("data", "\\\\.txt$", recursive = TRUE, full.names = TRUE)
    dput(list(file.exists(flag), files, lapply(files, readLines)), "output/r.txt")`,
  "shell.sh":
    "mkdir output; { ls lib; if test -f data/a.txt; then cat data/a.txt; fi; } >output/shell.txt 2>&1",
};
const PATHS = [
  ...["data/a.txt", "data/b.csv", "data/sub/c.txt", "data/sub/d.txt", "data/other/e.txt"],
  ...["lib/flag", "lib/a.csv", "lib/b.csv", "lib/c.txt", "colorsys.py", "colorsys/__init__.py"],
  ...["README.md", "unrelated.py", "output/tests.txt", "output/r.txt"],
];
const edit = fc.record({
  path: fc.constantFrom(...PATHS),
  content: fc.constantFrom(undefined, undefined, "VALUE = 1\n", "VALUE = 2\n", "VALUE = 33\n"),
});
const ROUNDS = Number(process.env.TEST_RUNS ?? 10);

test.for([true, false])("where access times are kept: %s", { timeout: 3_600_000 }, async (kept, context) => {
  needR(context);
  fileSystem.keepsAccessTimes = kept;
  const study = new Study(ACTIONS, { ...SCRIPTS, "lib/keep": "", "lib/flag": "", "data/a.txt": "\n" });
  const loaded = loadProject(study.dir);
  if (!loaded.ok) throw new Error("the study is not valid");
  const names = Object.keys(ACTIONS);
  const runAll = async () => {
    const run = await runProject({
      projectDir: study.dir,
      actions: ["run_all"],
      force: true,
      sandbox: "none",
    });
    expect(run.results.filter(({ status }) => status !== "succeeded")).toEqual([]);
  };
  const outputOf = (name: string) => study.exists(`output/${name}.txt`) && study.read(`output/${name}.txt`);

  await runAll();
  const seen = { fresh: 0, changed: 0 };
  for (const edits of fc.sample(fc.noBias(fc.array(edit, { minLength: 1, maxLength: 3 })), ROUNDS)) {
    for (const { path, content } of edits)
      if (content === undefined) rmSync(study.path(path), { force: true });
      else study.write({ [path]: content });
    const { actions } = await projectStatus(loaded.project, study.dir);
    const before = names.map(outputOf);
    await runAll();
    names.forEach((name, index) => {
      const isSame = outputOf(name) === before[index];
      if (!isSame) seen.changed++;
      if (actions[name]!.state !== "fresh") return;
      seen.fresh++;
      expect(isSame, `${name} after ${JSON.stringify(edits)}`).toBe(true);
    });
  }
  // Neither calling everything stale, nor edits that change nothing, would pass.
  expect(seen.fresh).toBeGreaterThan(3 * ROUNDS);
  expect(seen.changed).toBeGreaterThan(ROUNDS / 2);
});
