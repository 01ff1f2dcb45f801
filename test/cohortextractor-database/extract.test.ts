// The command as a whole: who is in an extract, how it is stored, and what is refused.
import { expect, test } from "vitest";
import { needPandas } from "../support/needs.ts";
import { patients, Site } from "./database.ts";

const TABLES = {
  patients: `patient_id | date_of_birth | sex | date_of_death
    30 | 1950-03-01 | female | 2999-01-01
    10 | 2003-02-01 | male   |
    20 | 2003-03-01 |        |`,
  addresses: `patient_id | address_id | start_date | imd_rounded | rural_urban_classification
    10 | 1 | 2010-01-01 | 0 | 3`,
  ethnicity_from_sus: "patient_id | code \n 30 | D \n 99 | A",
};

test("an extract has the population in order of id, and the visible variables in order of definition", async () => {
  const site = new Site(TABLES);
  await site.extract({
    population: `p.satisfying("sex OR ethnicity", ethnicity=p.with_ethnicity_from_sus("code", True))`,
    sex: "p.sex()",
    bmi: "p.most_recent_bmi(include_measurement_date=True)",
    born: "p.date_of_birth()",
  });
  expect(site.read("study/output/input.csv")).toBe(
    "patient_id,sex,bmi,bmi_date_measured,born\r\n10,M,0.0,,2003\r\n30,F,0.0,,1950\r\n",
  );
});

test("an empty population gives a header", async () => {
  const site = new Site(TABLES);
  await site.extract({ population: 'p.registered_as_of("index_date")', sex: "p.sex()" });
  expect(site.read("study/output/input.csv")).toBe("patient_id,sex\r\n");
});

test("each index date of a range has its own population and values", async () => {
  const site = new Site(TABLES);
  site.define({ population: 'p.satisfying("age >= 18")', age: 'p.age_as_of("index_date")' });
  expect((await site.generate("--index-date-range", "2021-01-01 to 2021-03-01")).exitCode).toBe(0);
  expect(["01", "02", "03"].map((month) => site.columns(`input_2021-${month}-01.csv`))).toEqual([
    { patient_id: "30", age: "70" },
    { patient_id: "10 30", age: "18 70" },
    { patient_id: "10 20 30", age: "18 18 71" },
  ]);
});

test("values from a file are joined by id, and can date other variables", async () => {
  const site = new Site(TABLES);
  site.write({
    "study/cases.csv": "patient_id,onset,set,Set\n30,2000-03-01,7,a\n10,NA,,\n99,2001-01-01,8,b\n",
  });
  const columns = await site.extract({
    population: 'p.which_exist_in_file("cases.csv")',
    onset: 'p.with_value_from_file("cases.csv", "onset", "date")',
    set_id: 'p.with_value_from_file("cases.csv", "set", "int")',
    label: 'p.with_value_from_file("cases.csv", "Set", "str")',
    age: 'p.age_as_of("onset")',
  });
  expect(columns).toEqual({
    patient_id: "10 30",
    onset: "- 2000-03-01",
    set_id: "0 7",
    label: "- a",
    age: "0 50",
  });
});

test.for([
  ["cases.csv", "patient_id,n\n10,1\n10,2\n", "more than one row for some patients"],
  ["cases.csv", "patient_id,n\n10,SECRET\n", 'cases.csv, row 2, column "n": (value withheld)'],
  ["../cases.csv", "patient_id,n\n10,1\n", "outside the study's folder"],
])("a faulty file is refused without its values: %s, %j", async ([path, content, message]) => {
  const site = new Site(TABLES);
  site.write({ [`study/${path}`]: content! });
  site.define({ n: `p.with_value_from_file("${path}", "n", "int")` });
  const { exitCode, all } = await site.generate();
  expect(exitCode).toBe(1);
  expect(all).toContain(message);
  expect(all).not.toContain("SECRET");
  expect(site.exists("study/output/input.csv")).toBe(false);
});

