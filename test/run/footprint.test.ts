// What a job lists, tests and imports counts towards its staleness, and nothing else of the study does.
import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { docker, needDocker } from "../support/docker.ts";
import { need, succeeds } from "../support/needs.ts";
import { CLI, Rig } from "../support/rig.ts";
import { projectYaml, Study } from "../support/study.ts";
import { needR, notFresh, python } from "./support.ts";

const FILES = {
  "README.md": "",
  "lib/FLAG": "",
  "lib/size.txt": "1",
  "lib/read.txt": "1",
  "lists/a.csv": "",
  "lists/b.csv": "",
};
const UNRELATED = { "README.md": "edited", "new.py": "", "new.R": "", "analysis/new.py": "", "lib/new": "" };

const PYTHON_ACTIONS = {
  flag: python("flag", 'os.path.exists("lib/" + "FLAG")'),
  optional: python("optional", 'pathlib.Path("lib", "override" + ".txt").is_file()'),
  size: python("size", 'os.path.getsize("lib/size" + ".txt")'),
  reads: python("reads", 'read("lib/read" + ".txt")'),
  lists: python("lists", 'os.listdir("lists")'),
  globs: python("globs", 'glob.glob("*.csv")'),
  shadow: python("shadow", '__import__("statistics").__file__'),
};

function editPythonStudy(study: Study) {
  for (const path of ["lib/FLAG", "lists/b.csv"]) rmSync(study.path(path));
  study.write({
    "lib/override.txt": "",
    "lib/size.txt": "22",
    "lib/read.txt": "2",
    "lists/c.csv": "",
    "top.csv": "",
    "statistics.py": "",
  });
}

const PYTHON_REASONS = {
  flag: ["lib/FLAG, which it looked for, was deleted"],
  optional: ["lib/override.txt, which it looked for, now exists"],
  size: ["lib/size.txt changed in size"],
  reads: ["lib/read.txt changed"],
  lists: [
    "lists/c.csv is new in a folder that it lists",
    "lists/b.csv was deleted from a folder that it lists",
  ],
  globs: ["top.csv is new in a folder that it searches"],
  shadow: ["statistics.py is new in a folder that it searches"],
};

test.for(["none", "bubblewrap", "docker"])("Python under %s", async (sandbox, context) => {
  const study = new Study(PYTHON_ACTIONS, FILES).under(sandbox, context);
  expect((await study.run(["run_all"])).exitCode).toBe(0);
  study.write(UNRELATED);
  expect(await notFresh(study)).toEqual({});
  editPythonStudy(study);
  expect(await notFresh(study)).toEqual(PYTHON_REASONS);
});

test("a Docker image keeps its own PYTHONPATH", async (context) => {
  const { DOCKER_REGISTRY } = needDocker(context);
  const image = `${DOCKER_REGISTRY}/python:v2-own-path`;
  const container = docker("create", `${DOCKER_REGISTRY}/python:v2`);
  docker("commit", "-c", "ENV PYTHONPATH=/workspace/lib", container, image);
  context.onTestFinished(() => void docker("rmi", image));
  docker("rm", container);
  const study = new Study(
    { a: { run: "python:v2-own-path a.py" } },
    { "a.py": 'import os, mine\nos.mkdir("output")\nopen("output/a.txt", "w")', "lib/mine.py": "" },
  ).under("docker", context);
  expect((await study.run(["a"])).exitCode).toBe(0);
});

const R_ACTIONS = {
  flag: 'file.exists(file.path("lib", paste0("FL", "AG")))',
  size: 'file.size(paste0("lib/size", ".txt"))',
  reads: 'readLines(paste0("lib/read", ".txt"), warn = FALSE)',
  pattern: 'list.files(".", "\\\\.csv$")',
  deep: 'list.files("lists", recursive = TRUE)',
};
const rStudy = () =>
  new Study(Object.fromEntries(Object.keys(R_ACTIONS).map((name) => [name, { run: `r:v2 ${name}.R` }])), {
    ...FILES,
    ...Object.fromEntries(
      Object.entries(R_ACTIONS).map(([name, value]) => [
        `${name}.R`,
        `dir.create("output")\ndput(${value}, "output/${name}.txt")\n`,
      ]),
    ),
  });

async function checkRStudy(study: Study) {
  study.write(UNRELATED);
  expect(await notFresh(study)).toEqual({});
  rmSync(study.path("lib/FLAG"));
  study.write({ "lib/size.txt": "22", "lib/read.txt": "2", "top.csv": "", "lists/more/c.csv": "" });
  expect(await notFresh(study)).toEqual({
    flag: [expect.stringMatching(/^lib\/FLAG.* was deleted$/)],
    size: [expect.stringMatching(/^lib\/size.txt changed/)],
    reads: ["lib/read.txt changed"],
    pattern: ["top.csv is new in a folder that it searches"],
    deep: ["lists/more/ is new in a folder that it lists"],
  });
  study.write({ ".Rprofile": "" });
  expect((await notFresh(study)).size).toContain(".Rprofile, which it looked for, now exists");
}

