import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import fg from "fast-glob";
import { expect, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { withSettings } from "../../src/editor/settings.ts";
import { Rig } from "../support/rig.ts";

const PYRIGHT = createRequire(import.meta.url).resolve("pyright/index.js");

/** Prints a use of every public name that a definition can reach when it runs. */
const USE_EVERY_NAME = `
import importlib, sys
sys.path[:0] = [f"{sys.argv[1]}/actions/{name}/python" for name in ("ehrql", "runtime", "cohortextractor")]
import cohortextractor, ehrql
from ehrql._stated import MODULES
from ehrql.query_language import EventFrame

def use(expression, value):
    for name in dir(value):
        if not name.startswith("_") and name not in ("count", "index"):
            print(f"_ = {expression}.{name}")

print("import cohortextractor, ehrql, ehrql.query_language")
for module in (ehrql, ehrql.query_language, cohortextractor, cohortextractor.patients):
    for name in module.__all__:
        print(f"_ = {module.__name__}.{name}")
for module, tables in MODULES.items():
    print(f"import ehrql.tables.{module}")
    for name in tables:
        table = getattr(importlib.import_module(f"ehrql.tables.{module}"), name)
        use(f"ehrql.tables.{module}.{name}", table)
        if isinstance(table, EventFrame):
            key = next((key for key, column in vars(type(table)).items() if getattr(column, "type_", bool) is not bool), None)
            if key:
                use(f"ehrql.tables.{module}.{name}.first_for_patient()", table.sort_by(getattr(table, key)).first_for_patient())
tpp = "ehrql.tables.tpp"
for expression in (
    *(f"{tpp}.apcs.{name}" for name in ("apcs_ident", "admission_date", "admission_method", "primary_diagnosis", "all_diagnoses")),
    f"{tpp}.clinical_events.numeric_value", f"{tpp}.addresses.has_postcode", "ehrql.days(1)", "ehrql.INTERVAL",
    "ehrql.create_dataset()", "ehrql.when(True).then(1)",
):
    use(expression, eval(expression))
`;

test("pyright passes the examples' definitions and every real name, and fails a misspelt one", async () => {
  const study = new Rig();
  await study.cli(["init"]);
  cpSync(`${packageRoot()}/examples`, study.path("examples"), { recursive: true });
  // The settings make `import codelists` find this file, and not the study's folder of that name.
  cpSync(study.path("examples/techniques/analysis/codelists.py"), study.path("analysis/codelists.py"));
  const { stdout: everyName, stderr } = await study.spawn("python3", [
    "-B",
    "-c",
    USE_EVERY_NAME,
    packageRoot(),
  ]);
  expect(stderr).toBe("");
  study.write({
    "every_name.py": String(everyName),
    "slips.py": `from cohortextractor import patients as old
from ehrql import create_dataset, days
from ehrql.tables.tpp import clinical_events as events, patients, practice_registrations
dataset = create_dataset()
dataset.born = patients.date_of_brith
dataset.code = events.where(events.date > "2020-01-01").sort_by(events.date).last_for_patient().snomed_code
dataset.stp = practice_registrations.for_patient_on("2020-01-01").stp
dataset.year = (patients.date_of_birth + days(1)).yaer
dataset.adult = patients.age_on("2020-01-01") >= 18 & patients.exists_for_patient()
old.age_as_of("2020-01-01", return_expectation={})
dataset.fine = (("2020-01-01" - patients.date_of_birth).years + 1).as_float() / 2 > 1
`,
  });
  const definitions = fg
    .sync("**/*.py", { cwd: study.dir })
    .filter((path) => /^(from|import) (ehrql|cohortextractor)/m.test(study.read(path)));
  expect(definitions.length).toBeGreaterThan(10);
  const { stdout } = await study.spawn(process.execPath, [
    PYRIGHT,
    "--outputjson",
    "--level",
    "error",
    ...definitions,
    "typings",
  ]);
  const errors = JSON.parse(String(stdout)).generalDiagnostics.map(
    ({ file, range, message }: { file: string; range: { start: { line: number } }; message: string }) =>
      file.endsWith("slips.py") ? range.start.line + 1 : `${file}:${range.start.line + 1}: ${message}`,
  );
  expect([...new Set(errors)]).toEqual([5, 6, 7, 8, 9, 10]);
});

test("every table, column and function has a description", async () => {
  const study = new Rig();
  await study.cli(["editor"]);
  const stubs = fg.sync("typings/**/*.pyi", { cwd: study.dir });
  expect(stubs.filter((path) => /"""(|(One of ["\d]|It can|It needs).*)"""/.test(study.read(path)))).toEqual(
    [],
  );
  expect(study.read("typings/ehrql/tables/core.pyi")).toMatch(/ sex: StrSeries\n {4}""".+ One of "female", /);
});

test("it can be run again, and keeps the user's settings and stubs", async () => {
  const own = '{\n  // Mine.\n  "yaml.schemas": { "a.json": "a.yaml", },\n  "editor.tabSize": 2\n}\n';
  const study = new Rig({
    ".vscode/settings.json": own,
    "typings/cohortextractor/__init__.pyi": "mine: int\n",
  });
  expect((await study.cli(["editor"])).stdout).toContain("kept your typings/cohortextractor/");
  const settings = study.read(".vscode/settings.json");
  expect(settings).toMatch(
    /\/\/ Mine\.[\s\S]*"\.\/\.vscode\/project\.schema\.json": "project\.yaml",[\s\S]*"a\.json"/,
  );
  expect(JSON.parse(study.read(".vscode/project.schema.json")).properties).toHaveProperty("actions");

  study.write({ "typings/ehrql/outdated.pyi": "" });
  await study.cli(["editor"]);
  expect(study.read(".vscode/settings.json")).toBe(settings);
  expect(study.exists("typings/ehrql/outdated.pyi")).toBe(false);
  expect(study.read("typings/cohortextractor/__init__.pyi")).toBe("mine: int\n");
});

test("settings that cannot be read are refused before anything is written", async () => {
  const study = new Rig({ ".vscode/settings.json": '{ "a": }' });
  const { exitCode, stderr } = await study.cli(["editor"]);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining("settings.json is not valid JSON")]);
  expect(study.exists("typings")).toBe(false);
});

test.for(["", "{}", '{"a": {}}', '{"a": {"x": 0}, "c": 1}', '\uFEFF{\r\n  "c": 1\r\n}'])(
  "settings are added to %j",
  (text) => {
    const before = JSON.parse(text.replace("\uFEFF", "") || "{}");
    expect(JSON.parse(withSettings("settings.json", text, { a: { x: 1, y: [2] }, b: { z: 3 } }))).toEqual({
      ...before,
      a: { x: 1, y: [2], ...before.a },
      b: { z: 3 },
    });
  },
);
