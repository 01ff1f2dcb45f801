import { expect, test } from "vitest";
import { CASES, CONTROLS, matchText, toCsv } from "./support.ts";

const ANYONE = { match_variables: {}, matches_per_case: 1 };

test.for([
  ["2020-02-29", "1_year_earlier", "2019-02-28"],
  ["2021-01-31", "1_month_later", "2021-02-28"],
  ["2021-01-31", "14_months_earlier", "2019-11-30"],
  ["2021-01-01", "2_days_earlier", "2020-12-30"],
  ["9999-12-31", "1_year_later", "9999-12-31"],
  ["", "1_year_later", ""],
])("%s moved %s is %s, which replaces the control's own date", async ([date, offset, expected]) => {
  const { rows } = await matchText(
    `patient_id,index_date\n1,${date}\n`,
    "patient_id,index_date\n2,1999-01-01\n",
    {
      ...ANYONE,
      generate_match_index_date: offset,
    },
  );
  expect(rows("matches")[0]!.index_date).toBe(expected);
});

test("a caliper includes its edge, although binary fractions are inexact", async () => {
  const controls = "patient_id,score\n2,0.4\n3,0.2\n4,0.400001\n";
  const config = { match_variables: { score: 0.1 }, matches_per_case: 3 };
  expect((await matchText("patient_id,score,index_date\n1,0.3,\n", controls, config)).pairs()).toEqual([
    "1:2",
    "1:3",
  ]);
});

test("a caliper on the index date is in days", async () => {
  const controls = "patient_id,index_date\n11,2021-04-07\n12,2021-04-08\n13,2021-01-08\n";
  const config = { match_variables: { index_date: 7 }, generate_match_index_date: "" };
  expect((await matchText(CASES, controls, config)).pairs()).toEqual(["1:11", "2:13"]);
});

test("the seed decides ties, and only the seed", async () => {
  const controls = toCsv(
    ["patient_id"],
    Array.from({ length: 500 }, (_, at) => ({ patient_id: 10 + at })),
  );
  const draw = async (seed?: number) => (await matchText(CASES, controls, { ...ANYONE, seed })).pairs();
  expect(await draw()).toEqual(await draw());
  expect(await draw(1)).toEqual(await draw(1));
  expect(await draw(1)).not.toEqual(await draw(2));
});

test("with replacement, a control has a row for each use, and each set's weights add up to 1", async () => {
  const cases = "patient_id,age,index_date\n1,40,\n2,40,\n3,44,\n4,40,\n";
  const { rows, report } = await matchText(cases, "patient_id,age\n11,40\n12,48\n", {
    match_variables: { age: 5 },
    with_replacement: true,
    max_uses_per_control: 3,
  });
  expect(rows("matches").map((row) => [row.patient_id, row.set_id, row.match_weight])).toEqual([
    ["11", "1", "1.0"],
    ["11", "2", "1.0"],
    ["11", "3", "0.5"],
    ["12", "3", "0.5"],
  ]);
  expect(report).toMatch(/Distinct controls +2\nUsed more than once +1\nMost uses of one control +3/);
});

test("a case with no age stays unmatched, and is counted", async () => {
  const { rows, report, warnings } = await matchText(`${CASES}3,F,,2020-01-01\n`, CONTROLS);
  expect(rows("cases")[0]).toMatchObject({ patient_id: "3", age: "", match_counts: "0" });
  expect(report).toMatch(/missing value:\nage +1\n/);
  expect(warnings).toEqual([expect.stringContaining("age is missing for 1 of the cases")]);
});

test("no match at all gives empty files with headers", async () => {
  const { text } = await matchText(CASES, "patient_id,sex,age\n11,F,90\n", { min_matches_per_case: 1 });
  expect(text("cases")).toBe("patient_id,sex,age,index_date,set_id,case,match_counts\n");
  expect(text("matches")).toBe("patient_id,sex,age,index_date,set_id,case\n");
  expect(text("combined")).toBe(text("cases"));
});

test.for([
  ["11,F,90,\n12,M,91,\n", {}, '"age": 5 in match_variables: alone, it removes 100%'],
  ["11,female,40,\n12,male,60,\n", {}, '"sex": "category"'],
  ["11,F,40,2020-01-01\n", { date_exclusion_variables: { died: "before" } }, '"died": "before"'],
  ["11,F,40,\n", { min_matches_per_case: 2 }, "min_matches_per_case"],
  ["1,F,40,\n", { drop_cases_from_matches: true }, "drop_cases_from_matches"],
  ["11,F,40,\n", { date_exclusion_variables: { died: "after" } }, "own dates excluded every one"],
  ["", {}, "controls has no rows"],
] as const)(
  "no match at all gives a warning that names the cause (%#)",
  async ([controls, config, cause]) => {
    const cases = "patient_id,sex,age,index_date,died\n1,F,40,2021-01-01,2022-01-01\n";
    const { warnings } = await matchText(cases, `patient_id,sex,age,died\n${controls}`, config);
    expect(warnings).toEqual([expect.stringContaining(cause)]);
  },
);