test("R", async (context) => {
  needR(context);
  const study = rStudy().under("bubblewrap", context);
  expect((await study.run(["run_all"])).exitCode).toBe(0);
  await checkRStudy(study);
});

/** Runs every action on a real file system that keeps no access times. */
async function runWithoutAccessTimes(study: Study, context: Parameters<typeof need>[0]) {
  need(context, succeeds("unshare", "-rm", "true"), "user namespaces");
  const temp = new Rig().path("noatime");
  mkdirSync(temp);
  const mount = 'mount -t tmpfs -o noatime none "$TMPDIR" && exec "$@"';
  const run = [process.execPath, CLI, "run", "run_all", "--sandbox", "none"];
  const result = await study.spawn("unshare", ["-rm", "sh", "-c", mount, "sh", ...run], {
    env: { TMPDIR: temp },
  });
  expect(result.exitCode, String(result.all)).toBe(0);
  return result;
}

test("Python without access times", async (context) => {
  const study = new Study(PYTHON_ACTIONS, FILES);
  await runWithoutAccessTimes(study, context);
  study.write(UNRELATED);
  expect(await notFresh(study)).toEqual({});
  editPythonStudy(study);
  expect(await notFresh(study)).toEqual({
    ...PYTHON_REASONS,
    flag: ["lib/FLAG was deleted"],
    size: ["lib/size.txt changed"],
  });
});

test("R without access times", async (context) => {
  needR(context);
  const study = rStudy();
  await runWithoutAccessTimes(study, context);
  await checkRStudy(study);
});

test("without access times, an R script is seen whatever its name", async (context) => {
  needR(context);
  const study = new Study(
    { a: { run: "r:v2 'my (1).R'" } },
    { "my (1).R": 'dir.create("output"); dput(1, "output/a.txt")' },
  );
  await runWithoutAccessTimes(study, context);
  study.write({ "my (1).R": "" });
  expect(await notFresh(study)).toEqual({ a: ["my (1).R changed"] });
});

const SHELL = {
  "a.sh":
    "# See README.md\nmkdir output\n{ test -e lib/OPTIONAL; echo $?; wc -c lib/size.txt; ls lists; } >output/a.txt",
};

test("a shell script's tests are seen by their names, and its listings by access times", async () => {
  const study = new Study({ a: { run: "python:v2 sh a.sh" } }, { ...FILES, ...SHELL });
  await study.run(["a"]);
  study.write(UNRELATED);
  expect(await notFresh(study)).toEqual({});
  study.write({ "lib/OPTIONAL": "", "lib/size.txt": "22", "lists/c.csv": "" });
  expect((await notFresh(study)).a).toEqual([
    "lib/size.txt changed",
    "lib/OPTIONAL, which it looked for, now exists",
    "lists/c.csv is new in a folder that it lists",
  ]);
});

