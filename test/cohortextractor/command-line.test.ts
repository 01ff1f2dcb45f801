import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { needPandas } from "../support/needs.ts";
import { definition, StudyRig } from "./study.ts";

function twoDefinitions() {
  const rig = new StudyRig("x=event()");
  rig.write({ "analysis/study_definition_b.py": definition("y=event()") });
  return rig;
}

test.each([
  ["", "output", ["input.csv", "input_b.csv"]],
  [
    "--study study_definition_b --output-fo=csv.gz --output-dir a --output-dir=b --with-end",
    "b",
    ["input_b.csv.gz"],
  ],
  [
    "--study=study_definition_b --output-file ./a/b.c.dta --output-dir=a/ --index 2020-05-01",
    "a",
    ["b.c_2020-05-01.dta"],
  ],
])("flags decide the files: %s", async (flags, folder, files) => {
  const rig = twoDefinitions();
  await rig.dummy(1, flags.split(" ").filter(Boolean));
  expect(readdirSync(rig.path(folder))).toEqual(files);
});

test.each([
  ["--output=x", 2, "could mean"],
  ["--skip-exsting", 2, 'Did you mean "--skip-existing"?'],
  ["--output-format=xlsx", 2, "must be one of"],
  ["--output-dir=../elsewhere", 2, "outside the study"],
  ["--output-dir", 2, "needs a value"],
  ["--study-definition=study_definition_b.py", 2, 'Did you mean "study_definition_b"?'],
  ["--dummy-data-file=x.csv", 2, "exclude each other"],
  ["--expectations-population=0", 2, "whole number"],
  ["--output-file=a/b.csv --output-dir=c", 2, "Make them agree"],
  ["--output-file=a/b.csv --output-format=dta", 2, "Remove one"],
  ["--output-file=a/b.csv", 1, "suits one definition"],
  ["--index-date-range 2020-01-01 to 2020-02-01", 2, "Put quotes around"],
])("%s is refused", async (flags, status, message) => {
  const { exitCode, stderr } = await twoDefinitions().generate([
    "--expectations-population=1",
    ...flags.split(" "),
  ]);
  expect(stderr).toContain(message);
  expect(exitCode).toBe(status);
});

test("--version needs no study", async () => {
  const { stdout } = await new StudyRig("not python").action("cohortextractor", ["--version"]);
  expect(stdout).toMatch(/^v1\.93\.3/);
});

test("--skip-existing keeps files, and makes the missing ones", async () => {
  const rig = new StudyRig("x=event()");
  rig.write({ "output/input_2020-01-08.csv": "kept" });
  await rig.dummy(2, ["--skip-existing", "--index-date-range", "2020-01-01 to 2020-01-14 by week"]);
  expect(rig.read("output/input_2020-01-08.csv")).toBe("kept");
  expect(rig.rows("output/input_2020-01-01.csv")).toHaveLength(2);
});

test("nothing is written if a date fails at any index date", async () => {
  const rig = new StudyRig('x=event(on_or_after="index_date + 1 month")');
  const range = "--index-date-range=2021-01-30 to 2021-06-30";
  expect((await rig.generate(["--expectations-population=1", range])).stderr).toContain("2021-02-30");
  expect(rig.exists("output")).toBe(false);
});

test("pandas reads the binary formats with OpenSAFELY's types", async (context) => {
  const python = needPandas(context);
  const rig = new StudyRig(
    `day=event_date(), flag=event(), age=patients.age_as_of("today", AGES), sex=patients.sex(ratios({"F": 1})),
    bmi=patients.most_recent_bmi(return_expectations={"float": {"distribution": "normal", "mean": 1, "stddev": 1}})`,
  );
  for (const format of ["feather", "dta.gz"]) await rig.dummy(10, ["--output-format", format]);
  const script = `import pandas as pd
for table in pd.read_feather("output/input.feather"), pd.read_stata("output/input.dta.gz"):
    print(len(table), *(dtype.kind + str(dtype.itemsize) if dtype.kind != "O" else dtype == "category" for dtype in table.dtypes))`;
  const { all } = await rig.spawn(python, ["-c", script]);
  expect(all).toBe("10 M8 b1 i8 True f8 i8\n10 M8 i1 i4 False f8 i4");
});

describe("--dummy-data-file", () => {
  const GOOD = "flag,patient_id,month,age\n1,5,2020-03,40\n,5,,0\n";

  async function useFile(content: string, ...flags: string[]) {
    const rig = new StudyRig(
      'flag=event(), month=event(returning="date", date_format="YYYY-MM"), age=patients.age_as_of("today")',
    );
    rig.write({ "dummy.csv": content });
    return { rig, ...(await rig.generate(["--dummy-data-file=dummy.csv", ...flags])) };
  }

  test("is copied unchanged for each index date", async () => {
    const { rig } = await useFile(GOOD, "--index-date-range=2020-01-01 to 2020-02-01");
    for (const month of ["01", "02"]) expect(rig.read(`output/input_2020-${month}-01.csv`)).toBe(GOOD);
  });

  test("is rewritten if a spreadsheet saved it in a form that later actions could not read", async () => {
    const { rig, stderr } = await useFile(GOOD.replaceAll(",", ";").replace("flag", "Flag"));
    expect(stderr).toContain("warning:");
    expect(rig.read("output/input.csv")).toBe(GOOD);
  });

  test.each([
    ["R's row names", GOOD.replace(/^(?=.)/gm, "1,").replace("1,", ",")],
    ["separators at the ends of its lines", GOOD.replaceAll("\n", ",,\n")],
  ])("loses %s, with a warning", async (_, content) => {
    const { rig, stderr } = await useFile(content);
    expect(stderr).toMatch(/^warning: /);
    expect(rig.read("output/input.csv")).toBe(GOOD);
  });

  test("gets a warning if its stored types are not OpenSAFELY's", async (context) => {
    const python = needPandas(context);
    const rig = new StudyRig('a=event_date(), b=event_date(), age=patients.age_as_of("today")');
    const script = `import datetime as d, pyarrow as pa, pyarrow.feather as f
f.write_feather(pa.table(dict(patient_id=[1], a=[d.date(2020, 1, 1)], b=[d.datetime(2020, 1, 1)], age=[4.0])), "d.feather")`;
    await rig.spawn(python, ["-c", script]);
    const { stderr } = await rig.generate(["--dummy-data-file=d.feather", "--output-format=feather"]);
    expect(stderr).toContain("refuses: a (date, not timestamp), age (float, not int).");
    expect(rig.exists("output/input.feather")).toBe(true);
  });

  test.each([
    [GOOD.replace("age", "ages"), 'lacks age, and also has "ages"'],
    [GOOD.replace("1,5", "2,5"), 'row 2, column "flag"'],
    [GOOD.replace("2020-03", "2020-03-15"), 'row 2, column "month"'],
    [GOOD.replace(",,0", ",,old"), 'row 3, column "age"'],
    [GOOD.replace(",5,,", ",,,"), 'row 3, column "patient_id"'],
  ])("is refused: %j", async (content, message) => {
    const { rig, stderr } = await useFile(content);
    expect(stderr).toContain(message);
    expect(rig.exists("output")).toBe(false);
  });

  test("must have the output's format", async () => {
    expect((await useFile(GOOD, "--output-format=feather")).stderr).toContain(
      "the format of the output, feather",
    );
  });
});
