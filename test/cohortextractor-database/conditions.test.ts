// One table of cases holds consistent dummy data and the database to the same meaning of a condition.
import fc from "fast-check";
import { expect, test } from "vitest";
import { patients, Site } from "./database.ts";

const VALUES = `patient_id,six,zero,half,sex,digits,flag,day_a,day_b,month_a,year_a
1,6,0,0.5,M,12,1,2020-01-31,2020-02-01,2020-01,2020
2,-7,2,-2.5,f,1e1,0,2019-01-01,2019-01-01,2019-02,2018
3,,,,,,,,2021-06-15,,
`;

const fromFile = (column: string, type: string, format = "YYYY-MM-DD") =>
  `p.with_value_from_file("values.csv", "${column}", "${type}", date_format="${format}")`;

const VARIABLES = {
  six: fromFile("six", "int"),
  zero: fromFile("zero", "int"),
  half: fromFile("half", "float"),
  sex: fromFile("sex", "str"),
  digits: fromFile("digits", "str"),
  flag: fromFile("flag", "bool"),
  day_a: fromFile("day_a", "date"),
  day_b: fromFile("day_b", "date"),
  month_a: fromFile("month_a", "date", "YYYY-MM"),
  year_a: fromFile("year_a", "date", "YYYY"),
};

/** Each condition's value for the three patients. */
const CASES = {
  "six / zero > 0": "0 0 0",
  "six / zero != 0": "1 1 1",
  "six / zero = -3": "0 1 0",
  "NOT six / zero < 0": "1 0 1",
  "six / 4 = 1": "1 0 0",
  "six / 4.0 = 1.5": "1 0 0",
  "six * half = 3": "1 0 0",
  "sex + sex = 'MM'": "1 0 0",
  "sex + digits = 'F1E1 '": "0 1 0",
  "sex < 'G'": "0 1 1",
  "sex = 0": "0 0 1",
  "sex != 0": "1 1 0",
  "digits > 9": "1 0 0",
  "digits > '9'": "0 0 0",
  "digits + 1 = 13": "1 0 0",
  "six = '6'": "1 0 0",
  "flag + flag = 2": "1 0 0",
  "half AND NOT flag": "0 1 0",
  "day_a < day_b": "1 0 1",
  "day_a = ''": "0 0 1",
  "day_a = '20200131'": "1 0 0",
  "day_a > '2020'": "1 0 0",
  "month_a < day_a": "1 0 0",
  "year_a + 1 = 2019": "0 1 0",
  "year_a < 1": "0 0 1",
};

const CONSISTENT = { OPENSAFELY_TS_DATABASE: "", OPENSAFELY_TS_DUMMY_DATA: "consistent" };
const DUMMY = ["generate_cohort", "--expectations-population=3", "--output-dir=output/dummy"];

function siteWith(conditions: string[]) {
  const site = new Site({ patients: patients(3) });
  const expectations = '{"incidence": 0.5, "date": {"earliest": "2020-01-01", "latest": "2020-12-31"}}';
  site.write({ "study/values.csv": VALUES });
  site.define({
    ...VARIABLES,
    ...Object.fromEntries(
      conditions.map((each, at) => [`c${at}`, `p.satisfying("${each}", ${expectations})`]),
    ),
  });
  return site;
}

async function evaluate(conditions: string[]) {
  const site = siteWith(conditions);
  for (const { exitCode, stderr } of [
    await site.generate(),
    await site.run("cohortextractor", DUMMY, CONSISTENT),
  ])
    expect(exitCode, String(stderr)).toBe(0);
  site.write({
    "study/output/dummy.csv": site.read("study/output/dummy/input.csv").replaceAll("\n", "\r\n"),
  });
  const results = (file: string) => {
    const columns = site.columns(file);
    return Object.fromEntries(conditions.map((condition, at) => [condition, columns[`c${at}`]]));
  };
  return { database: results("input.csv"), dummy: results("dummy.csv") };
}

test("dummy data and the database give each condition the same, right value", async () => {
  expect(await evaluate(Object.keys(CASES))).toEqual({ database: CASES, dummy: CASES });
});

test("they agree on random conditions", async () => {
  const compare = (side: fc.Arbitrary<string>) =>
    fc.tuple(side, fc.constantFrom("=", "!=", "<", "<=", ">", ">="), side).map((parts) => parts.join(" "));
  const number = fc.constantFrom("six", "zero", "half", "flag", "digits", "year_a", "0", "2", "2.5", "'6'");
  const sum = fc.tuple(number, fc.constantFrom("+", "-", "*", "/"), number).map((parts) => parts.join(" "));
  const text = fc.constantFrom(
    "sex",
    "digits",
    "day_a",
    "day_b",
    "month_a",
    "year_a",
    "'m '",
    "''",
    "sex + sex",
  );
  const single = fc.oneof(
    compare(fc.oneof(number, sum)),
    compare(text),
    fc.constantFrom(...Object.keys(VARIABLES)),
  );
  const condition = fc
    .tuple(fc.constantFrom("", "NOT "), single, fc.constantFrom(" AND ", " OR "), single)
    .map((parts) => parts.join(""));
  const conditions = fc.sample(fc.oneof(single, condition), {
    numRuns: 200,
    seed: Number(process.env.TEST_SEED ?? 1),
  });
  const { database, dummy } = await evaluate(conditions);
  expect(dummy).toEqual(database);
  expect(new Set(Object.values(dummy)).size).toBe(8);
});

test.each([
  ["day_a > 2019-01-01", "uses a date as a number"],
  ["six = 'old'", "uses 'old' as a number"],
  ["six + 1", "is a value, not a condition"],
])("both refuse %s, and declared dummy data says that the server will", async (condition, message) => {
  const site = siteWith([condition]);
  for (const { exitCode, stderr } of [
    await site.generate(),
    await site.run("cohortextractor", DUMMY, CONSISTENT),
  ]) {
    expect(stderr).toMatch(new RegExp(`py:15: variable "c0": .*${message.replace("+", "\\+")}`));
    expect(exitCode).toBe(1);
  }
  const declared = await site.run("cohortextractor", DUMMY, { OPENSAFELY_TS_DATABASE: "" });
  expect(declared.stderr).toMatch(new RegExp(`^warning: .*${message}.* It will fail on a database`));
  expect(declared.exitCode).toBe(0);
});
