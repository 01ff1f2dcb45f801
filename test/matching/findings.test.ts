import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { EXTRA_KEYS } from "../../common/matching/config-schema.ts";
import { extrasIn } from "../../common/matching/official.ts";
import { Rig } from "../support/rig.ts";
import { CASES, CONFIG, CONTROLS, matchText } from "./support.ts";

const ONE_CASE = "patient_id,sex,age,index_date\n1,F,40,2021-01-01\n";
const SEEN = "patient_id,index_date,seen\n1,2021-01-01,\n3,2021-01-01,2021-01-01\n";

test.for([
  [CASES, CONTROLS, {}, []],
  [CASES, CONTROLS, { seed: 1 }, ["server extra-key"]],
  [CASES, CONTROLS, { match_variables: { age: 4.5 } }, ["server fractional-caliper"]],
  [CASES, CONTROLS, { min_matches_per_case: null }, ["server null-value"]],
  [
    SEEN,
    "patient_id,seen\n2,\n",
    { match_variables: {}, closest_match_variables: ["seen"] },
    ["server closest-date"],
  ],
  [CASES, CONTROLS, { output_suffix: "_v1.2" }, ["server file-name"]],
  [CASES, CONTROLS.replaceAll(",", ";"), {}, ["server file-separator"]],
  [CASES, `${CONTROLS}16,f,40\n`, {}, ["doubt letter-case"]],
  [CASES, `${CONTROLS}16,F ,40\n`, {}, ["server category-spelling"]],
  [CASES, `${CONTROLS}16,None,40\n`, {}, ["server category-spelling"]],
  [CASES, `${CONTROLS}Checked,,\n`, {}, ["doubt stray-id"]],
  [CASES, ",patient_id,sex,age\n0,11,F,44\n", {}, ["note unnamed-column"]],
  [`${CASES}3,F,,2020-01-01\n`, CONTROLS, {}, ["doubt missing-value", "server missing-number"]],
  [`${CASES}3,,40,2020-01-01\n`, CONTROLS, {}, ["doubt missing-value"]],
  [`${CASES}3,F,40,9999-12-31\n`, CONTROLS, {}, ["server date-out-of-range"]],
  [CASES, "patient_id,sex,age\n11,F,90\n", {}, ["doubt no-match"]],
  [
    CASES,
    "patient_id,sex,age\n11,F,90\n",
    { min_matches_per_case: 1 },
    ["doubt no-match", "server no-case-kept"],
  ],
  [ONE_CASE, `${CONTROLS}1,F,40\n`, {}, ["server own-control"]],
  [ONE_CASE, `${CONTROLS}1,F,40\n`, { drop_cases_from_matches: true }, []],
  [ONE_CASE, `${CONTROLS}1,F,50\n`, {}, []],
  [ONE_CASE, ONE_CASE, { reproduce_osmatching: true }, ["server extra-key", "doubt own-control"]],
  [
    CASES,
    `${CONTROLS}16,F,40\n`,
    { match_variables: { age: "category" }, closest_match_variables: ["age"] },
    ["server closest-category"],
  ],
  [
    SEEN,
    "patient_id,seen\n2,\n4,2020-01-01\n",
    { match_variables: { seen: "month_only" } },
    ["doubt missing-value", "server missing-month"],
  ],
  [
    SEEN,
    "patient_id,seen\n2,\n",
    { match_variables: {}, date_exclusion_variables: { seen: "on_or_after" } },
    ["server inclusive-exclusion"],
  ],
  [
    SEEN,
    "patient_id,seen\n2,2021-01-02\n",
    { match_variables: { seen: 3 } },
    ["doubt missing-value", "server date-caliper", "server missing-number"],
  ],
] as const)("each finding has its kind and code (%#)", async ([cases, controls, config, expected]) => {
  const { findings } = await matchText(cases, controls, config);
  expect(findings.map(({ kind, code }) => `${kind} ${code.replace("matching-", "")}`)).toEqual(expected);
});

test("every extra key is a server finding, and the manual says what comes nearest there", () => {
  const section = readFileSync("docs/matching.md", "utf8")
    .split("## On OpenSAFELY's servers")[1]!
    .split("\n## ")[0]!;
  for (const key of Object.keys(EXTRA_KEYS)) {
    expect(extrasIn({ [key]: null })).toMatchObject([{ key }]);
    expect(section).toContain(`\`${key}\``);
  }
});

test("the action hands its findings to the runner, even if it then fails", async () => {
  const rig = new Rig({
    "cases.csv": CASES.replaceAll(",", ";"),
    "controls.csv": `${CONTROLS}16,F,old\n`,
    "config.json": JSON.stringify({ ...CONFIG, seed: 1 }),
  });
  const args = ["--cases", "cases.csv", "--controls", "controls.csv", "--config-file", "config.json"];
  const { exitCode } = await rig.action("matching", args, {
    env: { OPENSAFELY_TS_FINDINGS: "found.json", TMPDIR: rig.dir },
  });
  expect(exitCode).toBe(1);
  expect(JSON.parse(rig.read("found.json"))).toMatchObject([
    { kind: "server", code: "matching-extra-key", place: { file: "config.json" } },
    { kind: "server", code: "file-separator" },
  ]);
});
