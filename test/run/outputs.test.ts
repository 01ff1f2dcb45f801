import { mkdirSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study, script } from "../support/study.ts";

const LIST_FILES =
  'found = sorted(os.path.join(top, name)[2:] for top, _, names in os.walk(".") for name in names)';

test("a job sees the code and the outputs of its direct needs, and nothing else", async () => {
  const study = new Study(
    {
      a: {},
      b: { needs: ["a"] },
      c: { needs: ["b"], script: `${LIST_FILES}\nwrite("output/c.txt", " ".join(found))` },
    },
    {
      ".git/config": "",
      ".hidden": "",
      "output/c.txt": "old",
      "venv/pyvenv.cfg": "",
      "lib/__pycache__/x.pyc": "",
    },
  );
  await study.run(["c"]);
  expect(study.read("output/c.txt")).toBe(".hidden a.py b.py c.py output/b.txt project.yaml");
});

test.for(["none", "bubblewrap", "docker"])(
  "under %s, nothing that a job does to its folder reaches the next job",
  async (sandbox, context) => {
    const vandal = `
before = os.stat("lib/edited"); write("lib/edited", "EVIL"); os.utime("lib/edited", ns=(0, before.st_mtime_ns))
os.remove("lib/deleted"); os.chmod("lib/moded", 0o700); os.chmod("shut", 0o500); read("lib/read")
os.rename("moved", "elsewhere"); os.symlink("elsewhere", "moved")
write("lib/stray"); os.mkdir("lib/empty"); os.mkfifo("lib/pipe"); write("output/b.txt")`;
    const look = `
paths = sorted(os.path.join(top, name) for top, folders, names in os.walk(".") for name in folders + names)
text = lambda path: read(path) if "edited" in path else ""
write("output/c.txt", "\\n".join(f"{path} {os.lstat(path).st_mode} {text(path)}" for path in paths))`;
    const files = ["edited", "deleted", "moded", "read", "plain"].map((name) => `lib/${name}`);
    const study = new Study(
      { a: {}, b: { needs: ["a"], script: vandal }, c: { needs: ["b"], script: look } },
      Object.fromEntries([...files, "shut/file", "moved/file"].map((path) => [path, "good"])),
    ).under(sandbox, context);
    const seenByC = async (args: string[]) => {
      expect((await study.run(args)).exitCode).toBe(0);
      const { read } = JSON.parse(study.read("metadata/records/c.json")).lastSuccess;
      return [study.read("output/c.txt"), read.map(({ path }: { path: string }) => path)];
    };
    const afterOthers = await seenByC(["c", "-f"]);
    expect(afterOthers).toEqual(await seenByC(["c"]));
    expect(afterOthers[1]).toEqual(["c.py", "lib/edited"]);
    expect(study.list("metadata/jobs")).toEqual([]);
  },
);

test("a file that is edited during a run reaches the next job as it now is", async () => {
  const study = new Study({}, { note: "old" });
  study.write({
    "project.yaml": projectYaml({ a: {}, b: { needs: ["a"] } }),
    "a.py": script(`write(${JSON.stringify(study.path("note"))}, "new"); write("output/a.txt")`),
    "b.py": script('write("output/b.txt", read("note"))'),
  });
  await study.run(["b"]);
  expect(study.read("output/b.txt")).toBe("new");
});

test("a former output is not handed to other actions as if it were code", async () => {
  const look = { script: `${LIST_FILES}\nwrite("output/look.txt", " ".join(found))` };
  const study = new Study({ extract: { high: ["output/extract.txt"] }, look });
  await study.run(["extract"]);
  study.write({ "project.yaml": projectYaml({ look }) });
  await study.run(["look"]);
  expect(study.read("output/look.txt")).toBe("extract.py look.py project.yaml");
  expect((await study.status()).leftovers).toEqual(["output/extract.txt"]);
});

test("a failed action leaves the last good outputs alone, and what it wrote is kept", async () => {
  const study = new Study({
    a: { script: 'write("1.txt", "good"); write("2.txt", "good")', moderate: ["1.txt", "2.txt"] },
  });
  await study.run(["a"]);
  study.write({ "a.py": script('write("1.txt", "bad")\nfor i in range(100): print("line", i)\nexit(7)') });
  const { exitCode, stdout } = await study.run(["a"]);
  expect(exitCode).toBe(1);
  expect([study.read("1.txt"), study.read("2.txt")]).toEqual(["good", "good"]);
  expect(study.list("metadata/failed/a")).toEqual(["1.txt"]);
  for (const text of ["exit status 7", "line 99", "metadata/a.log", "metadata/failed/a/"])
    expect(stdout).toContain(text);
  expect(stdout).not.toContain("line 10\n");
  expect(study.read("metadata/a.log")).toMatch(/^line 0\n.*exit_code: 7/s);
});