test("with neither a tracer nor access times, every file counts, and the run says so", async (context) => {
  const study = new Study({ a: { run: "python:v2 sh a.sh" } }, { ...FILES, ...SHELL });
  expect((await runWithoutAccessTimes(study, context)).stdout).toContain("does not show which files");
  study.write({ "README.md": "edited", "lists/c.csv": "" });
  expect((await notFresh(study)).a).toEqual([
    expect.stringMatching(/^README.md changed \(every file counts/),
    expect.stringMatching(/^lists\/c.csv is new/),
  ]);
});

const DEFINITION = `from cohortextractor import StudyDefinition, patients
import json, shared
study = StudyDefinition(population=patients.all(), x=patients.fixed_value(1))`;

test.for(["the host's Python", "Pyodide", "no access times"])(
  "a second study definition, with %s",
  async (variant, context) => {
    const cohort = (flags: string, pattern: string) => ({
      run: `cohortextractor:latest generate_cohort ${flags}`,
      high: [pattern],
    });
    const study = new Study(
      {
        all: cohort("--output-dir output/all", "output/all/input*.csv"),
        one: cohort("--output-dir output/one --study-definition study_definition", "output/one/input.csv"),
      },
      { ...FILES, "analysis/study_definition.py": DEFINITION, "analysis/shared.py": "" },
    );
    const project = JSON.parse(study.read("project.yaml"));
    study.write({
      "project.yaml": JSON.stringify({ ...project, version: 3, expectations: { population_size: 5 } }),
    });
    if (variant === "Pyodide") study.env = { OPENSAFELY_TS_PYTHON: "pyodide" };
    if (variant === "no access times") await runWithoutAccessTimes(study, context);
    else expect((await study.run(["run_all"])).exitCode).toBe(0);

    study.write(UNRELATED);
    expect(await notFresh(study)).toEqual({});
    study.write({ "analysis/study_definition_two.py": DEFINITION });
    expect(await notFresh(study)).toEqual({
      all: ["analysis/study_definition_two.py is new in a folder that it searches"],
    });
    study.write({ "analysis/shared.py": "# edited" });
    expect((await notFresh(study)).one).toEqual(["analysis/shared.py changed"]);
  },
);

test("an ehrQL action goes stale when the study gains a definition, and not when it gains a script", async () => {
  const definition = `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())`;
  const extract = (name: string) => ({
    run: `ehrql:v1 generate-dataset ${name}.py --output output/${name}.csv`,
    high: [`output/${name}.csv`],
  });
  const study = new Study({ one: extract("one") }, { "one.py": definition, "two.py": definition });
  expect((await study.run(["one", "--strict"])).exitCode).toBe(0);
  study.write({ ...UNRELATED, "project.yaml": projectYaml({ one: extract("one"), new: {} }) });
  expect((await notFresh(study)).one).toBeUndefined();
  study.write({ "project.yaml": projectYaml({ one: extract("one"), two: extract("two") }) });
  expect((await notFresh(study)).one).toEqual([
    "the ehrQL definitions with which it shares dummy patients changed",
  ]);
});

test("a test through a link, and a listing by a program that Python starts, are seen", async () => {
  const study = new Study(
    {
      link: python("link", 'os.path.exists("inner/extra")'),
      ls: python("ls", 'subprocess.check_output("ls")'),
    },
    FILES,
  );
  symlinkSync("lib", study.path("inner"));
  await study.run(["run_all"]);
  study.write({ "lib/extra": "", "new.txt": "" });
  expect(await notFresh(study)).toEqual({
    link: ["lib/extra, which it looked for, now exists"],
    ls: ["new.txt is new in a folder that it lists"],
  });
});

test("tracing leaves Python as it was", async () => {
  const body = `import pickle, shutil
class Accessor: stat = os.stat
assert Accessor().stat("a.py").st_size > 0 and pickle.loads(pickle.dumps(os.stat))("a.py")
assert os.stat in os.supports_dir_fd and shutil.rmtree.avoids_symlink_attacks
assert not any("tracers" in folder for folder in sys.path)
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(args[0]))
os.path.exists("one")
assert opened == []
os.closerange(3, 100)
os.mkdir("output")
with open("output/a.txt", "w"): os.path.exists("two")`;
  const study = new Study({ a: { script: body } });
  const { exitCode, stdout } = await study.run(["a"]);
  expect(exitCode, String(stdout)).toBe(0);
  study.write({ two: "" });
  expect([study.read("output/a.txt"), await notFresh(study)]).toEqual([
    "",
    { a: [expect.stringMatching(/^two/)] },
  ]);
});

test("an older output that git restores is stale, and --stale keeps it as it replaces it", async () => {
  const study = new Study({ a: { script: 'write("output/a.txt", read("version"))' } }, { version: "old" });
  await study.run(["a"]);
  await study.spawn("sh", ["-c", "git init -q && git add output"]);
  study.write({ version: "new" });
  await study.run(["--stale"]);
  await study.spawn("git", ["checkout", "--", "output"]);
  expect(await notFresh(study)).toEqual({ a: ["its output output/a.txt was edited or replaced"] });

  const [kept] = /metadata\/replaced\/\S+\/a\.txt/.exec(String((await study.run(["--stale"])).stdout))!;
  expect([study.read("output/a.txt"), study.read(kept)]).toEqual(["new", "old"]);
});

test("outputs that came with the clone do not make what uses them stale", async () => {
  const copy = (from: string, to: string) => `write("output/${to}.txt", read("output/${from}.txt"))`;
  const study = new Study(
    { a: {}, b: { needs: ["a"], script: copy("a", "b") }, c: { needs: ["b"], script: copy("b", "c") } },
    { "output/a.txt": "cloned" },
  );
  expect(await study.started(["c"])).toEqual(["b", "c"]);
  expect(await notFresh(study)).toEqual({ a: ["there is no record of a run"] });
  expect(await study.started(["--stale"])).toEqual(["a", "b", "c"]);
  expect([study.read("output/c.txt"), await notFresh(study)]).toEqual(["x", {}]);
});
