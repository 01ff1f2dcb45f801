// The commands with which a definition is tried out while it is written.
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { csv, datasetOf, IMPORTS, Study, withoutWarnings } from "./study.ts";

const DEBUG = ["debug", "definition.py", "--dummy-tables", "tables"];
const FLOWCHART = ["generate-flowchart", "definition.py"];

/** Without the padding of the cells, or the rule beneath each header. */
const compact = (text: string) =>
  withoutWarnings(text)
    .replace(/^[-+]+\n/gm, "")
    .replace(/ *\| */g, "|");

describe("debug", () => {
  test("debug-show: a series is printed as ehrQL prints it", async () => {
    const study = new Study(`${IMPORTS}show(patients.age_on("2022-01-01"))`);
    const { exitCode, all } = await study.cli(["exec", "--sandbox", "none", "ehrql:v1", ...DEBUG]);
    expect(all).toContain(`Show line 4:
patient_id        | value
------------------+------------------
1                 | 72
2                 | 41
3                 | 11`);
    expect(exitCode).toBe(0);
  });

  test("frames, several series, differences of dates and datasets as they stand, among prints", async () => {
    const study = new Study(`${IMPORTS}from ehrql.tables.core import clinical_events as e
show(e.where(e.date < "2020-02-01").sort_by(e.numeric_value), label="early")
print("between")
show(e.numeric_value > 2, e.date - patients.date_of_birth, head=1, tail=1)
show(e.where(e.numeric_value > 5).sort_by(e.date).last_for_patient())
dataset = create_dataset()
dataset.n = e.count_for_patient()
show(dataset, head=1)
dataset.define_population(patients.sex == "female")
show(dataset)
show(e.date, patients.sex)`);
    const { exitCode, stderr } = await study.ehrql(DEBUG);
    expect(compact(stderr).split("error: ")).toEqual([
      `Show line 5: early
patient_id|row_id|date|snomedct_code|numeric_value
1|2|2020-01-05|222222|
2|3|2020-01-20|111111|7.0
9|4|2020-01-20|111111|7.0
between
Show line 7:
patient_id|row_id|series_1|series_2
1|1|False|25607 days
...|...|...|...
9|4|True|
Show line 8:
patient_id|date|snomedct_code|numeric_value
2|2020-01-20|111111|7.0
9|2020-01-20|111111|7.0
Show line 11:
patient_id|n
1|2
...|...
Show line 13:
patient_id|n
1|2
3|0
`,
      expect.stringMatching(/^definition.py:14: these series cannot share a table/),
    ]);
    expect(exitCode).toBe(10);
  });

  test("HTML has the markers that the editor extension looks for, and keeps text as text", async () => {
    const study = new Study(
      `${IMPORTS}show(when(patients.sex == "male").then("<b>").otherwise(None), label="<i>", head=2)`,
    );
    expect((await study.ehrql([...DEBUG, "--display-format", "html"])).stderr).toBe(
      "Show line 4: &lt;i&gt;\n<!-- start debug output --><table><thead><tr><th>patient_id</th><th>value</th></tr></thead>" +
        "<tbody><tr><td>1</td><td></td></tr><tr><td>2</td><td>&lt;b&gt;</td></tr><tr><td>&hellip;</td><td>&hellip;</td></tr>" +
        "</tbody></table><!-- end debug output -->\n",
    );
  });

  test("without dummy tables, every call sees the same generated patients", async () => {
    const study = new Study(
      datasetOf("dataset.n = medications.count_for_patient()\nshow(dataset)\nshow(medications.date)"),
    );
    const [, counts, rows] = compact((await study.ehrql(["debug", "definition.py"])).stderr)
      .split(/Show line \d+:\n.*\n/)
      .map((table) =>
        table
          .split("\n")
          .filter(Boolean)
          .map((row) => row.split("|")),
      );
    expect(counts).toHaveLength(10);
    expect(rows!.length).toBeGreaterThan(0);
    for (const [id, count] of counts!)
      expect(rows!.filter(([each]) => each === id)).toHaveLength(Number(count));
  });

  test("it is refused on a backend, where its rows would reach the log", async () => {
    const study = new Study(`${IMPORTS}show(patients)`);
    const { exitCode, stderr } = await study.ehrql(DEBUG, { [ACTION_ENV.backend]: "tpp" });
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining("would reach the log")]);
  });
});

test("dump-example-data writes tables that a definition runs on, and keeps the user's own", async () => {
  const study = new Study(
    datasetOf(`dataset.diabetes = clinical_events.where(clinical_events.snomedct_code == "44054006").exists_for_patient()
dataset.region = practice_registrations.for_patient_on("2024-03-31").practice_nuts1_region_name
dataset.imd = addresses.for_patient_on("2024-03-31").imd_quintile
dataset.cause = ons_deaths.underlying_cause_of_death
dataset.drugs = medications.count_for_patient()`),
  );
  await study.ehrql(["dump-example-data"]);
  const { stdout, stderr } = await study.ehrql([
    "generate-dataset",
    "definition.py",
    "--dummy-tables",
    "example-data",
  ]);
  expect([stdout.trim().split("\n").length, stderr]).toEqual([101, ""]);

  const own = study.read("tables/patients.csv");
  expect((await study.ehrql(["dump-example-data", "-d", "tables"])).stdout).toContain(
    "Kept your tables/patients.csv",
  );
  expect(study.read("tables/patients.csv")).toBe(own);
  expect(study.read("tables/medications.csv")).toBe(study.read("example-data/medications.csv"));
});

