import { describe, expect, test } from "vitest";
import { definition, dummyRows, extremes, FIRST_LINE, mean, present, StudyRig, share } from "./study.ts";

const MONTHS = ["--index-date-range", "2021-01-01 to 2021-03-01 by month"];

test("rates, ratios and distributions are as declared, across batches", async () => {
  const rows = await dummyRows(
    20_000,
    `flag=event(return_expectations={"incidence": 0.25}),
    sex=patients.sex(ratios({"F": 0.7, "M": 0.3, "U": 0}, incidence=0.5)),
    age=patients.age_as_of("index_date", AGES),
    bmi=patients.most_recent_bmi(return_expectations={"incidence": 1, "float": {"distribution": "normal", "mean": 28, "stddev": 4}}),
    visits=patients.with_gp_consultations(returning="number_of_matches_in_period", return_expectations={"rate": "universal", "int": {"distribution": "poisson", "mean": 3}}),
    even=event_date(1),
    rising=event(returning="date", **DAY, return_expectations={"incidence": 1, "rate": "exponential_increase"})`,
  );
  const numbers = (name: string) => rows.map((row) => Number(row[name]));
  const years = (name: string) =>
    rows.map((row) => (Date.parse("2022-12-31") - Date.parse(row[name])) / 31_557_600_000);
  expect(share(rows, ({ flag }) => flag === "1")).toBe(0.25);
  expect(Math.max(...rows.map(({ bmi }) => bmi.split(".")[1].length))).toBe(4);
  expect(present(rows, "sex")).toHaveLength(10_000);
  expect(new Set(present(rows, "sex"))).toEqual(new Set(["F", "M"]));
  expect(share(rows, ({ sex }) => sex === "F")).toBeCloseTo(0.35, 1.7);
  expect(share(rows, ({ sex, flag }) => sex !== "" && flag === "1")).toBeCloseTo(0.125, 1.7);
  expect(mean(numbers("age"))).toBeCloseTo(40.3, -0.3);
  expect(mean(numbers("bmi"))).toBeCloseTo(28, 0.7);
  expect(Math.sqrt(mean(numbers("bmi").map((bmi) => (bmi - 28) ** 2)))).toBeCloseTo(4, 0.7);
  expect(mean(numbers("visits"))).toBeCloseTo(3, 1);
  expect(mean(years("even"))).toBeCloseTo(11.5, 0.4);
  expect(mean(years("rising"))).toBeCloseTo(2.3, 0.8);
});

test("the same seed gives the same bytes, and a new variable changes no other", async () => {
  const variables = 'a=event_date(), b=event(), c=patients.sex(ratios({"F": 0.5, "M": 0.5}))';
  const rig = new StudyRig(variables);
  const generate = async (seed: string) => {
    await rig.dummy(5000, [], { OPENSAFELY_TS_SEED: seed });
    return rig.read("output/input.csv");
  };
  const other = await generate("2");
  const first = await generate("1");
  expect(await generate("1")).toBe(first);
  expect(other).not.toBe(first);

  const before = rig.rows();
  rig.write({
    "analysis/study_definition.py": definition(`z=event_date(), ${variables}, when=patients.date_of("b")`),
  });
  await generate("1");
  expect(rig.rows().map(({ z, when, ...others }) => others)).toEqual(before);
});

test("a large range, which is shared between threads, gives the same bytes as each date alone", async () => {
  const rig = new StudyRig('**{f"x{n}": event(on_or_after="index_date") for n in range(100)}');
  await rig.dummy(30_000, MONTHS);
  await rig.dummy(30_000, ["--index-date-range=2021-02-01", "--output-dir=alone"]);
  expect(rig.read("alone/input_2021-02-01.csv") === rig.read("output/input_2021-02-01.csv")).toBe(true);
});

