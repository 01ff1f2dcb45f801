// Values at the index date, inclusive exclusions, and the problems that the configs of the newer designs can have.
import { expect, test } from "vitest";
import { configProblems } from "../../common/matching/config-problems.ts";
import { Rig } from "../support/rig.ts";
import { CASES, CONFIG, CONTROLS, matchText } from "./support.ts";

const AGE = { age_then: { age_from: "born" } };

test("age is compared as at the case's date, and not as it was extracted", async () => {
  const cases = "patient_id,born,age,index_date\n1,1960-01-01,55,2015-06-01\n2,1960-01-01,62,2022-06-01\n";
  const controls =
    "patient_id,born,age\n11,1960-01-01,55\n12,1958-06-02,56\n13,1953-01-01,62\n14,1958-06-01,57\n";
  const { rows, report } = await matchText(cases, controls, {
    values_at_index_date: AGE,
    match_variables: { age_then: 1 },
    closest_match_variables: ["age_then"],
    matches_per_case: 1,
  });
  expect(rows("combined").map((row) => [row.patient_id, row.set_id, row.age_then])).toEqual([
    ["1", "1", "55"],
    ["2", "2", "62"],
    ["11", "1", "55"],
    ["12", "2", "63"],
  ]);
  expect(report).toMatch(/\nage_then +58\.50 +\S+ +\S+ +58\.50 +59\.00 /);
});

function withSpells(spells: string, changes = {}, cases = "1", controls = ["11", "12"]) {
  const rig = new Rig({ "spells.csv": spells });
  const region = { spells: rig.path("spells.csv"), start: "start", end: "end", ...changes };
  const config = {
    values_at_index_date: { region },
    match_variables: { region: "category" },
    output_format: "csv",
  };
  return matchText(
    `patient_id,index_date\n${cases},2021-01-01\n`,
    `patient_id\n${controls.join("\n")}\n`,
    config,
    rig,
  );
}

test.for(["", "p"])(
  "a category comes from the spell that covers the case's date (ids start %j)",
  async (p) => {
    const spells = `patient_id,start,end,region
${p}1,2000-01-01,,East
${p}11,2000-01-01,2020-12-31,East
${p}11,2021-01-01,,West
${p}12,2000-01-01,2020-12-31,West
${p}12,2021-01-01,2021-01-01,East
`;
    const { text, report } = await withSpells(spells, {}, `${p}1`, [`${p}11`, `${p}12`]);
    expect(text("matches")).toBe(
      `patient_id,index_date,region,set_id,case\n${p}12,2021-01-01,East,${p}1,0\n`,
    );
    expect(report).toMatch(/region: East +100\.0% +50\.0% +\S+ +100\.0% +100\.0%/);
  },
);

test.for([
  ["patient_id,start,end,area\n", {}, /no column "region".*give it as "column"/],
  ["patient_id,starts,end,region\n", {}, /no column "start".*Did you mean "starts"/],
  ["patient_id,start,end,region\n1,soon,,East\n", {}, /spells\.csv, row 2, column "start"/],
  ["patient_id,start,end,region\n,2020-01-01,,East\n", {}, /spells\.csv, row 2, column "patient_id"/],
] as const)("refuses a bad file of spells (%#)", async ([spells, changes, message]) => {
  await expect(withSpells(spells, changes)).rejects.toThrow(message);
});

test("a spell that ends before it starts is a doubt", async () => {
  const { findings } = await withSpells("patient_id,start,end,region\n1,2020-01-01,2019-01-01,East\n");
  expect(findings.map(({ code }) => code)).toContain("matching-empty-spell");
});

test("a value may not take the name of a column", async () => {
  const config = { values_at_index_date: { age: { age_from: "index_date" } } };
  await expect(matchText(CASES, CASES, config)).rejects.toThrow(
    /"age", which matching would overwrite.*another name/,
  );
});

test("on_or_before on the index date's own column excludes controls diagnosed that day, and no case", async () => {
  const controls = "patient_id,index_date\n11,2021-01-01\n12,2021-01-02\n13,\n";
  const matchWith = async (when: string) =>
    (
      await matchText("patient_id,index_date\n1,2021-01-01\n", controls, {
        match_variables: {},
        matches_per_case: 3,
        date_exclusion_variables: { index_date: when },
      })
    ).pairs();
  expect(await matchWith("before")).toEqual(["1:11", "1:12", "1:13"]);
  expect(await matchWith("on_or_before")).toEqual(["1:12", "1:13"]);
});

test("matched_patients is CSV beside Arrow, and is refused if it would be too wide", async () => {
  const options = {
    one_row_per_patient: true,
    with_replacement: true,
    match_variables: {},
    matches_per_case: 1,
  };
  const { text } = await matchText(CASES, "patient_id\n11\n", { ...options, output_format: "arrow" });
  expect(text("patients")).toBe(`patient_id,set_id_1,case_1,index_date_1,set_id_2,case_2,index_date_2
11,2,0,2021-01-15,1,0,2021-03-31
1,1,1,2021-03-31,,,
2,2,1,2021-01-15,,,
`);
  const many = `patient_id,index_date\n${Array.from({ length: 301 }, (_, at) => `${100 + at},\n`).join("")}`;
  await expect(matchText(many, CONTROLS.slice(0, 27), options)).rejects.toThrow(/over 300 sets/);
});

const risk_set = { entry: "entry", exit: "exit" };
const SPELLS = { region: { spells: "a.csv", start: "a", end: "b" } };

test.for([
  [{ risk_set: true }, "must name two date columns"],
  [{ risk_set: { entry: "a" } }, 'risk_set.exit is required. Add, for example, "exit": "exit_date"'],
  [{ risk_set, drop_cases_from_matches: true }, "until its own event"],
  [{ risk_set, with_replacement: false }, "with_replacement cannot go with risk_set"],
  [{ risk_set, max_uses_per_control: 2 }, "max_uses_per_control cannot go with risk_set"],
  [{ risk_set, generate_match_index_date: "1_year_earlier" }, "its case's own date"],
  [{ risk_set, reproduce_osmatching: true }, "osmatching lacks it"],
  [{ propensity_score: ["age"] }, '{"variables": ["age", "sex"], "caliper": 0.2}'],
  [{ propensity_score: { variables: [] } }, "at least one column"],
  [{ propensity_score: { variables: ["age"], calliper: 0.2 } }, 'Did you mean "caliper"?'],
  [{ propensity_score: { variables: ["age"], caliper: 0 } }, "above 0"],
  [{ propensity_score: { variables: ["age"], categorical: ["imd"] } }, "not among its variables"],
  [
    { propensity_score: { variables: ["age"] }, index_date_variable: null },
    "index_date_variable is required",
  ],
  [
    { propensity_score: { variables: ["age_then"] }, values_at_index_date: AGE },
    "needs a column of the files",
  ],
  [{ values_at_index_date: { age: "born" } }, '{"age_from": "date_of_birth"}'],
  [{ values_at_index_date: { region: { spells: "a.csv" } } }, '"start": "start_date"'],
  [{ values_at_index_date: AGE, generate_match_index_date: "" }, "take its date from its case"],
  [{ values_at_index_date: AGE, match_variables: { age_then: "category" } }, "write 0"],
  [{ values_at_index_date: SPELLS, match_variables: { region: 1 } }, 'the rule "category"'],
  [{ values_at_index_date: SPELLS, closest_match_variables: ["region"] }, "is a category"],
] as const)("says what is wrong with a design (%#)", ([changes, problem]) => {
  expect(configProblems({ ...CONFIG, ...changes })).toEqual([expect.stringContaining(problem)]);
});
