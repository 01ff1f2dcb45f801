import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { resolveConfig } from "../../actions/matching/config.ts";
import { UserError } from "../../common/errors.ts";
import { parseConfigText } from "../../common/matching/config-text.ts";
import { Rig } from "../support/rig.ts";
import { CASES, CONFIG, CONTROLS } from "./support.ts";

const FILES = ["--cases", "cases.csv", "--controls", "controls.csv"];
const JSON_CONFIG = JSON.stringify(CONFIG);

async function run(args: string[], files: Record<string, string | Uint8Array> = {}, env = {}) {
  const rig = new Rig({ "cases.csv": CASES, "controls.csv": CONTROLS, ...files });
  return { ...(await rig.action("matching", args, { env })), rig };
}

test("writes the three datasets, the report and the plot, and prints the report", async () => {
  const { rig, stdout, stderr, exitCode } = await run([...FILES, "--config", JSON_CONFIG]);
  expect([exitCode, stderr]).toEqual([0, ""]);
  expect(rig.read("output/matched_cases.csv")).toBe(
    "patient_id,sex,age,index_date,set_id,case,match_counts\n2,M,60,2021-01-15,2,1,1\n1,F,40,2021-03-31,1,1,2\n",
  );
  expect(rig.read("output/matched_matches.csv")).toBe(
    "patient_id,sex,age,index_date,set_id,case\n11,F,44,2021-03-31,1,0\n12,F,41,2021-03-31,1,0\n13,M,58,2021-01-15,2,0\n",
  );
  expect(rig.read("output/matched_combined.csv")).toContain(
    "1,F,40,2021-03-31,1,1,2\n11,F,44,2021-03-31,1,0,\n",
  );
  expect(`${stdout}\n`).toBe(rig.read("output/matching_report.txt"));
  expect(rig.read("output/matching_love_plot.svg")).toContain("<svg");
});

test("--output-format, which may be shortened, overrides the config", async () => {
  const { rig } = await run([...FILES, "--config", JSON_CONFIG, "--output-f=csv.gz"]);
  expect([rig.exists("output/matched_cases.csv.gz"), rig.exists("output/matched_cases.csv")]).toEqual([
    true,
    false,
  ]);
});

test.for([
  ["--config-file", JSON_CONFIG, /^$/],
  ["--config", JSON_CONFIG, /official action refuses.*use --config-file/],
  ["--config-file", JSON_CONFIG.replace("5}", "5,\r\n}"), /a trailing comma.*official action refuses/],
  ["--config-file", `\ufeff${JSON_CONFIG}`, /byte-order mark/],
  ["--config-file", Buffer.from(`\ufeff${JSON_CONFIG}`, "utf16le"), /utf-16le/],
  ["--config-file", `// Main analysis\n${JSON_CONFIG}`, /a comment/],
  ["--config-file", JSON_CONFIG.replace("5}", "5.0}"), /5\.0 in place of 5/],
  ["--config-file", JSON_CONFIG.replace("5}", '4.5},"seed":1'), /key "seed".*fractional caliper on "age"/s],
] as const)(
  "reads a config file, and says what the official action would refuse (%#)",
  async ([flag, text, warning]) => {
    const { rig, stderr } = await run([...FILES, flag, "config.json"], { "config.json": text });
    expect(stderr).toMatch(warning);
    expect(rig.read("output/matched_matches.csv")).toContain("13,M,58");
  },
);

test("--version and --help need no files", async () => {
  expect((await run(["--version"])).stdout).toMatch(/^matching .*\d+\.\d+\.\d+/);
  expect((await run(["--help"])).stdout).toContain("--config-file");
});