test.each([
  ['write("output/A.txt")', "wrote output/A.txt, which differs in letter case"],
  ['write("results/a.txt")', "wrote results/a.txt, which is in another folder"],
  ['write("output/b.csv")', "wrote output/b.csv instead"],
  ["pass", "wrote no other file"],
  ['os.makedirs("output/a.txt")', "wrote no other file"],
  ['os.mkdir("output"); os.mkfifo("output/a.txt")', "wrote no other file"],
  ['os.mkdir("output"); os.symlink("../project.yaml", "output/a.txt")', "output/a.txt is a symbolic link"],
  ['write("real/a.txt"); os.symlink("real", "output")', "output is a symbolic link"],
  ['open("output/a.txt", "w")', "The folder output/ did not exist"],
])("after %s, the failure says: %s", async (body, hint) => {
  const study = new Study({ a: { script: body } });
  const { exitCode, stdout } = await study.run(["a"]);
  expect([exitCode, stdout]).toEqual([1, expect.stringContaining(hint)]);
  expect(study.exists("output")).toBe(false);
});

test("no output is saved through a link in the project, and none of the set is saved", async () => {
  const outside = new Rig();
  const study = new Study({
    a: { script: 'write("a.txt"); write("output/a.txt")', moderate: ["a.txt", "output/a.txt"] },
  });
  symlinkSync(outside.dir, study.path("output"));
  const { exitCode, stdout } = await study.run(["a"]);
  expect([exitCode, stdout]).toEqual([1, expect.stringContaining("symbolic link")]);
  expect([study.exists("a.txt"), outside.exists("a.txt")]).toEqual([false, false]);
});

test("a link within the study works, and one that leaves it is not there", async () => {
  const body =
    'write("output/a.txt", repr([os.path.exists(name) for name in ["inner", "absolute", "climbing"]]))';
  const study = new Study({ a: { script: body } });
  symlinkSync("a.py", study.path("inner"));
  symlinkSync(study.path("a.py"), study.path("absolute"));
  symlinkSync("..", study.path("climbing"));
  await study.run(["a"]);
  expect(study.read("output/a.txt")).toBe("[True, False, False]");
});

test("a folder in the way of one output stops them all", async () => {
  const study = new Study({ a: { script: 'write("1.txt"); write("2.txt")', moderate: ["*.txt"] } });
  mkdirSync(study.path("2.txt"));
  expect((await study.run(["a"])).stdout).toContain("cannot save 2.txt, as a folder has that name");
  expect(study.exists("1.txt")).toBe(false);
});

test("a wide pattern reaches neither the records nor git", async () => {
  const body = 'write("metadata/x.txt"); write(".git/x.txt"); write("output/x.txt")';
  const study = new Study({ a: { script: body, moderate: ["*/x.txt"] } });
  await study.run(["a"]);
  expect(["metadata", ".git", "output"].filter((folder) => study.exists(`${folder}/x.txt`))).toEqual([
    "output",
  ]);
});

test("a file that matches two levels takes the more sensitive one, whichever action declares it", async () => {
  const study = new Study({
    a: { script: 'write("output/patients.csv")', high: ["output/patients.csv"], moderate: ["output/p*.csv"] },
    b: { script: 'write("output/table.csv")', needs: ["a"], moderate: ["output/*.csv"] },
  });
  const events = await study.events(["b"]);
  const levels = events.flatMap((event) =>
    event.type === "job-finished" && event.status === "succeeded"
      ? event.outputs.map(({ path, level }) => `${path} ${level}`)
      : [],
  );
  expect(levels).toEqual([
    "output/patients.csv highly_sensitive",
    "output/patients.csv highly_sensitive",
    "output/table.csv moderately_sensitive",
  ]);
  expect(
    events.filter((event) => event.type === "warning" && event.message.includes("two privacy levels")),
  ).toHaveLength(2);
});

test("outputs are plain files: readable, with no set-id bit, and not each other's twins", async () => {
  const body =
    'write("1.txt"); os.link("1.txt", "2.txt"); write("d/3.txt"); os.chmod("d/3.txt", 0o4000); os.chmod("d", 0)';
  const study = new Study({ a: { script: body, moderate: ["*.txt", "d/3.txt"] } });
  await study.run(["a"]);
  expect(statSync(study.path("1.txt")).nlink).toBe(1);
  expect(statSync(study.path("d/3.txt")).mode & 0o7777).toBe(0o600);
});

test("an action's name cannot take its log or record out of metadata", async () => {
  const study = new Study(
    { "../up": { run: "python:v2 a.py", moderate: ["a.txt"] } },
    { "a.py": script('write("a.txt")') },
  );
  expect((await study.run(["../up"])).exitCode).toBe(0);
  expect(study.list(".")).toEqual(["a.py", "a.txt", "metadata", "project.yaml"]);
  expect((await study.status()).actions["../up"].state).toBe("fresh");
});

test("--debug keeps the job's files", async () => {
  const study = new Study({ a: { script: 'write("output/a.txt"); write("scratch")' } });
  expect((await study.run(["a", "--debug"])).stdout).toContain("metadata/debug/a/");
  expect(study.exists("metadata/debug/a/scratch")).toBe(true);
});

test.for([
  [
    "python3",
    "python:v2 -c 'import nowhere_pkg'",
    "has no nowhere_pkg. If it is a package, install it with python3",
  ],
  ["Rscript", "r:v2 -e 'library(nowhere.pkg)'", 'install.packages("nowhere.pkg")'],
])(
  "a package that the host's %s lacks is named, with how to get it",
  async ([program, run, hint], context) => {
    need(context, succeeds(program!, "--version"), program!);
    expect((await new Study({ a: { run } }).run(["a"])).stdout).toContain(hint);
  },
);
