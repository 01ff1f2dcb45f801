// What definitions and scripts are told when this machine has more, or less, than the server's image.
import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

const DATASET = `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())
`;

/** A study whose machine has these modules installed, and no others. */
async function studyWith(imports: string, installed: Record<string, string>) {
  const machine = new Rig();
  await machine.spawn("python3", ["-m", "venv", "--without-pip", "venv"]);
  const python = machine.path("venv/bin/python");
  const { stdout } = await machine.spawn(python, [
    "-c",
    "import sysconfig; print(sysconfig.get_path('purelib'))",
  ]);
  for (const [name, code] of Object.entries(installed))
    machine.write({ [`${String(stdout).slice(machine.dir.length)}/${name}.py`]: code });
  const study = new Study(
    { a: { run: "ehrql:v1 generate-dataset d.py --output output/d.csv", high: ["output/d.csv"] } },
    { "d.py": `${DATASET}import helper\n`, "helper.py": imports },
  );
  study.env = { OPENSAFELY_TS_PYTHON: python };
  return study;
}

test("a package that only this machine has still imports, and is a server finding at its line", async () => {
  const study = await studyWith("import json, numpy\nimport yaml\n", {
    yaml: "import inner",
    inner: "",
    numpy: "",
  });
  const { exitCode, all } = await study.run(["a"]);
  expect(exitCode, String(all)).toBe(0);
  expect(JSON.parse(study.read("metadata/records/a.json")).lastRun.findings).toEqual([
    expect.objectContaining({
      kind: "server",
      code: "package-not-on-server",
      place: { file: "helper.py", line: 2 },
    }),
  ]);
  expect(all).toContain("yaml is installed on this machine, but not in the server's ehrql image");
  expect((await study.run(["a", "--strict"])).exitCode).toBe(1);
});

test("a package that only the server has is named, with the command that gets it", async () => {
  const study = await studyWith("import pyarrow\n", {});
  expect((await study.run(["a"])).all).toContain("run `opensafely-ts env install ehrql:v1 pyarrow`");
  study.write({ "helper.py": "import yaml\n" });
  expect((await study.run(["a"])).all).not.toContain("env install");
});

test("a script that imports osmatching is warned unless its image has it", async () => {
  const study = new Study({ a: { script: 'import osmatching\nwrite("output/a.txt")' } });
  expect((await study.run(["a"])).all).toContain(
    "a.py: osmatching is lent to scripts here, but the server's python:v2",
  );
  expect(study.read("metadata/a.log")).toContain("python:v2 image lacks it");
  study.write({ "project.yaml": study.read("project.yaml").replace("python:v2", "python:latest") });
  expect((await study.run(["a"])).all).not.toContain("osmatching");
});

test("a do-file that fails on this machine's Stata is told of the image's libraries", async () => {
  const standIn = new Rig({ "stata-mp": "#!/bin/sh\n" });
  chmodSync(standIn.path("stata-mp"), 0o755);
  const study = new Study(
    { a: { run: "stata-mp:v1 a.do" } },
    { "a.do": "* gzuse is a comment\nquietly safetab sex\n" },
  );
  study.env = { OPENSAFELY_TS_STATA: standIn.path("stata-mp") };
  expect((await study.run(["a"])).all).toContain("uses safetab, which comes with OpenSAFELY's Stata image");
  study.write({ "libraries/safetab.ado": "" });
  expect((await study.run(["a"])).all).not.toContain("Stata image");
});
