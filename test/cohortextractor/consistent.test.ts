import { expect, test } from "vitest";
import { CONSISTENT, dummyRows, present, StudyRig, share } from "./study.ts";

const consistentRows = (patients: number, variables: string, population?: string) =>
  dummyRows(patients, variables, { population }, CONSISTENT);

const AGE = 'age=patients.age_as_of("index_date", AGES)';
const SEX = 'sex=patients.sex(ratios({"F": 0.5, "M": 0.4, "U": 0.1}, rate="universal"))';

test("age bands, other ages and dates of birth all agree with the age", async () => {
  const rows = await consistentRows(
    2000,
    `${AGE},
    band=patients.categorised_as({"child": "age < 18", "adult": "years < 65", "older": "DEFAULT"},
        ratios({"child": 1}), years=patients.age_as_of("index_date")),
    later=patients.age_as_of("index_date + 2 years", AGES),
    born=patients.date_of_birth("YYYY-MM"),
    seen=event_date()`,
  );
  for (const { age, band, later, born, seen } of rows) {
    expect(band).toBe(Number(age) < 18 ? "child" : Number(age) < 65 ? "adult" : "older");
    expect(Number(later)).toBe(Number(age) + 2);
    expect(Number(age)).toBe(2021 - Number(born.slice(0, 4)) - Number(!born.endsWith("-01")));
    expect(seen === "" || seen >= born).toBe(true);
  }
  expect(share(rows, ({ band }) => band === "child")).toBeCloseTo(0.21, 1);
});

test("conditions have SQL Server's meaning", async () => {
  const conditions = {
    "7 / 2 = 3 AND 7 / 2.0 = 3.5 AND 1 + 2 * 3 = 7 AND 5 - 2 - 1 = 2": "1",
    "NOT 1 = 2 OR 1 = 2 AND 1 = 2": "1",
    "word = 'ABC' AND word != 'abd' AND word AND NOT blank AND blank = ''": "1",
    "digits = 12 AND digits > 9": "1",
    "digits > '9'": "0",
    "never < day_ AND day_ > '2019' AND NOT never": "1",
    "rank = -1 AND NOT rank": "1",
  };
  const [row] = await consistentRows(
    1,
    `word=patients.fixed_value("abc"), blank=patients.fixed_value(""), digits=patients.fixed_value("12"),
    day_=patients.fixed_value("2020-01-01"), never=event_date(0.0001, between=["2020-01-02", "2020-01-01"]),
    rank=patients.address_as_of("never", "index_of_multiple_deprivation", 100, ratios({100: 1})),
    ${Object.keys(conditions).map((condition, index) => `c${index}=patients.satisfying("${condition}")`)}`,
  );
  expect(Object.keys(conditions).map((_, index) => row[`c${index}`])).toEqual(Object.values(conditions));
});

test("everyone meets a population that chance would never give", async () => {
  const rare = Array.from({ length: 12 }, (_, index) => `rare_${index}`);
  const rows = await consistentRows(
    5000,
    `${AGE}, ${SEX},
    ${rare.map((name, index) => `${name}=event(on_or_after="200${index % 10}-0${1 + (index % 9)}-01", return_expectations={"incidence": 0.01})`)},
    dose_1=event_date(0.1),
    dose_2=event_date(0.05, on_or_after="dose_1 + 21 days"),
    cutoff=patients.fixed_value("2021-06-30"),
    unrelated=patients.with_gp_consultations(return_expectations={"incidence": 0.25})`,
    `patients.satisfying("""
      ${rare.join(" AND ")} AND age >= 80 AND age < 90 AND (sex = 'F' OR sex = 'M')
      AND dose_2 AND dose_2 <= cutoff AND NOT died AND registered AND stp = 'E1' AND weight > 100""",
      died=patients.died_from_any_cause(), registered=patients.registered_as_of("index_date"),
      stp=patients.registered_practice_as_of("index_date", "stp_code"), weight=patients.most_recent_bmi())`,
  );
  expect(rows).toHaveLength(5000);
  const fails = ({ age, sex, dose_1, dose_2, ...others }: Record<string, string>) =>
    !(
      Number(age) >= 80 &&
      Number(age) < 90 &&
      sex !== "U" &&
      dose_1 &&
      dose_1 < dose_2 &&
      dose_2 <= "2021-06-30"
    ) || rare.some((name) => others[name] !== "1");
  expect(rows.filter(fails)).toEqual([]);
  expect(new Set(present(rows, "age")).size).toBe(10);
  expect(new Set(present(rows, "dose_2")).size).toBeGreaterThan(2000);
  expect(share(rows, ({ unrelated }) => unrelated === "1")).toBe(0.25);
});

