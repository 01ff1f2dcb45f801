// dummy-data.yaml
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { openStudy } from "../../actions/ehrql/dummy/study.ts";
import { packageRoot } from "../../common/package-root.ts";
import { need, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { definition, generate, parseCsv, type Row, share, values } from "./support.ts";

const CODELISTS = {
  "codelists/a.csv": "code\n100001\n100002\n",
  "codelists/b.csv": "code\n200001\n",
  "codelists/wider.csv": "code\n200001\n200002\n",
  "codelists/c.csv": "code\n300001\n",
  "codelists/words.csv": "code\nno code here\n",
  "lists/test.csv": "code\n400001\n",
};

const DAY = 86_400_000;

test("incidences, hazard ratios, limits and values are as stated", async () => {
  const rig = new Rig({
    ...CODELISTS,
    "dummy-data.yaml": `
conditions:
  codelists/a.csv: {incidence: 0.05, recurrence: 0}
  codelists/b.csv:
    incidence: 0.03
    hazard_ratios: {codelists/a.csv: 3, male: 2}
  ./codelists/c.csv: {sex: female, ages: [20, 29], from: 2021-06-01}
values:
  lists/test.csv: {mean: 48, sd: 12, min: 20}`,
  });
  const { rows, wereBuilt } = await generate(
    `
dataset.define_population((patients.date_of_birth < "2010-01-01") & patients.date_of_death.is_null())
dataset.configure_dummy_data(population_size=20000)
dataset.sex, dataset.repeats = patients.sex, coded("100001", "100002").count_for_patient()
dataset.a, dataset.b = coded("100001", "100002").date.minimum_for_patient(), coded("200001").date.minimum_for_patient()
dataset.c = coded("300001").date.maximum_for_patient()
dataset.age = patients.age_on(dataset.c)
dataset.value = coded("400001").sort_by(events.date).last_for_patient().numeric_value`,
    { rig },
  );
  expect(wereBuilt).toBe(false);
  const [start, end] = [Date.parse("2010-01-01"), Date.parse("2026-06-30")];
  const time = (date: string | undefined) => (date ? Date.parse(date) : Infinity);
  const rate = (sex: string, column: string, from: (row: Row) => number, to: (row: Row) => number) => {
    let [events, years] = [0, 0];
    for (const row of rows.filter((each) => each.sex === sex)) {
      const [first, last, event] = [from(row), Math.min(to(row), end), time(row[column])];
      if (event < first || last < first) continue;
      events += Number(event <= last);
      years += (Math.min(event, last) - first) / DAY / 365.25;
    }
    return events / years;
  };
  const rates = [
    rate(
      "female",
      "a",
      () => start,
      () => end,
    ) / 0.05,
    rate(
      "female",
      "b",
      () => start,
      (row) => time(row.a),
    ) / 0.03,
    rate(
      "female",
      "b",
      (row) => time(row.a) + DAY,
      () => end,
    ) / 0.09,
    rate(
      "male",
      "b",
      () => start,
      (row) => time(row.a),
    ) / 0.06,
  ];
  for (const ratio of rates) expect(Math.abs(ratio - 1)).toBeLessThan(0.07);
  expect(values(rows, "repeats")).toEqual(new Set(["0", "1"]));

  const limited = rows.filter(({ c }) => c);
  expect(values(limited, "sex")).toEqual(new Set(["female"]));
  expect(
    share(limited, ({ age, c }) => age!.startsWith("2") && age!.length === 2 && c! >= "2021-06-01"),
  ).toBe(1);
  const measured = rows.filter(({ value }) => value).map(({ value }) => Number(value));
  expect(Math.abs(measured.reduce((sum, value) => sum + value) / measured.length - 48.3)).toBeLessThan(0.5);
  expect(Math.min(...measured)).toBeGreaterThanOrEqual(20);
});

test.for([
  ["condition:\n  x: 1", /:1: "condition" is not a setting. Did you mean "conditions"/],
  ["conditions:\n  codelists/a.csv:\n    incidense: 1", /:3: "incidense" .* Did you mean "incidence"/],
  ["conditions:\n  codelists/a.csv:\n    incidence: 1%", /:3: incidence must be a number of first events/],
  ["conditions:\n  codelists/a.csv: 0.1", /:2: codelists\/a.csv must hold keys and values/],
  ["conditions:\n  codelists/A.csv: {}", /:2: the study has no codelist .* Did you mean "codelists\/a.csv"/],
  ["conditions:\n  ../a.csv: {}", /:2: the study has no codelist/],
  ["conditions:\n  codelists/words.csv: {}", /:2: codelists\/words.csv has no column of/],
  ["conditions:\n  codelists/a.csv:\n    ages: [60, 20]", /:3: ages must have the youngest first/],
  ["conditions:\n  codelists/a.csv:\n    from: 2021-02-30", /:3: from must be a date/],
  ["conditions:\n  codelists/a.csv:\n    hazard_ratios:\n      mail: 2", /:4: .* Did you mean "male"/],
  ["conditions:\n  codelists/a.csv:\n    hazard_ratios: {codelists/a.csv: 2}", /:3: .* go round in a circle/],
  ["values:\n  codelists/a.csv: {mean: 5}", /:2: sd is missing/],
  ["values:\n  codelists/a.csv: {mean: 5, sd: 1, min: 9}", /:2: mean must lie between/],
  ["conditions:\n  a: [1\nvalues: 2", /^dummy-data.yaml:\d: /],
] as const)("a mistake is located: %j", async ([text, message]) => {
  const rig = new Rig({ ...CODELISTS, "dummy-data.yaml": text });
  await expect(openStudy(rig.dir)).rejects.toThrow(message);
});

test("an empty file says nothing, and described codelists that overlap are doubted", async () => {
  expect((await openStudy(new Rig({ "dummy-data.yaml": "# Nothing yet.\n" }).dir)).hasConditions).toBe(false);
  const text = "conditions:\n  codelists/b.csv: {}\n  codelists/wider.csv: {}";
  const { findings } = await openStudy(new Rig({ ...CODELISTS, "dummy-data.yaml": text }).dir);
  expect(findings).toMatchObject([{ code: "dummy-codelists-overlap", place: { line: 3 } }]);
});

test("making the file, or changing it, makes an extract stale", async () => {
  const rig = new Rig({
    ...CODELISTS,
    "d.py": definition(`dataset.define_population(coded("200001").exists_for_patient())`),
    "project.yaml": `version: "4.0"\nactions:\n  extract:\n    run: ehrql:v1 generate-dataset d.py --output out.csv
    outputs: {highly_sensitive: {out: out.csv}}`,
  });
  const rerun = async () => {
    const result = await rig.cli(["run", "--stale", "--sandbox", "none"]);
    expect(result.exitCode, String(result.all)).toBe(0);
    return rig.read("out.csv");
  };
  const extracts = [await rerun()];
  for (const incidence of [0.5, 0.002]) {
    rig.write({ "dummy-data.yaml": `conditions: {codelists/b.csv: {incidence: ${incidence}}}` });
    extracts.push(await rerun());
  }
  expect(new Set(extracts).size).toBe(3);
});

/** For each analysis of the example, how many of the seeds' 95% intervals hold the planted ratio. */
async function coverage(context: TestContext, seeds: number) {
  need(context, succeeds("Rscript", "-e", "library(survival)"), "R with the survival package");
  const rig = new Rig();
  cpSync(join(packageRoot(), "examples/matched-cohort"), rig.dir, { recursive: true });
  const covered: Record<string, number> = {};
  for (let seed = 1; seed <= seeds; seed++) {
    // The script itself stops if a control was a case before its index date.
    const result = await rig.cli(["run", "run_all", "--sandbox", "none", "-f", "--seed", String(seed)]);
    expect(result.exitCode, String(result.all)).toBe(0);
    expect(result.all).not.toContain("were built");
    for (const row of parseCsv(rig.read("output/hazard_ratios.csv").replace(/\r?\n/g, "\r\n"))) {
      const [name, truth] = [`${row.outcome} ${row.analysis}`, row.outcome === "infarction" ? 2 : 1];
      covered[name] = (covered[name] ?? 0) + Number(Number(row.lower) <= truth && truth <= Number(row.upper));
    }
  }
  expect(covered).toMatchObject({ "infarction with immortal time": 0, "cataract with immortal time": 0 });
  return Math.min(covered["infarction from the index date"]!, covered["cataract from the index date"]!);
}

test("the matched cohort finds the planted hazard ratios, unless it has immortal time", async (context) => {
  expect(await coverage(context, 1)).toBe(1);
});

test("over 20 seeds, its intervals hold the truth at least 17 times", {
  timeout: 1_800_000,
}, async (context) => {
  if (!process.env.TEST_RUNS) context.skip("takes two minutes, so it runs only when TEST_RUNS is set");
  expect(await coverage(context, 20)).toBeGreaterThanOrEqual(17);
});