describe("faults of OpenSAFELY's dummy data", () => {
  test("dates move with the index date, while a patient's id and sex stay", async () => {
    const rig = new StudyRig(
      `seen=event(between=["index_date", "last_day_of_month(index_date)"], returning="date", **DAY,
          return_expectations={"date": {"earliest": "index_date", "latest": "last_day_of_month(index_date)"}}),
      sex=patients.sex(ratios({"F": 0.5, "M": 0.5}))`,
    );
    await rig.dummy(1000, MONTHS);
    const [january, february] = ["01", "02"].map((month) => rig.rows(`output/input_2021-${month}-01.csv`));
    expect(extremes(present(january, "seen"))).toEqual(["2021-01-01", "2021-01-31"]);
    expect(extremes(present(february, "seen"))).toEqual(["2021-02-01", "2021-02-28"]);
    expect(february.map(({ seen, ...lasting }) => lasting)).toEqual(
      january.map(({ seen, ...lasting }) => lasting),
    );
    expect(february.map(({ seen }) => !seen)).not.toEqual(january.map(({ seen }) => !seen));
  });

  test("a narrow period keeps its incidence, even outside the expected dates", async () => {
    const rows = await dummyRows(
      1000,
      `narrow=event_date(0.2, between=["2010-05-01", "2010-05-07"]),
      outside=event_date(0.2, between=["2024-05-01", "2024-05-07"]),
      open_ended=event_date(0.2, on_or_before="1990-12-31")`,
    );
    expect(present(rows, "narrow")).toHaveLength(200);
    expect(extremes(present(rows, "narrow"))).toEqual(["2010-05-01", "2010-05-07"]);
    expect(extremes(present(rows, "outside"))).toEqual(["2024-05-01", "2024-05-07"]);
    expect(present(rows, "open_ended").filter((date) => date <= "1990-12-31")).toHaveLength(200);
  });

  test("a second event follows the first, as often as declared if enough patients have a first", async () => {
    const rows = await dummyRows(
      10_000,
      `event_1=event_date(0.5),
      event_2=event_date(0.25, on_or_after="event_1 + 1 day"),
      event_3=event_date(0.9, between=["event_2 + 1 month", "last_day_of_year(event_2) + 1 year"])`,
    );
    expect(present(rows, "event_2")).toHaveLength(2500);
    expect(rows.filter((row) => row.event_2 && !(row.event_1 && row.event_1 < row.event_2))).toEqual([]);
    expect(extremes(present(rows, "event_2"))[1]).toMatch(/^2022-12-(2[5-9]|3[01])$/);
    const thirds = rows.filter((row) => row.event_3);
    expect(thirds.length).toBeGreaterThan(2300);
    for (const { event_2, event_3 } of thirds) {
      expect(Date.parse(event_3) - Date.parse(event_2)).toBeGreaterThanOrEqual(28 * 86_400_000);
      expect(Number(event_3.slice(0, 4)) - Number(event_2.slice(0, 4))).toBeLessThanOrEqual(1);
    }
  });

  test.each([
    ["on_or_after", "+", 1],
    ["on_or_before", "-", -1],
  ])("a long series of events, each %s the last, does not die out", async (argument, sign, direction) => {
    const series = `**{f"e{n}": event_date(0.2, ${argument}=f"e{n - 1} ${sign} 1 day" if n else None) for n in range(8)}`;
    const defaults = '{"date": {"earliest": "2020-01-01", "latest": "2021-06-01"}, "rate": "uniform"}';
    const rows = (await dummyRows(5000, series, { defaults })).filter(({ e7 }) => e7);
    expect(rows.length).toBeGreaterThan(750);
    expect(rows.filter(({ e6, e7 }) => !(direction * (Date.parse(e7) - Date.parse(e6)) > 0))).toEqual([]);
  });

  test("a later event of a series keeps its declared dates, where earlier ones leave them free", async () => {
    const dose = (after: string, year: number) =>
      `patients.with_tpp_vaccination_record(product_name_matches="x", ${after} returning="date", date_format="YYYY-MM-DD",
        find_first_match_in_period=True, return_expectations={"incidence": 1, "rate": "uniform",
        "date": {"earliest": "${year}-01-01", "latest": "${year}-12-31"}})`;
    const doses = [0, 1, 2, 3].map(
      (n) => `d${n}=${dose(n ? `on_or_after="d${n - 1} + 1 day",` : "", 2017 + n)}`,
    );
    const rows = await dummyRows(2000, doses.join(", "));
    expect(rows.filter(({ d3 }) => d3 < "2020-07-02").length / rows.length).toBeCloseTo(0.5, 1);
  });

  test("an event that too few patients can have gets one warning", async () => {
    const rig = new StudyRig(
      'a=event_date(0.1), b=event_date(0.1, on_or_after="a"), c=event_date(1, on_or_after="a"), x=event(on_or_after="index_date")',
    );
    expect((await rig.dummy(100, MONTHS)).stderr).toMatch(
      /^warning: .* under half their declared incidence: c\. .*$/,
    );
  });

  test("linked values keep to their source and its period", async () => {
    const rows = await dummyRows(
      1000,
      `level_=event(between=["2015-06-01", "2015-06-10"], returning="numeric_value", include_date_of_match=True, **DAY,
          return_expectations={"float": {"distribution": "normal", "mean": 50, "stddev": 1}}),
      sign=patients.comparator_from("level_", ratios({"<": 1}, incidence=0.25)),
      day=event_date(),
      same_day=patients.date_of("day", **DAY),
      outer=patients.satisfying("nested", nested=event(on_or_after="2022-12-01")),
      nested_month=patients.date_of("nested", date_format="YYYY-MM")`,
    );
    expect(extremes(present(rows, "level__date"))).toEqual(["2015-06-01", "2015-06-10"]);
    expect(rows.filter((row) => (row.level_ === "0.0") !== (row.level__date === ""))).toEqual([]);
    expect(rows.filter((row) => row.sign && row.level_ !== "0.0")).toHaveLength(250);
    expect(present(rows, "sign")).toHaveLength(250);
    expect(rows.filter((row) => row.day !== row.same_day)).toEqual([]);
    expect(new Set(present(rows, "nested_month"))).toEqual(new Set(["2022-12"]));
  });

  test("definitions share about four ids in five, and none repeats", async () => {
    const rig = new StudyRig("x=event()");
    rig.write({ "analysis/study_definition_other.py": definition("x=event()") });
    await rig.dummy(10_000);
    const ids = present(rig.rows(), "patient_id").map(Number);
    const distinct = new Set(ids);
    expect(distinct.size).toBe(10_000);
    expect(Math.max(...ids)).toBeLessThan(100_000);
    expect(ids).not.toEqual(ids.toSorted((a, b) => a - b));
    const shared = share(rig.rows("output/input_other.csv"), (row) => distinct.has(Number(row.patient_id)));
    expect(shared).toBeCloseTo(0.8, 1.4);
  });

  test("a monthly range can start on the 31st", async () => {
    const rig = new StudyRig("x=event()");
    const { stdout } = await rig.dummy(1, ["--index-date-range", "2020-01-31 to 2020-04-30"]);
    expect(stdout.match(/\d{4}-\d\d-\d\d/g)).toEqual([
      "2020-04-30",
      "2020-03-31",
      "2020-02-29",
      "2020-01-31",
    ]);
  });

  test("an unknown key inside an expectation gets one warning", async () => {
    const rig = new StudyRig(
      'y=patients.sex(ratios({"F": 1}, date={"2015-01-01": "index_date"})), x=event(on_or_after="index_date")',
    );
    const { stderr } = await rig.dummy(1, MONTHS);
    expect(stderr).toBe(
      `warning: analysis/study_definition.py:${FIRST_LINE}: variable "y": "2015-01-01" means nothing in a "date" ` +
        "expectation, which takes earliest, latest. Correct or remove it.",
    );
  });

  test("a universal date is filled, with a warning", async () => {
    const rig = new StudyRig('born=patients.date_of_birth("YYYY-MM", {"rate": "universal"})');
    expect((await rig.dummy(100)).stderr).toContain("OpenSAFELY's own tool fails");
    expect(present(rig.rows(), "born")).toHaveLength(100);
  });

  test.each([
    ['x=event(include_date_of_match=True, return_expectations={"rate": "universal"})', "a date with"],
    ["x=patients.all()", "patients.all()"],
    ['y=patients.satisfying("z", z=event()), x=patients.date_of("z")', 'the date of "z"'],
    ['y=event_date(), x=patients.minimum_of("y", z=event_date(on_or_after="y"))', 'the nested "z"'],
    ['x=event_date(on_or_before="9999-12-31")', "a date outside"],
    ['x=event(return_expectations={"date": {"earliest": "1500-01-01"}})', "a date outside"],
  ])("what stops only that tool's dummy data gets a warning: %s", async (variables, what) => {
    const { stderr } = await new StudyRig(variables).dummy(10);
    expect(stderr).toContain(`variable "x": OpenSAFELY's own tool fails to make dummy data for ${what}`);
  });

  test("numbered categories stay among their keys", async () => {
    const rows = await dummyRows(
      500,
      `band=patients.categorised_as({10: "nested", 20: "NOT nested", 30: "DEFAULT"},
          {"int": {"distribution": "normal", "mean": 15, "stddev": 5}}, nested=event())`,
    );
    expect(new Set(present(rows, "band"))).toEqual(new Set(["10", "20", "30"]));
  });

  test("a minimum skips absent zeros, and an aggregate of aggregates keeps its days", async () => {
    const count = `event(returning="number_of_matches_in_period", return_expectations={"int": {"distribution": "poisson", "mean": 9}})`;
    const rows = await dummyRows(
      300,
      `a=${count}, b=${count}, least=patients.minimum_of("a", "b"),
      c=event_date(), d=event_date(), later=patients.maximum_of("c", "d"), capped=patients.minimum_of("later", "2015-06-15")`,
    );
    for (const { a, b, least, c, d, later, capped } of rows) {
      const counts = [a, b].map(Number).filter(Boolean);
      expect(Number(least)).toBe(counts.length > 0 ? Math.min(...counts) : 0);
      expect(later).toBe([c, d].sort()[1]);
      expect(capped).toBe(later && later < "2015-06-15" ? later : "2015-06-15");
    }
  });
});

test("files give the patients, and are joined by id", async () => {
  const rig = new StudyRig(
    `start=patients.with_value_from_file("cases.csv", "start", "date"),
    code=patients.with_value_from_file("codes.csv", "code", "str"),
    coded=patients.which_exist_in_file("codes.csv"),
    after=event_date(1, between=["start + 1 day", "start + 1 day"])`,
  );
  rig.write({
    "cases.csv": "patient_id,start\n7,2020-02-28\n3,NA\n5,2021-12-31\n",
    "codes.csv": "code,patient_id\n007,5\n123456789012345678,7\nx,99\n",
  });
  await rig.dummy(1000);
  expect(rig.read("output/input.csv")).toBe(
    "patient_id,start,code,coded,after\n7,2020-02-28,123456789012345678,1,2020-02-29\n3,,,0,\n5,2021-12-31,007,1,2022-01-01\n",
  );
});
