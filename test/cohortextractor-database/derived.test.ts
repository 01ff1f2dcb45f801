// Variables that are worked out from other variables. The expected values were worked out without a query.
import { test } from "vitest";
import { expectValues } from "./database.ts";

const TABLES = {
  patients: `patient_id | date_of_birth | sex
    1 | 1950-01-01 | female \n 2 | 1996-01-01 | male \n 3 | 2014-01-01 | female \n 4 | |`,
  clinical_events: `patient_id | date | ctv3_code | numeric_value
    1 | 2020-01-31 | A.... | 2.5
    1 | 2020-02-29 | B.... | 0
    1 | 2020-03-01 | B.... | 8
    2 | 2020-04-10 | A.... | -1
    3 | 2019-12-25 | B.... | 6`,
};

const event = (code: string, rest: string) =>
  `p.with_these_clinical_events(codelist([("${code}....", "${code === "A" ? 1 : "x"}")], "ctv3"), ${rest})`;

const SOURCES: Parameters<typeof expectValues>[1] = {
  age: ['p.age_as_of("index_date")', "71 25 7 0"],
  sex: ["p.sex()", "F M F -"],
  a: [event("A", 'returning="date", **DAY'), "2020-01-31 2020-04-10 - -"],
  b: [event("B", 'returning="date", **DAY'), "2020-03-01 - 2019-12-25 -"],
  a_month: [event("A", 'returning="date", date_format="YYYY-MM"'), "2020-01 2020-04 - -"],
  b_year: [event("B", 'returning="date"'), "2020 - 2019 -"],
  a_value: [event("A", 'returning="numeric_value"'), "2.5 -1.0 0.0 0.0"],
  b_value: [event("B", 'returning="numeric_value"'), "8.0 0.0 6.0 0.0"],
  has_a: [event("A", ""), "1 1 0 0"],
  has_b: [event("B", ""), "1 0 1 0"],
  a_kind: [event("A", 'returning="category"'), "1 1 - -"],
  b_kind: [event("B", 'returning="category"'), "x - x -"],
};

test("conditions treat absent values as SQL Server does", () => {
  const conditions = {
    "a AND NOT b": "0 1 0 0",
    "a_value OR b_kind": "1 1 1 0",
    "age >= 18 AND sex = 'f ' OR age < 1": "1 0 0 1",
    "sex != 'F'": "0 1 0 1",
    "sex = ''": "0 0 0 1",
    "a < b": "1 0 1 0",
    "a = b": "0 0 0 1",
    "a != ''": "1 1 0 0",
    "a_month < a": "1 1 0 0",
    "b_year >= 2020": "1 0 0 0",
    "b_year = '2019'": "0 0 1 0",
    "a_value < 1": "0 1 1 1",
    "age / 10 = 2": "0 1 0 0",
    "age / 10.0 > 2.4": "1 1 0 0",
    "(0 - age) / 10 = -2": "0 1 0 0",
    "has_a + has_b = 1": "0 1 1 0",
    "age = '25'": "0 1 0 0",
    "a_kind = 1": "1 1 0 0",
    "a_kind = 0": "0 0 1 1",
    "NOT b_kind = 0": "1 0 1 0",
    "b_value / a_value > 0": "1 0 0 0",
    "sex + a_kind = 'M1'": "0 1 0 0",
  };
  const cases = Object.entries(conditions).map(([condition, values], at) => [
    `condition_${at}`,
    [`p.satisfying("${condition}")`, values],
  ]);
  return expectValues(TABLES, { ...SOURCES, ...Object.fromEntries(cases) });
});

test("categories, aggregates and constants", () =>
  expectValues(TABLES, {
    ...SOURCES,
    band: [
      'p.categorised_as({"old": "age > 65", "adult": "age > 17", "": "age > 0", "none": "DEFAULT"})',
      "old adult - none",
    ],
    has_band: ['p.satisfying("band")', "1 1 0 1"],
    score: ['p.categorised_as({2: "has_a AND has_b", 1: "has_a OR has_b", 0: "DEFAULT"})', "2 1 1 0"],
    cohort: [
      'p.categorised_as({"2020-02-01": "age > 65", "2020-06-01": "DEFAULT"})',
      "2020-02-01 2020-06-01 2020-06-01 2020-06-01",
    ],
    nested: [`p.satisfying("inner_ = 'M'", inner_=p.sex())`, "0 1 0 0"],
    earliest: ['p.minimum_of("a", "b")', "2020-01-31 2020-04-10 2019-12-25 -"],
    latest: ['p.maximum_of("a", "b", "2020-03-15")', "2020-03-15 2020-04-10 2020-03-15 2020-03-15"],
    least: ['p.minimum_of("a_value", "b_value")', "2.5 -1.0 6.0 0.0"],
    most: ['p.maximum_of("a_value", "b_value")', "8.0 -1.0 6.0 0.0"],
    either: ['p.minimum_of("has_a", "has_b")', "1 1 1 0"],
    kind: ['p.maximum_of("a_kind", "b_kind")', "x 1 x -"],
    one: ["p.fixed_value(1)", "1 1 1 1"],
    yes: ["p.fixed_value(True)", "1 1 1 1"],
    quote: [`p.fixed_value("it's")`, "it's it's it's it's"],
  }));

test("dates that depend on other variables", () => {
  const firstB = (period: string) => event("B", `returning="date", ${period}, **FIRST, **DAY`);
  return expectValues(TABLES, {
    ...SOURCES,
    after_a: [firstB('on_or_after="a"'), "2020-02-29 - - -"],
    next_b: [firstB('on_or_after="after_a + 1 day"'), "2020-03-01 - - -"],
    month_on: [firstB('between=["a + 1 month", "a + 1 month"]'), "2020-02-29 - - -"],
    from_month: [firstB('between=["a_month + 2 months", None]'), "2020-03-01 - - -"],
    before_cohort: [firstB('on_or_before="a - 1 year"'), "- - - -"],
    age_then: ['p.age_as_of("a")', "70 24 0 0"],
  });
});

test("each boundary of a variable's date is the right day", () => {
  const days = {
    "first_day_of_month(a)": "2020-01-01 2020-04-01",
    "last_day_of_month(a) + 1 month": "2020-02-29 2020-05-30",
    "first_day_of_year(a)": "2020-01-01 2020-01-01",
    "last_day_of_year(a) - 1 year": "2019-12-31 2019-12-31",
    "first_day_of_nhs_financial_year(a)": "2019-04-01 2020-04-01",
    "last_day_of_nhs_financial_year(a)": "2020-03-31 2021-03-31",
    "a - 2 months": "2019-11-30 2020-02-10",
  };
  // With a prescription on every day, the last one up to a date shows that date.
  const everyDay = Array.from({ length: 900 }, (_, at) => new Date(Date.UTC(2019, 0, at + 1)).toISOString());
  const rows = [1, 2, 3].flatMap((id) => everyDay.map((day) => `${id} | ${day.slice(0, 10)} | 100001`));
  const cases = Object.entries(days).map(([date, values], at) => [
    `date_${at}`,
    [
      `p.with_these_medications(codelist(["100001"], "snomed"), on_or_before="${date}", returning="date", **DAY)`,
      `${values} - -`,
    ],
  ]);
  return expectValues(
    { ...TABLES, medications: ["patient_id | date | dmd_code", ...rows].join("\n") },
    { a: SOURCES.a!, ...Object.fromEntries(cases) },
  );
});