test.for([
  [["--cases", "a.csv", "--cases", "b.csv", "--config", "{}"], "--cases a.csv --controls b.csv"],
  [["--cases", "a.csv", "--contrls", "b.csv"], 'Did you mean "--controls"?'],
  [["--cases", "--controls", "b.csv"], "--cases needs a value"],
  [FILES, "--config is required"],
  [[...FILES, "--config", "{}", "--config-file", "c.json"], "not both"],
  [[...FILES, "--config", JSON_CONFIG, "--output-format", "xlsx"], "arrow, csv, csv.gz"],
  [[...FILES, "--config", '{\n"seed: 1,\n"a": 2}'], "--config:"],
  [[...FILES, "--config", '{\n  "seed": True}'], /--config:2:11: .*true, false and null/],
  [[...FILES, "--config", "{“seed”: 1}"], "curly"],
  [[...FILES, "--config", '{"seed": 1, "seed": 2}'], '"seed" is given twice'],
  [[...FILES, "--config", JSON.stringify({ ...CONFIG, output_path: "../output" })], "outside the study"],
  [[...FILES, "--config", "[".repeat(50_000)], "deep"],
] as const)("refuses a wrong command line with status 2 (%#)", async ([args, message]) => {
  const { stderr, exitCode, rig } = await run([...args]);
  expect(stderr).toMatch(message);
  expect([exitCode, rig.exists("output")]).toEqual([2, false]);
});

test("lists every problem of a config at once", async () => {
  const config = {
    matches_per_case: 2,
    min_matches_per_case: 3,
    match_variables: ["sex", "age"],
    date_exclusion_variables: { died: "during" },
    generate_match_index_date: "1_week_later",
    drop_cases_from_matches: "false",
    output_sufix: "_a",
    replace_match_index_date_with_case: "no_offset",
    max_uses_per_control: 2,
    reproduce_osmatching: true,
    seed: 1,
  };
  const { stderr, exitCode } = await run([...FILES, "--config", JSON.stringify(config)]);
  expect(exitCode).toBe(2);
  for (const part of [
    "has 10 problems",
    '"match_variables": {"sex": "category", "age": 5}',
    "index_date_variable is required",
    'date_exclusion_variables.died is "during"',
    '"1_year_earlier"',
    "must be true or false",
    'Did you mean "output_suffix"?',
    'now "generate_match_index_date"',
    "min_matches_per_case (3) is more",
    "only with replacement",
    "seed cannot go with reproduce_osmatching",
  ]) {
    expect(stderr).toContain(part);
  }
});

test("a damaged config is either read or refused in plain words", () => {
  const edit = fc.tuple(
    fc.nat(JSON_CONFIG.length),
    fc.nat(6),
    fc.oneof(fc.string({ maxLength: 2 }), fc.json({ maxDepth: 1 })),
  );
  let refused = 0;
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const text = edits.reduce(
        (all, [at, cut, put]) => all.slice(0, at) + put + all.slice(at + cut),
        JSON_CONFIG,
      );
      try {
        resolveConfig(parseConfigText(text, "config").value);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
        refused++;
      }
    }),
    { numRuns: 2000 },
  );
  expect(refused).toBeGreaterThan(1000);
});

test("on real data, no message holds a patient's value", async () => {
  for (const controls of [`${CONTROLS}987654,F,1\n987654,F,2\n`, `${CONTROLS}16,F,x987654\n`]) {
    const { stderr } = await run(
      [...FILES, "--config", JSON_CONFIG],
      { "controls.csv": controls },
      { OPENSAFELY_BACKEND: "tpp" },
    );
    expect(stderr).toMatch(/controls\.csv, rows? 7.*value withheld/);
    expect(stderr).not.toContain("987654");
  }
});

test("on real data, the report stays out of the log", async () => {
  const { stdout } = await run([...FILES, "--config", JSON_CONFIG], {}, { OPENSAFELY_BACKEND: "tpp" });
  expect(stdout).toBe("The report is in output/matching_report.txt.");
});

test("the manual lists every key of the schema", () => {
  const { properties } = JSON.parse(readFileSync("schemas/matching-config.schema.json", "utf8"));
  const manual = readFileSync("docs/matching.md", "utf8");
  expect(Object.keys(properties).filter((key) => !manual.includes(`\`${key}\``))).toEqual([]);
});
