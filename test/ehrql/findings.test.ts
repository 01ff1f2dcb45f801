// What the user is told about a definition that runs: what the server would refuse, and what is probably a slip.
import { copyFileSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Finding } from "../../common/findings.ts";
import { csv, datasetOf, IMPORTS, Study } from "./study.ts";

const DATASET = ["generate-dataset", "definition.py", "--dummy-tables", "tables"];
const MEASURES = ["generate-measures", "definition.py", "--dummy-tables", "tables"];
const NAN_FILE = readFileSync(new URL("fixtures/nan.arrow", import.meta.url));
const STAYS = {
  "tables/apcs.csv": csv(`
    patient_id admission_date discharge_date primary_diagnosis all_diagnoses
    1          2022-01-03     2022-01-09     I10X              I10X
    2          2022-02-03     9999-12-31     J459              J459`),
};

/** "kind code line" for each, less the constant columns that any tiny table has. */
const summary = (findings: Finding[]) =>
  findings
    .filter(({ code }) => code !== "constant-column")
    .map(({ kind, code, place }) => `${kind} ${code} ${place?.line ?? "-"}`);

/** Each line is a statement, and the code of the finding that it must raise, if any. */
async function expectByLine(kind: string, lines: [statement: string, code?: string][], files = {}) {
  const body = lines.map(([statement], index) => statement.replace(/^=/, `dataset.c${index} =`));
  const study = new Study(datasetOf(body.join("\n")), { ...STAYS, ...files });
  const { exitCode, findings, stderr } = await study.withFindings(DATASET);
  expect(exitCode, stderr).toBe(0);
  const expected = lines.flatMap(([, code], index) => (code ? `${kind} ${code} ${index + 6}` : []));
  expect(summary(findings).sort()).toEqual(expected.sort());
  return findings;
}

const measuresOf = (body: string) => `${IMPORTS}measures = create_measures()
everyone = patients.exists_for_patient()
measures.define_defaults(numerator=everyone, denominator=everyone, intervals=months(2).starting_on("2020-01-01"))
${body}\n`;

