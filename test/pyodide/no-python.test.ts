// The built-in actions on a machine that has Node and no Python.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { which } from "../../src/host/which.ts";
import { BASE_IMAGE, docker } from "../support/docker.ts";
import { Rig } from "../support/rig.ts";
import { Study } from "../support/study.ts";

const FILES = {
  "codelists/codelists.txt": "",
  "codelists/café.csv": "code,kind\r\n100001,é\r\n100002,b\r\n",
  "analysis/shared.py": 'import json\nAGE = json.load(open("analysis/design.json"))["age"]\n',
  "analysis/design.json": '{"age": 18}',
  "analysis/study_definition.py": `
import sys
from cohortextractor import StudyDefinition, codelist_from_csv, patients
from shared import AGE
print("on", sys.platform, end=";")
codes = codelist_from_csv("codelists/café.csv", "snomed", category_column="kind")
study = StudyDefinition(
    default_expectations={"date": {"earliest": "2020-01-01", "latest": "2021-01-01"}, "incidence": 0.5},
    population=patients.all(),
    age=patients.age_as_of("2021-01-01", {"int": {"distribution": "normal", "mean": AGE / 0.7, "stddev": 3}}),
    kind=patients.with_these_clinical_events(
        codes, returning="category", return_expectations={"category": {"ratios": {"é": 0.3, "b": 0.7}}}
    ),
)`,
  "analysis/dataset.py": `
import sys
from ehrql import codelist_from_csv, create_dataset
from ehrql.tables.core import clinical_events, patients
from shared import AGE
print("on", sys.platform, end=";")
codes = codelist_from_csv("codelists/café.csv", column="code", category_column="kind")
dataset = create_dataset()
dataset.define_population(patients.age_on(sys.argv[1]) >= AGE)
events = clinical_events.where(clinical_events.snomedct_code.is_in(codes))
dataset.kind = events.sort_by(events.date).last_for_patient().snomedct_code.to_category(codes)
dataset.big = events.count_for_patient() * 2**40`,
};

const ACTIONS = {
  cohort: { run: "cohortextractor:latest generate_cohort", high: ["output/input.csv"] },
  dataset: {
    run: "ehrql:v1 generate-dataset analysis/dataset.py --output output/dataset.csv -- 2021-01-01",
    high: ["output/dataset.csv"],
  },
};

function newStudy() {
  const study = new Study(ACTIONS, FILES);
  const project = {
    ...JSON.parse(study.read("project.yaml")),
    version: 3,
    expectations: { population_size: 50 },
  };
  study.write({ "project.yaml": JSON.stringify(project) });
  return study;
}

/** A PATH that has the sandbox's program and nothing else. */
function withoutPython() {
  const folder = new Rig().path("bin");
  mkdirSync(folder);
  const bwrap = which("bwrap");
  if (bwrap) symlinkSync(bwrap, `${folder}/bwrap`);
  return { PATH: folder, OPENSAFELY_TS_PYTHON: "" };
}

/** The test image, less Python and any means to install it. */
function imageWithoutPython() {
  const tag = `${BASE_IMAGE}-without-python`;
  const rig = new Rig({ Dockerfile: `FROM ${BASE_IMAGE}\nRUN rm /usr/bin/python3* /usr/bin/apt*\n` });
  docker("build", "--quiet", "--tag", tag, rig.dir);
  return { OPENSAFELY_TS_BASE_IMAGE: tag };
}

test.for(["none", "bubblewrap", "docker"])(
  "under %s, Pyodide gives the bytes that Python gives",
  async (sandbox, context) => {
    const [usual, bare] = [newStudy(), newStudy().under(sandbox, context)];
    expect((await usual.run(["run_all"])).exitCode).toBe(0);
    const env = { ...withoutPython(), ...(sandbox === "docker" && imageWithoutPython()) };
    const { exitCode, all } = await bare.run(["run_all"], { env });
    expect(exitCode, String(all)).toBe(0);
    if (sandbox !== "docker") expect(all).toContain("definitions run on Pyodide");
    for (const [name, { high }] of Object.entries(ACTIONS)) {
      expect(usual.read(`metadata/${name}.log`)).not.toContain("on emscripten;");
      expect(bare.read(`metadata/${name}.log`)).toContain("on emscripten;");
      expect(bare.read(high[0]!)).toContain("é");
      expect(readFileSync(bare.path(high[0]!))).toEqual(readFileSync(usual.path(high[0]!)));
    }
  },
);

test("a definition that imports pandas is told what to install", async () => {
  const rig = new Rig({
    "codelists/codelists.txt": "",
    "analysis/study_definition.py": 'note = open("note.txt", "w"); note.write("kept")\nimport pandas as pd\n',
  });
  const { exitCode, stderr } = await rig.action(
    "cohortextractor",
    ["generate_cohort", "--expectations-population=5"],
    {
      env: withoutPython(),
    },
  );
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(
    /^error: analysis\/study_definition.py:2: there is no module "pandas".*install Python 3.9.*Pyodide/,
  );
  expect(rig.read("note.txt")).toBe("kept");
});

test("a definition runs in a process of its own", async () => {
  const rig = new Rig({ "dataset.py": "import js\njs.process.exit(7)\n" });
  const { exitCode, stderr } = await rig.action("ehrql", ["generate-dataset", "dataset.py"], {
    env: { OPENSAFELY_TS_PYTHON: "pyodide" },
  });
  expect(exitCode).not.toBe(7);
  expect(stderr).toContain("Python stopped (status 7) before the end of the definition");
});

test("a Python that was asked for by name is never replaced", async () => {
  const { exitCode, all } = await newStudy().run(["cohort"], {
    env: { OPENSAFELY_TS_PYTHON: "/nonexistent/python" },
  });
  expect(exitCode).toBe(1);
  expect(all).toContain("OPENSAFELY_TS_PYTHON is /nonexistent/python, which is not Python 3.9 or later");
});