test("an output outside the study is refused, and a full path inside it is not", async () => {
  const study = new Study(datasetOf(""));
  const elsewhere = new Study("");
  for (const args of [
    ["generate-dataset", "definition.py", "--output", elsewhere.path("out.csv")],
    ["create-dummy-tables", "definition.py", `../${basename(elsewhere.dir)}/out`],
    [...FLOWCHART, "--output", elsewhere.path("out.csv")],
  ]) {
    expect(await study.ehrql(args)).toMatchObject({
      exitCode: 2,
      stderr: expect.stringContaining("outside the study"),
    });
  }
  expect([elsewhere.exists("out.csv"), elsewhere.exists("out")]).toEqual([false, false]);
  expect((await study.dataset("--output", study.path("..new/out.csv"))).exitCode).toBe(0);
});

describe("generate-flowchart", () => {
  const conditions = `${IMPORTS}age = patients.age_on("2022-01-01")
adult = (age >= 18) & (age < 120)
woman = patients.sex == "female"
dataset = create_dataset()\n`;

  test.for([
    ["as written", "dataset.define_population(adult & woman)"],
    ["through a variable", "eligible = adult & woman\ndataset.define_population(eligible)"],
    [
      "by a function",
      "import functools, operator\ndataset.define_population(functools.reduce(operator.and_, [adult, woman]))",
    ],
  ])("population-flowchart: conditions joined %s", async ([, population]) => {
    const { stdout } = await new Study(conditions + population).ehrql([
      ...FLOWCHART,
      "--dummy-tables",
      "tables",
    ]);
    expect(stdout).toBe(
      "step,condition,remaining,excluded\r\n0,All patients,3,\r\n1,adult,2,1\r\n2,woman,1,1\r\n",
    );
  });

  test("its last count is the dataset's, even where a column of the dataset breaks a tie", async () => {
    const study = new Study(
      `${IMPORTS}row = clinical_events.sort_by(clinical_events.date).first_for_patient()
dataset = create_dataset()
dataset.define_population(row.snomedct_code == "222222")
dataset.value = row.numeric_value`,
      {
        "tables/clinical_events.csv": csv(`
          patient_id date       snomedct_code numeric_value
          1          2020-01-01 111111        9
          1          2020-01-01 222222        5`),
      },
    );
    expect((await study.dataset()).stdout).toBe("patient_id,value\r\n1,5.0\r\n");
    expect((await study.ehrql([...FLOWCHART, "--dummy-tables", "tables"])).stdout).toMatch(/,1,0\r\n$/);
  });

  test("on a database both files are rounded and redacted, and as an action it is a server finding", async () => {
    const born = (id: number) => `${id <= 22 ? 2015 : id <= 96 ? 1980 : 1930}-01-01`;
    const rows = Array.from(
      { length: 103 },
      (_, at) => `${at + 1},${born(at + 1)},${at === 50 ? "male" : "female"}\n`,
    );
    const study = new Study(`${conditions}dataset.define_population(adult & woman & ~(age < 80))`, {
      "tables/patients.csv": `patient_id,date_of_birth,sex\n${rows.join("")}`,
      "project.yaml": "actions:\n  chart:\n    run: ehrql:v1 generate-flowchart definition.py\n",
    });
    const { findings } = await study.withFindings([...FLOWCHART, "--output", "output/chart.csv"], {
      [ACTION_ENV.database]: "tables",
    });
    expect(study.read("output/chart.csv").split("\r\n").slice(1, -1)).toEqual([
      "0,All patients,105,",
      "1,adult,80,25",
      "2,woman,80,[REDACTED]",
      "3,~(age < 80),[REDACTED],[REDACTED]",
    ]);
    const texts = [...study.read("output/chart.svg").matchAll(/<text[^>]*>([^<]*)<\/text>/g)].map(
      ([, text]) => text,
    );
    expect(texts.slice(0, -1).join("; ")).toBe(
      "All patients; n = 105; Excluded: 25; adult; n = 80; Excluded: [REDACTED]; woman; n = 80; " +
        "Excluded: [REDACTED]; ~(age &lt; 80); n = [REDACTED]",
    );
    expect(findings).toMatchObject([{ kind: "server", code: "command-not-on-server", place: { line: 3 } }]);
  });
});

test("case-on-database: a backend may ask for text, but not CTV3 codes, to be compared without regard to case", async () => {
  const study = new Study(
    datasetOf(`v, e = vaccinations, clinical_events
dataset.equal = v.where(v.target_disease == "SARS-2 CORONAVIRUS").count_for_patient()
dataset.among = v.where(v.target_disease.is_in(["sars-2 coronavirus", "x"])).count_for_patient()
dataset.within = v.where(v.target_disease.contains("CORONA")).count_for_patient()
dataset.distinct = v.target_disease.count_distinct_for_patient()
dataset.first = v.sort_by(v.target_disease).first_for_patient().target_disease
dataset.mapped = patients.sex.map_values({"MALE": "m"})
dataset.ctv3 = e.where(e.ctv3_code == "XaBcd").count_for_patient()`),
    {
      "tables/patients.csv": "patient_id,sex\n1,male\n",
      "tables/vaccinations.csv":
        "patient_id,target_disease\n1,SARS-2 Coronavirus\n1,SARS-2 coronavirus\n1,influenza\n",
      "tables/clinical_events.csv": "patient_id,ctv3_code\n1,XaBcd\n1,XABCD\n",
    },
  );
  const row = async (env: Record<string, string>) =>
    (await study.ehrql(["generate-dataset", "definition.py", "--dsn", "tables"], env)).stdout.split(
      "\r\n",
    )[1];
  expect(await row({})).toBe("1,0,0,0,3,SARS-2 Coronavirus,,1");
  expect(await row({ [ACTION_ENV.caseInsensitiveText]: "1" })).toBe("1,2,2,2,2,influenza,m,1");
});