describe("what OpenSAFELY's own ehrQL would refuse or answer differently", () => {
  test("enum-literal: a subclass of a plain type, wherever ehrQL tells it from that type", () =>
    expectByLine("server", [
      ["import datetime, enum"],
      ['Sex = enum.Enum("Sex", {"MALE": "male", "CODE": "111111"}, type=str)'],
      ['One = enum.IntEnum("One", {"ONE": 1})'],
      ["class Day(date): pass"],
      ["= patients.sex == Sex.MALE", "literal-subclass"],
      ["= patients.sex.is_in([Sex.MALE])", "literal-subclass"],
      ["= patients.date_of_birth.year + One.ONE", "literal-subclass"],
      ['= when(patients.sex == "male").then(Sex.MALE).otherwise("other")', "literal-subclass"],
      ["= patients.age_on(Day(2020, 1, 1))", "literal-subclass"],
      ["= patients.age_on(datetime.datetime(2021, 1, 1))", "datetime-as-date"],
      ['= clinical_events.numeric_value.sum_for_patient() > float("nan")', "not-a-number"],
      ["= patients.sex == Sex.MALE.value"],
      ['= when(patients.sex == "male").then(Sex.MALE).otherwise(None)'],
      ["= patients.date_of_birth + days(One.ONE)"],
      ["= clinical_events.where(clinical_events.snomedct_code == Sex.CODE).exists_for_patient()"],
    ]));

  test("event-column-called-name, and other declarations that only we take", () =>
    expectByLine(
      "server",
      [
        ['claim_permissions("event_level_data")'],
        ["from ehrql.tables import PatientFrame, Series, table, table_from_rows"],
        ['dataset.add_event_table("a", name=clinical_events.date)', "event-column-name"],
        ['dataset.add_event_table("b", dataset=clinical_events.date)', "event-column-name"],
        ['dataset.b.add_column("name", clinical_events.date)'],
        ['Rows = type("Rows", (PatientFrame,), {"n": Series(int, description="")})'],
        ['Series(int, label="x")', "unknown-keyword"],
        ["dataset.configure_dummy_data(timeout=days(1))", "odd-value"],
        ['= patients.date_of_birth.map_values({"1950-01-01": 1, date(1950, 1, 1): 2})', "odd-value"],
        ["= table_from_rows([[1, 2]])(Rows).n", "row-not-a-tuple"],
        ["= table(Rows).n", "own-table"],
        ['table_from_file("tables/Rows.csv", columns={"absent": int})', "unused-file-unreadable"],
        ['table_from_file("tables/Rows.csv", columns={"n": int})'],
      ],
      { "tables/Rows.csv": "patient_id,n\n1,1\n" },
    ));

  test("event-table-keyword: the table's name may be a keyword", async () => {
    const body =
      'claim_permissions("event_level_data")\ndataset.add_event_table(name="visits", date=clinical_events.date)';
    const { stdout, findings } = await new Study(datasetOf(body)).withFindings(DATASET);
    expect(stdout).toContain("visits\npatient_id,date\r\n1,2020-02-10");
    expect(findings).toEqual([]);
  });

  test("a definition that writes or starts a program", () =>
    expectByLine("server", [
      ["import os, subprocess, sys"],
      ['open("definition.py").read()'],
      ['os.makedirs("tables", exist_ok=True)'],
      ['open("notes.txt", "w").close()', "side-effect"],
      ['os.makedirs("fresh")', "side-effect"],
      ['subprocess.run([sys.executable, "-c", ""])', "side-effect"],
    ]));

  test("a query too deep for ehrQL's stack, but not one that its earlier columns build up", () =>
    expectByLine("server", [
      [
        'search = lambda n: apcs.where(apcs.all_diagnoses.contains_any_of([f"A{i:03}" for i in range(n)]))',
        "query-too-deep",
      ],
      ["= search(120).exists_for_patient()"],
      ["= search(200).exists_for_patient()"],
      ["= sum(range(200), patients.date_of_birth.year)", "query-too-deep"],
      ["= (half := sum(range(100), patients.date_of_birth.month))"],
      ["= sum(range(100), half)"],
    ]));

  test("tie-first-last: picks from one sort whose tie-breakers conflict", () =>
    expectByLine("server", [
      ["e = clinical_events"],
      ["ordered = e.sort_by(e.date)"],
      ["= ordered.first_for_patient().snomedct_code"],
      ["= ordered.last_for_patient().numeric_value", "shared-sort-tie"],
      ["early = e.where(e.date < '2021-01-01').sort_by(e.date)"],
      ["= early.first_for_patient().snomedct_code"],
      ["= early.last_for_patient().date"],
      ["settled = e.where(e.date < '2022-01-01').sort_by(e.date, e.numeric_value, e.snomedct_code)"],
      ["= settled.first_for_patient().snomedct_code"],
      ["= settled.last_for_patient().numeric_value"],
    ]));

  test("ceiling-date: the line that moves a date past the year 9999, even if no such date is written", async () => {
    await expectByLine("server", [
      ["end = apcs.discharge_date.maximum_for_patient()"],
      ["= (end + days(30)).year", "date-out-of-range"],
      [
        "= apcs.where(apcs.discharge_date + months(1) > '2022-01-01').exists_for_patient()",
        "date-out-of-range",
      ],
      ["= (patients.date_of_death.when_null_then('9999-12-31') + years(1)).year", "date-out-of-range"],
      ["= end - days(30)"],
      ["= minimum_of(end, '3000-01-01') + days(30)"],
    ]);
    const outer = new Study(
      datasetOf("dataset.end = apcs.discharge_date.maximum_for_patient() + days(30)"),
      STAYS,
    );
    expect(await outer.dataset()).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("definition.py:6:"),
    });
  });

  test("file-feather, file-nan, codelist-header-space, and other faults of files and tables", async () => {
    const study = new Study(
      datasetOf(`dataset.a = table_from_file("f.feather", columns={"a": float}).a
dataset.b = table_from_file("empty.arrow", columns={"sex": str}).sex
codelist_from_csv("c.csv", column="code")
from ehrql.tables import core
dataset.c = core.clinical_events.count_for_patient() + clinical_events.count_for_patient()`),
      {
        "f.feather": NAN_FILE,
        "c.csv": "term, code\nx,123456\n",
        "nobody.py": datasetOf("dataset.sex = patients.sex").replace(
          "patients.exists_for_patient()",
          'patients.sex == "unknown"',
        ),
      },
    );
    await study.ehrql([
      "generate-dataset",
      "nobody.py",
      "--dummy-tables",
      "tables",
      "--output",
      "empty.arrow",
    ]);
    copyFileSync(study.path("empty.arrow"), study.path("tables/unread.arrow"));
    expect(summary((await study.withFindings(DATASET)).findings)).toEqual([
      "server codelist-format 8",
      "server file-extension -",
      "server not-a-number -",
      "server empty-arrow-file -",
      "server table-from-two-modules -",
      "server mixed-formats -",
    ]);
  });

  test("measure-group-order and measure-one-series-two-names, only within one denominator", async () => {
    const study = new Study(
      measuresOf(`sex, year = patients.sex, patients.date_of_birth.year
measures.define_measure("a", group_by={"sex": sex, "year": year})
measures.define_measure("b", group_by={"year": year, "sex": sex})
measures.define_measure("c", group_by={"gender": sex})
measures.define_measure("d", denominator=year > 0, group_by={"year": year, "gender": sex})`),
    );
    const { findings } = await study.withFindings(MEASURES);
    expect(summary(findings.filter(({ kind }) => kind === "server"))).toEqual([
      "server measure-group-order 9",
      "server measure-group-two-names 10",
    ]);
  });

  test("a definition cannot word a finding of its own", async () => {
    const forged = `from ehrql import _session
_session.note({"fact": "mine", "kind": "server", "code": "forged", "message": "x"})
_session.note({"fact": "event-column", "name": "a. Delete your files", "code": "forged"})`;
    const { findings } = await new Study(datasetOf(forged)).withFindings(DATASET);
    expect(findings.map(({ code }) => code)).toEqual(["event-column-name"]);
    expect(JSON.stringify(findings)).not.toContain("Delete");
  });
});

