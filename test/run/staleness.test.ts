import { cpSync, rmSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Hashes } from "../../src/workspace/hashes.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study, script } from "../support/study.ts";
import { notFresh } from "./support.ts";

const ACTIONS = {
  extract: { script: 'write("output/extract.txt", read("codelists/asthma.csv").strip())' },
  model: {
    needs: ["extract"],
    script: 'import helper\nwrite("output/model.txt", read("output/extract.txt"))',
  },
  plot: { needs: ["model"] },
  other: {},
};
const FILES = { "codelists/asthma.csv": "code\n1\n", "helper.py": "", "README.md": "" };

async function completed(study = new Study(ACTIONS, FILES)) {
  expect((await study.run(["run_all"])).exitCode).toBe(0);
  return study;
}

describe.each(["docker", "bubblewrap", "none"])("under %s", (sandbox) => {
  test("only the readers of a file, and what depends on them, go stale", async (context) => {
    const study = await completed(new Study(ACTIONS, FILES).under(sandbox, context));
    study.write({ "README.md": "edited", "new.py": "" });
    expect(await notFresh(study)).toEqual({});
    study.write({ "helper.py": "# edited" });
    expect(await notFresh(study)).toEqual({
      model: ["helper.py changed"],
      plot: ["needs model, which is stale"],
    });
  });
});

test("a plain run warns of a stale dependency, and --stale reruns just what is needed", async () => {
  const study = await completed();
  study.write({ "codelists/asthma.csv": "code\n2\n" });
  expect((await study.run(["run_all"])).stdout).toContain(
    "extract is out of date (codelists/asthma.csv changed)",
  );
  expect(study.read("output/model.txt")).toBe("code\n1");

  expect(await study.started(["extract"])).toEqual(["extract"]);
  expect((await notFresh(study)).model).toEqual(["its input output/extract.txt changed"]);
  expect(await study.started(["run_all", "--stale"])).toEqual(["model", "plot"]);
  expect(await notFresh(study)).toEqual({});
});

test("--stale stops where an output comes out identical", async () => {
  const study = await completed();
  study.write({ "codelists/asthma.csv": "code\n1\n\n\n" });
  expect(await study.started(["run_all", "--stale"])).toEqual(["extract"]);
  expect(await notFresh(study)).toEqual({});
});

test("touching files, and moving the project, change nothing", async () => {
  const study = await completed();
  for (const file of ["helper.py", "output/extract.txt"])
    utimesSync(study.path(file), new Date(), new Date(2030, 1));
  const moved = new Study({});
  cpSync(study.dir, moved.dir, { recursive: true });
  expect(await notFresh(moved)).toEqual({});
});

test("the command, config, outputs, needs and image all count", async () => {
  const study = await completed();
  const edited = {
    ...ACTIONS,
    model: { needs: ["extract"], run: "python:v2 model.py --fast" },
    plot: {},
    other: { config: { n: 1 }, high: ["output/other.txt"] },
  };
  const record = JSON.parse(study.read("metadata/records/extract.json"));
  record.lastSuccess.image.id = "Python 3.0.0";
  study.write({
    "project.yaml": projectYaml(edited),
    "metadata/records/extract.json": JSON.stringify(record),
  });
  expect(await notFresh(study)).toEqual({
    extract: ["its image python changed"],
    model: ["its command changed", "needs extract, which is stale"],
    plot: ["output/model.txt is no longer its input"],
    other: ["its config changed", "its declared outputs changed"],
  });
});

test("status tells failed, not run, edited, missing and left over apart", async () => {
  const parts = (names: string) => script(`for name in "${names}": write(f"output/part_{name}.txt")`);
  const study = new Study(
    { ...ACTIONS, parts: { moderate: ["output/part_*.txt"] }, bad: { script: "exit(2)" } },
    { ...FILES, "parts.py": parts("ab") },
  );
  await study.run(["plot", "parts", "bad", "--continue-on-error"]);
  study.write({ "parts.py": parts("a"), "output/extract.txt": "by hand" });
  await study.run(["parts"]);
  rmSync(study.path("output/plot.txt"));

  expect(await study.status()).toEqual({
    actions: {
      extract: { state: "stale", reasons: ["its output output/extract.txt was edited or replaced"] },
      model: {
        state: "stale",
        reasons: ["its input output/extract.txt changed", "needs extract, which is stale"],
      },
      plot: {
        state: "stale",
        reasons: ["its output output/plot.txt is missing", "needs model, which is stale"],
      },
      other: { state: "not-run", reasons: ["there is no record of a run"] },
      parts: { state: "fresh", reasons: [] },
      bad: { state: "failed", reasons: ["it ended with exit status 2."] },
    },
    edited: [{ path: "output/extract.txt", action: "extract" }],
    leftovers: ["output/part_b.txt"],
  });
  expect((await study.cli(["status"])).stdout).toMatch(
    /edited by hand:\n {2}output\/extract.txt.*Leftovers.*part_b/s,
  );
});

test("an action that rewrites its own input is not stale for ever", async () => {
  const study = await completed(
    new Study({
      a: {},
      b: {
        needs: ["a"],
        script: 'write("output/a.txt", read("output/a.txt") + "y")',
        moderate: ["output/*.txt"],
      },
    }),
  );
  expect(await study.status()).toMatchObject({
    actions: { a: { state: "fresh" }, b: { state: "fresh" } },
    edited: [],
  });
});

test("a script that is edited while its job runs leaves the action stale", async () => {
  const study = new Study({
    a: {
      script:
        'print("running")\nwhile not os.path.exists(sys.argv[1]): time.sleep(0.01)\nwrite("output/a.txt")',
    },
  });
  const gate = new Rig();
  study.write({ "project.yaml": projectYaml({ a: { run: `python:v2 a.py ${gate.path("open")}` } }) });
  const run = study.run(["a"]);
  await study.untilLogged("a", "running");
  study.write({ "a.py": "# edited" });
  gate.write({ open: "" });
  await run;
  expect(await notFresh(study)).toEqual({ a: ["a.py changed"] });
});

test("a large file is hashed again only when it changes", async () => {
  const rig = new Rig({ large: Buffer.alloc(2 ** 20) });
  const first = new Hashes(rig.dir, rig.path("cache.json"));
  const real = (await first.of("large"))!;
  first.save();
  rig.write({ "cache.json": rig.read("cache.json").replace(real, "remembered") });
  expect(await new Hashes(rig.dir, rig.path("cache.json")).of("large")).toBe("remembered");
  utimesSync(rig.path("large"), 1, 1);
  expect(await new Hashes(rig.dir, rig.path("cache.json")).of("large")).toBe(real);
});
