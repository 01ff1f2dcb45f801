import { join } from "node:path";
import { expect, type TestContext, test } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { need, needPandas, succeeds } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { CASES, CONTROLS } from "./support.ts";

const KEYS = `matches_per_case=2, match_variables={"sex": "category", "age": 5}, index_date_variable="index_date"`;
const NEW_KEYS = `${KEYS}, generate_match_index_date="no_offset", output_format="csv"`;

/** -S hides every installed package, so pandas too. */
function barePython(context: TestContext) {
  need(context, succeeds("python3", "--version"), "python3");
  return ["python3", "-S"];
}

async function runScript([python, ...flags]: string[], script: string, files = {}) {
  const rig = new Rig({ "output/cases.csv": CASES, "output/controls.csv": CONTROLS, ...files });
  const env = {
    PYTHONPATH: join(packageRoot(), "actions/matching/python"),
    PYTHONDONTWRITEBYTECODE: "1",
    OPENSAFELY_TS_NODE: process.execPath,
  };
  const program = `from osmatching import load_config, load_dataframe, match\n${script}`;
  return { ...(await rig.spawn(python!, [...flags, "-c", program], { env })), rig };
}

test("the older form takes names without an extension, and writes CSV", async (context) => {
  const { rig, stderr } = await runScript(
    barePython(context),
    `match(case_csv="cases", match_csv="controls", ${KEYS}, closest_match_variables=None,
           replace_match_index_date_with_case="1_year_earlier", output_suffix="_a")
match("cases", "controls", 1, {"age": 1}, "index_date", input_path="output", output_path="elsewhere",
      replace_match_index_date_with_case="no_offset")`,
  );
  expect(stderr).toBe("");
  expect(rig.read("output/matched_matches_a.csv")).toContain("13,M,58,2020-01-15,2,0\n");
  expect(rig.read("elsewhere/matched_matches.csv")).toContain("15,F,60,2021-01-15,2,0\n");
});

test.for([
  NEW_KEYS,
  `match_config=load_config(dict(${NEW_KEYS}))`,
  `match_config=load_config(dict(${NEW_KEYS}))[0]`,
])("the manual's form needs no pandas (%#)", async (config, context) => {
  const { rig, stderr } = await runScript(
    barePython(context),
    `from osmatching.utils import load_dataframe
match(case_df=load_dataframe("output/cases.csv"), match_df=load_dataframe("output/controls.csv"), ${config})`,
  );
  expect(stderr).toBe("");
  expect(rig.read("output/matched_matches.csv")).toContain("13,M,58,2021-01-15,2,0\n");
});

test("a script may change the frames, and gets frames back", async (context) => {
  const { rig, stdout, stderr } = await runScript(
    [needPandas(context)],
    `controls = load_dataframe("output/controls.csv")
cases, matches = match(load_dataframe("output/cases.csv"), controls[controls.index != 11], load_config(dict(${NEW_KEYS})))
print(cases.index.tolist(), matches.index.tolist(), sep="")`,
    { "output/controls.csv": "patient_id,sex,age,code,visits\n11,F,40,1,\n12,F,41,007,3\n" },
  );
  expect(stderr).toBe("");
  expect(stdout).toMatch(/\[2, 1\]\[12\]$/);
  expect(rig.read("output/matched_matches.csv")).toContain("\n12,F,41,007,3,2021-03-31,1,0\n");
});

test("a failure stops the script, with the engine's message", async (context) => {
  const { stderr, exitCode } = await runScript(
    barePython(context),
    `match(case_csv="cases", match_csv="absent", ${KEYS})`,
  );
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/output\/absent\.csv.*ValueError/s);
});
