import { describe, expect, test, vi } from "vitest";
import { cacheList } from "../../src/environments/lists.ts";
import { checkStudy } from "../../src/project/check-study.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { projectYaml, Study } from "../support/study.ts";

const FILES = [
  "analysis/model.R",
  "analysis/model.py",
  "analysis/model.do",
  "analysis/report.ipynb",
  "analysis/report.Rmd",
  "analysis/study_definition_a.py",
  "dummy/patients.csv",
  "config.json",
  "left/over.py",
];

/** What `check` says of an action `a`, beside an action `first` that writes made/* and left/over.py. */
function said(run: string, needs?: string[]) {
  const rig = new Rig({
    ...Object.fromEntries(FILES.map((path) => [path, ""])),
    "project.yaml": projectYaml({
      first: { run: "r:v2 analysis/model.R first", high: ["made/*.py", "made/rows_*.csv", "left/over.py"] },
      a: { run, needs, high: ["a.csv"] },
    }).replace('"version": 4', '"version": 2'),
  });
  return checkStudy(rig.dir).diagnostics.map(
    ({ severity, message, remedy }) => `${severity}: ${message}; ${remedy}`,
  );
}

const MATCH = "--cases made/rows_a.csv --controls made/rows_b.csv";

test.for([
  ["r:v2 analysis/modle.R", 'did you mean "analysis/model.R"?'],
  ["r:v2 model.R", 'did you mean "analysis/model.R"?'],
  ["r:v2 Analysis/model.r", "but the file is analysis/model.R"],
  ["r:v2 analysis\\model.R", "/ in place of \\"],
  ["r:v2 Rscript --vanilla absent.R", "absent.R, which is not in the study"],
  [
    `r:v2 -e 'rmarkdown::render("analysis/report.rmd", output_dir = "x")'`,
    "but the file is analysis/report.Rmd",
  ],
  ["python:v2 python -u /workspace/absent.py", "names absent.py"],
  ["python:v2 python -m analysis.absent", "analysis/absent.py"],
  ["stata-mp:v1 analysis/model", 'did you mean "analysis/model.R"?'],
  ["jupyter:v1 jupyter nbconvert --execute absent.ipynb", "absent.ipynb"],
  ["ehrql:v1 generate-dataset --output a.csv absent.py", "absent.py"],
  [
    "ehrql:v1 generate-dataset analysis/model.py --output a.csv --dummy-tables=Dummy",
    "but the file is dummy/patients.csv",
  ],
  [
    "cohortextractor:latest generate_cohort --study-definition study_definition_b",
    "analysis/study_definition_b.py",
  ],
  ["python:v2 made/script.py", "an output of first, which it does not need; add first to its needs"],
  ["python:v2 left/over.py", "add first to its needs"],
  ["cohort-joiner:v0.0.56 --lhs made/*.csv --rhs dummy/patients.csv", "add first to its needs"],
  ["r:v9 analysis/model.R", "use r:v2"],
  ["jupyter:v2 jupyter nbconvert analysis/report.ipynb", "use python:v2"],
  ["pyhton:v2 analysis/model.py", 'did you mean "python"?'],
  ["stata:v1 analysis/model.do", 'did you mean "stata-mp"?'],
])("%s gets a note", ([run, text]) => {
  expect(said(run!)).toEqual([expect.stringMatching(/^note: /)]);
  expect(said(run!)[0]).toContain(text);
});

test.for([
  "r:latest ./analysis/model.R absent.csv",
  "r:v2 -e 'x <- 1 / 2'",
  "python:v2 made/script.py",
  "python:v2 python -m pytest absent.py",
  "python:v2 python -m analysis.model",
  "python:v2 python -W ignore analysis/model.py",
  "python:v2 /usr/bin/env",
  "python:v2 jupyter nbconvert /workspace/analysis/report.ipynb --output done.ipynb",
  "ehrql:v1 generate-dataset analysis/model.py --output a.csv --dummy-tables dummy/ -- --helper absent.py",
  "cohortextractor:latest generate_cohort",
  "cohort-joiner:v0.0.56 --lhs made/rows_*.csv --rhs dummy/patients.csv",
  "cox-ipw:v0.0.37 absent.R",
  `matching:v1.1.0 ${MATCH} --config config.json`,
  `matching:v1.2.0 ${MATCH} --config-file config.json`,
])("%s gets none", (run) => {
  expect(said(run, ["first"])).toEqual([]);
});

