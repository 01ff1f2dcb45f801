import { expect, test } from "vitest";
import { parseProject } from "../../src/project/load.ts";
import { Study } from "../support/study.ts";
import { CASES, CONFIG, CONTROLS } from "./support.ts";

const RUN = "matching:v1.2.4 --cases output/cases.csv --controls output/controls.csv";

function check(action: string) {
  const result = parseProject(`version: 4
actions:
  match:
    outputs: {highly_sensitive: {all: output/matched_combined.csv}}
${action}`);
  expect(result.ok).toBe(true);
  return result.diagnostics.map(({ severity, line, message }) => `${severity} ${line}: ${message}`);
}

test("check has nothing to say of a config that the official action takes", () => {
  expect(check(`    run: ${RUN}\n    config: ${JSON.stringify(CONFIG)}`)).toEqual([]);
  expect(check(`    run: ${RUN} --config-file output/config.json`)).toEqual([]);
});

test("check points to each key and value that the official action would refuse", () => {
  expect(
    check(`    run: ${RUN}
    config:
      matches_per_case: 2
      match_variables: {score: 0.1}
      index_date_variable: index_date
      with_replacement: true
      output_sufix: _a`),
  ).toEqual([
    expect.stringMatching(/^warning 8: .*fractional caliper on "score", which the official action refuses/),
    expect.stringMatching(/^warning 10: .*the key "with_replacement"/),
    expect.stringMatching(/^warning 11: match will fail: .*Did you mean "output_suffix"/),
  ]);
});

test.for([
  [`${RUN} --config '${JSON.stringify(CONFIG).replace(/}$/, ",}")}'`, "a trailing comma"],
  [`${RUN} --config '{"a: 1}'`, "not valid JSON"],
  [`${RUN} --config output/config.json`, "a path after --config"],
  [`${RUN.replace("--controls", "--cases")} --config '{}'`, "--controls output/controls.csv"],
])("check reads the command line too (%#)", ([run, warning]) => {
  expect(check(`    run: >\n      ${run}`)).toEqual([expect.stringContaining(warning!)]);
});

test.for(["none", "bubblewrap"])(
  "a study matches by action and by script, under %s",
  async (sandbox, context) => {
    const study = new Study({
      extract: {
        script: `write("output/cases.csv", ${JSON.stringify(CASES)})\nwrite("output/controls.csv", ${JSON.stringify(CONTROLS)})`,
        high: ["output/cases.csv", "output/controls.csv"],
      },
      action: { run: RUN, config: CONFIG, needs: ["extract"], high: ["output/matched_combined.csv"] },
      script: {
        script: `from osmatching import match
match("cases", "controls", 2, {"sex": "category", "age": 5}, "index_date",
      replace_match_index_date_with_case="no_offset", output_suffix="_script")`,
        needs: ["extract"],
        high: ["output/matched_combined_script.csv"],
      },
    }).under(sandbox, context);
    const { exitCode, all } = await study.run(["run_all"]);
    expect(exitCode, String(all)).toBe(0);
    expect(study.read("output/matched_combined.csv")).toContain("13,M,58,2021-01-15,2,0,\n");
    expect(study.read("output/matched_combined_script.csv")).toBe(study.read("output/matched_combined.csv"));
  },
);

test.for(["none", "bubblewrap"])(
  "--seed reaches a script that matches, and makes only that script stale, under %s",
  async (sandbox, context) => {
    const controls = `patient_id\n${Array.from({ length: 500 }, (_, at) => `${10 + at}\n`).join("")}`;
    const script = (suffix: string, more = "") => ({
      script: `from osmatching import match
match("cases", "controls", 2, {}, "index_date", replace_match_index_date_with_case="no_offset", output_suffix="${suffix}"${more})`,
      needs: ["extract"],
      high: [`output/matched_matches${suffix}.csv`],
    });
    const study = new Study({
      extract: {
        script: `write("output/cases.csv", ${JSON.stringify(CASES)})\nwrite("output/controls.csv", ${JSON.stringify(controls)})`,
        high: ["output/cases.csv", "output/controls.csv"],
      },
      unseeded: script(""),
      seeded: script("_7", ", seed=7"),
    }).under(sandbox, context);
    await study.started(["run_all"]);
    expect(study.read("output/matched_matches.csv")).not.toBe(study.read("output/matched_matches_7.csv"));
    expect(await study.started(["run_all", "--stale", "--seed", "7"])).toEqual(["unseeded"]);
    expect(study.read("output/matched_matches.csv")).toBe(study.read("output/matched_matches_7.csv"));
    expect(await study.started(["run_all", "--stale", "--seed", "7"])).toEqual([]);
  },
);