test("nothing happens after death, and all records of a death agree", async () => {
  const rows = await consistentRows(
    4000,
    `seen=event_date(0.5),
    measured=event(include_date_of_match=True, **DAY),
    recent=event(on_or_after="2020-01-01"),
    registered=patients.registered_as_of("2020-01-01", {"rate": "universal"}),
    died=patients.died_from_any_cause(returning="date_of_death", **DAY, return_expectations={"incidence": 0.25}),
    died_early=patients.died_from_any_cause(on_or_before="2009-12-31", return_expectations={"incidence": 0.125}),
    of_cause=patients.with_these_codes_on_death_certificate(codelist(["I21"], "icd10"), returning="date_of_death", **DAY,
        return_expectations={"incidence": 0.0625})`,
  );
  const dead = rows.filter(({ died }) => died);
  expect([dead.length, present(rows, "of_cause").length, present(rows, "seen").length]).toEqual([
    1000, 250, 2000,
  ]);
  expect(dead.filter(({ died, seen, measured_date }) => seen > died || measured_date > died)).toEqual([]);
  for (const { died, recent, registered, died_early, of_cause } of rows) {
    const goneBy = (date: string) => died !== "" && died < date;
    expect(registered).toBe(goneBy("2020-01-01") ? "0" : "1");
    expect(goneBy("2020-01-01") && recent === "1").toBe(false);
    expect(died_early).toBe(goneBy("2010-01-01") ? "1" : "0");
    expect([died, ""]).toContain(of_cause);
  }
});

test("a population of the dead, or of those with any of several events, is met", async () => {
  const rows = await consistentRows(
    500,
    `a=event_date(0.02, on_or_after="2010-01-01"), b=event_date(0.02), earliest=patients.minimum_of("a", "b"),
    died=patients.died_from_any_cause(returning="date_of_death", **DAY, return_expectations={"incidence": 0.02})`,
    'patients.satisfying("earliest AND soon", soon=patients.died_from_any_cause(between=["earliest", "earliest + 28 days"]))',
  );
  const days = rows.map(({ died, earliest }) => (Date.parse(died) - Date.parse(earliest)) / 86_400_000);
  expect(days.filter((gap) => !(gap >= 0 && gap <= 28))).toEqual([]);
  expect(new Set(present(rows, "died")).size).toBeGreaterThan(400);
});

test.each([
  ["age > 17 AND age > 200", '"age > 200".'],
  ["sex = 'F' AND age > 60 AND age < 30", '"age > 60" together with "age < 30".'],
  ["age > 17 AND sex = 'X'", `"sex = 'X'".`],
  ["flag AND NOT flag", '"flag" together with "NOT flag".'],
])("a population that cannot be met names the condition: %s", async (condition, culprit) => {
  const rig = new StudyRig(`${AGE}, ${SEX}, flag=event()`, {
    population: `patients.satisfying("${condition}")`,
  });
  const { stderr, exitCode } = await rig.generate(["--expectations-population=100000"], CONSISTENT);
  expect(stderr).toContain(`variable "population": no dummy patient can meet ${culprit}`);
  expect(exitCode).toBe(1);
  expect(rig.exists("output/input.csv")).toBe(false);
});

test("a file's patients are kept only if they meet the population", async () => {
  const rig = new StudyRig(AGE, {
    population: `patients.satisfying("listed AND score > 1 AND age > 50", listed=patients.which_exist_in_file("list.csv"),
      score=patients.with_value_from_file("list.csv", "score", "int"))`,
  });
  rig.write({ "list.csv": "patient_id,score\n4,2\n5,1\n6,3\n" });
  expect((await rig.dummy(100, [], CONSISTENT)).stderr).toContain("only 2 of 3 patients");
  expect(present(rig.rows(), "patient_id")).toEqual(["4", "6"]);
});

test("the same seed gives the same bytes", async () => {
  const run = () => consistentRows(300, `${AGE}, ${SEX}`, `patients.satisfying("age > 70 AND sex != 'F'")`);
  expect(await run()).toEqual(await run());
});

test("an age that inherits an impossible mean is drawn from the population's", async () => {
  const defaults = `{"date": {"earliest": "2000-01-01", "latest": "2022-12-31"}, "incidence": 0.5,
    "int": {"distribution": "normal", "mean": 1000, "stddev": 100}}`;
  const rows = await dummyRows(500, 'age=patients.age_as_of("index_date")', { defaults }, CONSISTENT);
  const ages = rows.map(({ age }) => Number(age));
  expect(Math.max(...ages)).toBeLessThan(110);
  expect(new Set(ages).size).toBeGreaterThan(70);
});

test("a narrow population is met through a category that other variables decide", async () => {
  const rows = await consistentRows(
    300,
    `${AGE}, ${SEX},
    band=patients.categorised_as({"child": "age < 18", "old_man": "age > 95 AND sex = 'M'", "other": "DEFAULT"},
        ratios({"child": 1}))`,
    `patients.satisfying("band = 'old_man'")`,
  );
  expect(rows).toHaveLength(300);
  expect(
    rows.filter(({ age, sex, band }) => !(Number(age) > 95 && sex === "M" && band === "old_man")),
  ).toEqual([]);
});
