// These download the server's own R and Python, so they run only where TEST_DOWNLOADS is set, as it is in CI.
import { expect, type TestContext, test } from "vitest";
import { findCondaProgram } from "../../src/environments/install/conda.ts";
import { need } from "../support/needs.ts";
import { Study } from "../support/study.ts";
import { Images, renvLock } from "./support.ts";

const PATIENTLY = { timeout: 900_000 };

function needDownloads(context: TestContext) {
  need(
    context,
    Boolean(process.env.TEST_DOWNLOADS),
    "downloads from conda-forge and PyPI (set TEST_DOWNLOADS=1)",
  );
  need(context, findCondaProgram() !== undefined, "micromamba, mamba or conda");
}

async function install(study: Study, ...args: string[]) {
  const { exitCode, all } = await study.cli(["env", "install", ...args], { env: study.env });
  expect(exitCode, String(all)).toBe(0);
  return JSON.parse(String((await study.cli(["env", "status", "--json"], { env: study.env })).stdout))
    .environments[0];
}

test("r:v1 is R 4.0.5, with the list's packages, and refuses |>", PATIENTLY, async (context) => {
  needDownloads(context);
  const images = new Images().publish("r-docker", {
    "v1/renv.lock": renvLock("4.0.5", {
      glue: ["1.4.2"],
      R6: ["2.4.999"],
      magrittr: ["1.5"],
      compiled: ["1.0-1", "glue"],
      jsonlite: ["1.7.0"],
      moved: ["1.0"],
    }),
  });
  images.addSource(
    "compiled",
    "1.0-1",
    {
      NAMESPACE: "useDynLib(compiled)\nexport(twice)\n",
      "src/twice.c": "void twice(int *n) { *n *= 2; }\n",
      "R/twice.R": 'twice <- function(n) .C("twice", n = n)$n\n',
    },
    "glue",
  );
  images.addSource("R6", "2.4.999", { "R/faulty.R": "not R (" });
  images.addSource("moved", "1.1", { "R/one.R": "one <- 1" }, "jsonlite");
  const study = new Study(
    { a: { run: "r:latest a.R", moderate: ["a.txt"] }, pipe: { run: "r:v1 pipe.R" } },
    {
      "a.R": 'library(R6)\nwriteLines(glue::glue("{getRversion()} {compiled::twice(21L)}"), "a.txt")\n',
      "pipe.R": "1 |> print()\n",
    },
  ).under("bubblewrap", context);
  study.env = images.env;

  const first = await install(study);
  expect(first.packages).toEqual({
    glue: "1.4.2",
    compiled: "1.0-1",
    R6: expect.stringMatching(/^2\.4\.\d$/),
  });
  expect(first.differences).toEqual([
    expect.objectContaining({ name: "R6", reason: expect.stringContaining("does not build") }),
  ]);
  for (const sandbox of ["bubblewrap", "none"]) {
    study.write({ "a.txt": "" });
    await study.under(sandbox, context).run(["a"]);
    expect(study.read("a.txt")).toBe("4.0.5 42\n");
  }
  expect((await study.run(["pipe"])).all).toContain("unexpected '>'");

  const second = await install(study, "r:v1", "magrittr", "moved");
  expect(second.packages).toMatchObject({ moved: "1.1", jsonlite: "1.7.0" });
  expect([second.folder, second.id, second.packages.magrittr]).toEqual([first.folder, first.id, "1.5"]);
});

test(
  "python:v1 is Python 3.8, on which our stand-ins work and which stops no built-in",
  PATIENTLY,
  async (context) => {
    needDownloads(context);
    const images = new Images().publish("python-docker", {
      "v1/env": "BASE=20.04\n",
      "v1/requirements.txt": "python-dateutil==2.8.1\nsix==1.14.0\n    # via python-dateutil\npytz==2019.3\n",
    });
    const study = new Study(
      {
        a: {
          script: `import dateutil.parser, osmatching
from cohortextractor import codelist, patients
patients.with_these_clinical_events(codelist(["X"], system="ctv3"))
write("output/a.txt", sys.version.split()[0] + " " + dateutil.__version__)`,
        },
        dataset: { run: "ehrql:v1 generate-dataset d.py --output output/d.csv", high: ["output/d.csv"] },
      },
      {
        "d.py": `from ehrql import create_dataset
from ehrql.tables.core import patients
dataset = create_dataset()
dataset.define_population(patients.exists_for_patient())`,
      },
    ).under("bubblewrap", context);
    study.write({ "project.yaml": study.read("project.yaml").replace("python:v2", "python:v1") });
    study.env = images.env;

    const { folder, packages } = await install(study);
    expect(packages).toEqual({ "python-dateutil": "2.8.1", six: "1.14.0" });
    const { all } = await study.run(["run_all"], { env: { OPENSAFELY_TS_PYTHON: `${folder}/bin/python` } });
    expect([study.exists("output/a.txt"), study.exists("output/d.csv")], String(all)).toEqual([true, true]);
    expect(all).not.toMatch(/Pyodide|osmatching/);
    study.write({ "output/a.txt": "" });
    await study.run(["a"]);
    expect(study.read("output/a.txt")).toBe("3.8.10 2.8.1");
  },
);