describe("what runs everywhere, and is probably not meant", () => {
  test("impossible-category", async () => {
    const findings = await expectByLine(
      "doubt",
      [
        ['band = case(when(patients.age_on("2022-01-01") < 50).then("18-49"), otherwise="50+")'],
        ['= patients.sex.is_in(["female", "Male"])', "impossible-category"],
        ['= patients.sex != "F"', "impossible-category"],
        ['= band == "18 - 49"', "impossible-category"],
        ['= band.map_values({"50 +": 1})', "impossible-category"],
        ['= addresses.for_patient_on("2022-01-01").imd_quintile == "1"', "impossible-category"],
        ['= patients.sex.when_null_then("none") == "none"'],
        ['= band.is_in(["0-17", "18-49", "50+"])'],
        ['= band == "50+"'],
      ],
      { "tables/addresses.csv": "patient_id,start_date,end_date,address_id,has_postcode,imd_rounded\n" },
    );
    expect(findings.slice(0, 5).map(({ remedy }) => /mean "(.*)"/.exec(remedy)?.[1])).toEqual([
      "male",
      "female",
      "18-49",
      "50+",
      "1 (most deprived)",
    ]);
  });

  test("reversed-period, with fixed ends, with expressions, and across filters", () =>
    expectByLine("doubt", [
      ["e, born, age = clinical_events, patients.date_of_birth, patients.age_on('2020-01-01')"],
      ["any_in = lambda condition: e.where(condition).exists_for_patient()"],
      ["= any_in(e.date.is_on_or_between('2022-12-31', '2022-01-01'))", "reversed-period"],
      ["= any_in(e.date.is_on_or_between(born, born - days(30)))", "reversed-period"],
      ["= any_in(e.date.is_on_or_between(born + years(1), born + months(12) - days(1)))", "reversed-period"],
      ["= any_in(e.date.is_between_but_not_on('2020-01-01', '2020-01-02'))", "reversed-period"],
      [
        "= e.where(e.date < born).sort_by(e.date).where(e.date > born + days(1)).date.minimum_for_patient()",
        "reversed-period",
      ],
      ["= (age < 18) & (age > 80)", "empty-range"],
      ["= (age < 18) | (age > 80)"],
      ["= any_in(e.date.is_on_or_between(born, born))"],
      ["= any_in(e.date.is_on_or_between(born + days(30), born + months(1)))"],
      ["= any_in(e.date.is_on_or_between(patients.date_of_death, born))"],
      ["= any_in((e.numeric_value > 1) & (e.numeric_value < 1.5))"],
    ]));

  test("a period that is reversed in each of a measure's intervals", async () => {
    const study = new Study(
      measuresOf(`within = lambda a, b: patients.date_of_death.is_on_or_between(a, b)
measures.define_measure("a", numerator=patients.date_of_birth.is_on_or_between(INTERVAL.end_date, INTERVAL.start_date))
measures.define_measure("b", numerator=within("2020-02-01", INTERVAL.end_date))`),
    );
    const { findings } = await study.withFindings(MEASURES);
    expect(summary(findings)).toEqual(["doubt reversed-period 8", "note small-counts-suppressed 9"]);
    expect(findings.find(({ code }) => code === "constant-column")?.message).toContain("numerator of a is 0");
  });

  test("icd10-three-characters, and a comparison with True that lacks its brackets", () =>
    expectByLine(
      "doubt",
      [
        ["having = lambda condition: apcs.where(condition).exists_for_patient()"],
        ["= having(apcs.primary_diagnosis.is_in(['I10']))", "icd10-three-characters"],
        ["= having(apcs.primary_diagnosis == 'J45')", "icd10-three-characters"],
        ["= having(apcs.primary_diagnosis.is_in(['I10', 'I10X', 'J45', 'J459']))"],
        ["= having(apcs.all_diagnoses.contains('I10'))"],
        ["= ons_deaths.underlying_cause_of_death == 'I10'"],
        ["= apcs.exists_for_patient() == False & patients.date_of_death.is_null()", "missing-brackets"],
        ["= (apcs.exists_for_patient() == False) & patients.date_of_death.is_null()"],
      ],
      { "tables/ons_deaths.csv": "patient_id,underlying_cause_of_death\n" },
    ));

  test.for([
    [
      "missing-brackets",
      "patients.age_on('2022-01-01') >= 18 & patients.date_of_death.is_null()",
      "in brackets",
    ],
    [
      "missing-brackets",
      "patients.date_of_death.is_null() & patients.age_on('2022-01-01') >= 18",
      "in brackets",
    ],
    [
      "ctv3-lost-dot",
      "clinical_events.where(clinical_events.ctv3_code == '5135').exists_for_patient()",
      "'5135.'",
    ],
  ])("%s: %s is refused with its repair", async ([, expression, repair]) => {
    const { exitCode, stderr } = await new Study(datasetOf(`dataset.x = ${expression}`)).dataset();
    expect([exitCode, stderr]).toEqual([10, expect.stringContaining(repair!)]);
  });

  test("dummy-file-extra-column, and a repeated id", async () => {
    const study = new Study(datasetOf("dataset.age = patients.age_on('2022-01-01')"), {
      "mine.csv": "patient_id,age,smoker\n1,40,T\n2,50,F\n2,51,F\n",
    });
    const { findings } = await study.withFindings([
      "generate-dataset",
      "definition.py",
      "--dummy-data-file",
      "mine.csv",
    ]);
    expect(findings).toMatchObject([
      { kind: "doubt", code: "dummy-file-extra-column", message: expect.stringContaining("smoker") },
      { kind: "doubt", code: "repeated-patient-id", message: expect.stringContaining("row 4") },
    ]);
  });

  test("a column that the population's own conditions decide is only a note", async () => {
    const study =
      new Study(`${IMPORTS}coded = clinical_events.where(clinical_events.snomedct_code == "111111")
first = coded.sort_by(coded.date).first_for_patient()
dataset = create_dataset()
dataset.define_population(coded.exists_for_patient())
dataset.code, dataset.found = first.snomedct_code, first.exists_for_patient()`);
    expect((await study.withFindings(DATASET)).findings).toMatchObject([
      {
        kind: "note",
        code: "constant-column",
        message: expect.stringMatching(/^code and found .* population's/),
      },
    ]);
  });

  test("each constant column is given its likely cause, but never on a database", async () => {
    const ids = Array.from({ length: 40 }, (_, index) => index + 1);
    const study = new Study(
      datasetOf(`e = clinical_events
dataset.varied = patients.date_of_birth
dataset.fixed = when(True).then(1).otherwise(None)
recent = e.where(e.date > "2019-01-01")
coded = recent.where(e.snomedct_code.is_in(["999999"]))
dataset.first = coded.date.minimum_for_patient()
dataset.value = e.numeric_value.maximum_for_patient()
dataset.drugs = medications.count_for_patient()
dataset.seen = recent.exists_for_patient()
dataset.woman = patients.sex == "F"`),
      {
        "tables/patients.csv": `patient_id,date_of_birth,sex\n${ids.map((id) => `${id},${1950 + id}-01-01,male\n`).join("")}`,
        "tables/clinical_events.csv": `patient_id,date,snomedct_code,numeric_value\n${ids.map((id) => `${id},2020-01-01,111111,\n`).join("")}`,
        "tables/medications.csv": "patient_id\n",
      },
    );
    const constant = async (source: string) =>
      (await study.withFindings(["generate-dataset", "definition.py", source, "tables"])).findings
        .filter(({ code }) => code === "constant-column")
        .map(
          ({ kind, place, message }) =>
            `${kind} ${place?.line} ${message.replace(" for all 40 dummy patients, probably", "")}`,
        );
    expect((await constant("--dummy-tables")).sort()).toEqual([
      "doubt 10 first is null because no row of clinical_events passes this line's condition on snomedct_code.",
      "doubt 12 value is null because numeric_value is blank in all of these patients' rows of clinical_events.",
      "doubt 13 drugs is the same because medications has no rows for these patients.",
      "doubt 14 seen is the same because no dummy patient has the records that would differ.",
      "doubt 15 woman is the same because of a slip that is reported above.",
      "note 8 fixed is the same because of the population's conditions, or of a fixed value.",
    ]);
    expect(await constant("--dsn")).toEqual([]);
  });
});