test("a random sample is about the size asked for, and changes only with the seed", async () => {
  const site = new Site({ patients: patients(4000) });
  const sample = async (seed: string) => {
    await site.run("cohortextractor", ["generate_cohort"], { OPENSAFELY_TS_SEED: seed });
    return site.columns("input.csv").patient_id!.split(" ");
  };
  site.define({ population: "p.random_sample(12.5)" });
  const first = await sample("1");
  expect(Math.abs(first.length - 500)).toBeLessThan(70);
  expect(await sample("1")).toEqual(first);
  expect(await sample("2")).not.toEqual(first);
});

test("all that the database lacks is refused at once, before it is opened", async () => {
  const site = new Site({});
  site.define({
    icu: 'p.admitted_to_icu(returning="date_admitted", **DAY)',
    icu_again: 'p.admitted_to_icu(on_or_after="icu + 1 day")',
    area: 'p.registered_practice_as_of("icu", "msoa")',
    source_: 'p.admitted_to_hospital(with_source_of_admission="19", returning="administrative_category")',
    late: 'p.satisfying("icu > 2020-01-01")',
    odd: `p.satisfying("age = 'old'", age=p.age_as_of("icu"))`,
    fine: 'p.satisfying("icu_again AND area")',
  });
  const { exitCode, stderr } = await site.run("cohortextractor", ["generate_cohort"], {
    OPENSAFELY_TS_DATABASE: site.path("nowhere"),
  });
  expect(exitCode).toBe(1);
  expect(String(stderr).split("\n").slice(1)).toEqual([
    expect.stringMatching(/py:5: variable "icu": .* patients.admitted_to_icu. The same goes for icu_again.$/),
    expect.stringMatching(/py:7: variable "area": .* returning="msoa" of patients.registered_practice_as_of/),
    expect.stringMatching(/py:8: .* with_source_of_admission or returning="administrative_category" of/),
    expect.stringMatching(/py:9: variable "late": .* uses a date as a number/),
    expect.stringMatching(/py:10: variable "odd": .* uses 'old' as a number/),
  ]);
});

test("a backend never makes dummy data", async () => {
  const site = new Site(TABLES);
  site.define({ sex: "p.sex()" });
  await site.generate("--expectations-population", "50");
  expect(site.columns("input.csv")).toEqual({ patient_id: "10 20 30", sex: "M - F" });
  const env = { OPENSAFELY_TS_DATABASE: "", OPENSAFELY_BACKEND: "tpp" };
  const { stderr } = await site.run(
    "cohortextractor",
    ["generate_cohort", "--expectations-population=5"],
    env,
  );
  expect(stderr).toContain("this job has no database");
});

test.for([
  ["feather", "i category category category category M b i f"],
  ["dta", "i O i f O M i i f"],
])("pandas reads a %s extract with the right types", async ([format, types], context) => {
  const python = needPandas(context);
  const site = new Site(TABLES);
  site.define({
    sex: "p.sex()",
    imd: 'p.address_as_of("index_date", "index_of_multiple_deprivation", 100)',
    rural: 'p.address_as_of("index_date", "rural_urban_classification")',
    ethnicity: 'p.with_ethnicity_from_sus("group_6", True)',
    died: 'p.with_death_recorded_in_primary_care(returning="date_of_death", **DAY)',
    dead: "p.with_death_recorded_in_primary_care()",
    age: 'p.age_as_of("index_date")',
    bmi: "p.most_recent_bmi()",
  });
  expect((await site.generate("--output-format", format!)).stderr).toBe("");
  const { stdout } = await site.spawn(python, [
    "-c",
    `import pandas
table = pandas.read_${format === "dta" ? "stata" : "feather"}("study/output/input.${format}")
print(*(kind.name if kind.name == "category" else kind.kind for kind in table.dtypes))
print(table.astype({"dead": int, "rural": float}).to_csv(index=False, header=False), end="")`,
  ]);
  expect(String(stdout).split("\n")).toEqual([
    types,
    "10,M,0,3.0,,,0,17,0.0",
    "20,,-1,,,,0,17,0.0",
    "30,F,-1,,2,2262-01-01,1,70,0.0",
  ]);
});
