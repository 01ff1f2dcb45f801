import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { match } from "../../actions/matching/index.ts";
import { packageRoot } from "../../common/package-root.ts";
import { Rig } from "../support/rig.ts";
import { matchText, parseCsv, toCsv } from "./support.ts";

/** Without osmatching's row number, or the ".0" that it gives an integer column with gaps. */
function cells(path: string) {
  const bytes = readFileSync(path);
  return parseCsv(String(path.endsWith(".gz") ? gunzipSync(bytes) : bytes)).map((row) =>
    Object.entries(row)
      .filter(([name]) => name !== "")
      .map(([name, value]) => [name, value.replace(/^(\d+)\.0$/, "$1")]),
  );
}

/** Without times, and in any order, since osmatching leaves that of equal counts to chance. */
function reportLines(report: string) {
  const blocks = report.replace(/\d{4}-.*/g, "").split("\n\n");
  const shared = blocks.filter((block) => !/^(Balance|Cases left)/.test(block));
  return shared.map((block) => (block.startsWith("Number") ? block.split("\n").sort() : block));
}

test("every reference case gives osmatching's rows and report", async () => {
  const root = join(packageRoot(), "test/cases/matching");
  const folders = readdirSync(root)
    .map((name) => join(root, name))
    .filter((folder) => existsSync(join(folder, "expected")));
  expect(folders.length).toBeGreaterThan(0);
  for (const folder of folders) {
    const rig = new Rig();
    const config = JSON.parse(readFileSync(join(folder, "config.json"), "utf8"));
    const { files, report } = await match({
      cases: join(folder, "cases.csv"),
      controls: join(folder, "controls.csv"),
      config: { ...config, reproduce_osmatching: true, output_path: rig.dir },
    });
    const expected = (path: string) => path.replace(rig.dir, join(folder, "expected"));
    for (const path of [files.cases, files.controls, files.combined]) {
      expect(cells(path), expected(path)).toEqual(cells(expected(path)));
    }
    expect(reportLines(report), folder).toEqual(reportLines(readFileSync(expected(files.report), "utf8")));
  }
});

const ONE_CASE = "patient_id,sex,age,index_date\n1,F,40,2021-01-01\n";
const controlsAged = (ages: number[]) =>
  toCsv(
    ["patient_id", "sex", "age"],
    ages.map((age, at) => ({ patient_id: 100 + at, sex: "F", age })),
  );

test("only osmatching's draw passes over a closer control", async () => {
  // The shortlist is 109 and then 100 to 108, and the draw from ten begins with position 4.
  const controls = controlsAged([41, 41, 41, 41, 41, 41, 41, 41, 41, 40, 43]);
  const config = { matches_per_case: 3, closest_match_variables: ["age"] };
  const reproduced = await matchText(ONE_CASE, controls, { ...config, reproduce_osmatching: true });
  expect(reproduced.pairs()).toEqual(["1:103", "1:106", "1:109"]);

  const twoCloser = controlsAged([41, 41, 41, 41, 41, 41, 41, 41, 40, 40]);
  expect(
    (await matchText(ONE_CASE, twoCloser, { ...config, reproduce_osmatching: true })).pairs(),
  ).not.toContain("1:109");
  expect((await matchText(ONE_CASE, twoCloser, config)).pairs()).toEqual(
    expect.arrayContaining(["1:108", "1:109"]),
  );
});

test("only in osmatching is a case its own control, and we warn of it", async () => {
  const reproduced = await matchText(ONE_CASE, ONE_CASE, { reproduce_osmatching: true });
  expect(reproduced.pairs()).toEqual(["1:1"]);
  expect(reproduced.warnings).toEqual([expect.stringContaining("their own control (1)")]);
  expect((await matchText(ONE_CASE, ONE_CASE)).pairs()).toEqual([]);
});

test("only in osmatching do missing months match, and 007 and 7", async () => {
  const cases = "patient_id,code,seen,index_date\n1,007,,2021-01-01\n";
  const controls = "patient_id,code,seen\n2,7,\n";
  for (const match_variables of [{ seen: "month_only" }, { code: "category" }]) {
    expect(
      (await matchText(cases, controls, { match_variables, reproduce_osmatching: true })).pairs(),
    ).toEqual(["1:2"]);
    expect((await matchText(cases, controls, { match_variables })).pairs()).toEqual([]);
  }
});