test.for([
  ["v1.0.0 --config", /^note: .*matching:v1.0.0, which is not a version/],
  ["v1.1.0 --config-file", /^note: .*came in v1.2.0/],
  ["v1.2.4 --config", /^warning: .*use --config-file/],
] as const)("matching:%s FILE", ([words, expected]) => {
  expect(said(`matching:${words} config.json ${MATCH}`, ["first"])).toEqual([
    expect.stringMatching(expected),
  ]);
});

test.for([
  ["v1.1.0", 0],
  ["v1.2.4", 1],
] as const)("run --strict of matching:%s --config FILE exits with %d", async ([tag, status]) => {
  const rows = (id: number) => `patient_id,sex,day\n${id},F,2020-01-01\n`;
  const config = { matches_per_case: 1, match_variables: { sex: "category" }, index_date_variable: "day" };
  const study = new Study(
    {
      a: { run: `matching:${tag} --cases a.csv --controls b.csv --config c.json`, high: ["output/*.arrow"] },
    },
    { "a.csv": rows(1), "b.csv": rows(2), "c.json": JSON.stringify(config) },
  );
  const { exitCode, all } = await study.run(["a", "--strict"]);
  expect([exitCode, String(all).includes("a path after --config")], String(all)).toEqual([
    status,
    status === 1,
  ]);
});

test("names that Windows or macOS cannot tell apart, or cannot use, get notes", () => {
  const study = new Study({
    model: { moderate: ["table.csv", "12:00.csv", "output/aux.csv", "auxiliary.csv"] },
    Model: { run: "r:v2 -e 1", moderate: ["Table.csv"] },
  });
  expect(checkStudy(study.dir).diagnostics.map(({ severity, message }) => `${severity}: ${message}`)).toEqual(
    [
      /^note: .*":"/,
      /^note: .*"aux"/,
      /^note: the action Model differs/,
      /^note: the output Table.csv differs/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test("notes point at the word, and fail neither check --strict nor a run's validation", async () => {
  const study = new Study({ a: { run: "r:v9 analysis/absent.R" } });
  const { exitCode, stdout } = await study.cli(["check", "--strict"]);
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/\n +\| {20}\^{17} add the file.*It has 2 notes/s);
  expect((await study.cli(["run", "a", "--dry-run"])).all).not.toContain("note:");
});

test("a package that the server lacks is noted at its line, once the list is cached", async () => {
  const study = new Study({ a: { run: "r:v1 a.R" } }, { "a.R": "library(dplyr)\r\nlibrary(fancy)\r\n" });
  const env = { OPENSAFELY_TS_CACHE: new Rig().dir };
  expect((await study.cli(["check"], { env })).stdout).toBe("project.yaml is valid, with 1 action.");
  vi.stubEnv("OPENSAFELY_TS_CACHE", env.OPENSAFELY_TS_CACHE);
  cacheList("r:v1", { version: "4.0.5", packages: new Map([["dplyr", { version: "1.0.2", needs: [] }]]) });
  vi.unstubAllEnvs();
  const { exitCode, stdout } = await study.cli(["check", "--strict"], { env });
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/^a\.R:2:9 note: the server's r:v1 image has no package fancy.*It has 1 note,/s);
});

describe("a job that fails for want of another action's output", () => {
  const first = { script: 'write("output/rows 1.csv")', high: ["output/rows*.csv"] };
  const HINT = "Add first to the needs of a.";

  test.for([
    ["Python", { script: 'read(os.path.abspath("output/rows 1.csv"))' }],
    ["R", { run: `r:v2 -e 'read.csv("./output/rows 1.csv")'` }],
    ["a built-in action", { run: "cohort-joiner:v0.0.56 --lhs output/rows_*.csv --rhs output/rows_2.csv" }],
  ] as const)("is told which need it lacks, in %s", async ([language, a], context) => {
    if (language === "R") need(context, succeeds("Rscript", "--version"), "R");
    const { all } = await new Study({ first, a }).run(["a"]);
    expect(all).toContain(HINT);
    expect(all).not.toContain("have the script create it");
  });

  test.for([
    ["it has the need", { script: 'read("output/rows 2.csv")', needs: ["first"] }],
    ["the file is its own output", { script: 'open("output/rows 2.csv", "w")', high: ["output/*.csv"] }],
  ] as const)("is not, if %s", async ([, a]) => {
    const { exitCode, all } = await new Study({ first, a: structuredClone(a) as never }).run(["a"]);
    expect([exitCode, all]).toEqual([1, expect.not.stringContaining(HINT)]);
  });
});
