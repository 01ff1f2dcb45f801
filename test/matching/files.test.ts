import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { match } from "../../actions/matching/index.ts";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { CASES, CONFIG, CONTROLS, matchText } from "./support.ts";

test("values pass through CSV untouched", async () => {
  const cases = 'patient_id,sex,age,index_date,code,dose,note\n001,F,40,2021-01-01,007,1.50,"a, ""b"""\n';
  const controls = "patient_id,sex,age,code,visits\n002,F,41,1234567890123456789012,\n003,F,42,NA,4\n";
  expect((await matchText(cases, controls)).text("combined")).toBe(
    "patient_id,sex,age,index_date,code,dose,note,set_id,case,match_counts,visits\n" +
      '001,F,40,2021-01-01,007,1.50,"a, ""b""",001,1,2,\n' +
      "002,F,41,2021-01-01,1234567890123456789012,,,001,0,,\n" +
      "003,F,42,2021-01-01,NA,,,001,0,,4\n",
  );
});

test.for([
  ["a byte-order mark and CRLF", (text: string) => `\ufeff${text.replaceAll("\n", "\r\n")}`, false],
  ["UTF-16 and tabs", (text: string) => Buffer.from(`\ufeff${text.replaceAll(",", "\t")}`, "utf16le"), true],
  ["semicolons", (text: string) => text.replaceAll(",", ";"), true],
  ["a title and blank rows", (text: string) => `Our patients\n\n${text}\n,,\n`, true],
  [
    "padded and cased headers",
    (text: string) => text.replace("patient_id,sex,age", "Patient ID, SEX ,Age"),
    true,
  ],
  ["dates with the day first", (text: string) => text.replace(/(\d{4})-(\d\d)-(\d\d)/g, "$3/$2/$1"), true],
  ["a row number", (text: string) => text.replace(/^(?=.)/gm, (_, at) => (at ? `${at},` : ",")), true],
] as const)("files with %s give the same result", async ([, save, warns]) => {
  const { text, warnings } = await matchText(save(CASES), save(CONTROLS));
  expect(text("combined")).toBe((await matchText(CASES, CONTROLS)).text("combined"));
  expect(warnings.length > 0).toBe(warns);
});

test("a category matches across the ways that programs write it, but NA matches nothing", async () => {
  const cases = "patient_id,index_date,imd,male\n1,,1.0,True\n2,,NA,True\n";
  const controls = "patient_id,imd,male\n11,1,T\n12,1,F\n13,NA,T\n";
  const { pairs } = await matchText(cases, controls, {
    match_variables: { imd: "category", male: "category" },
  });
  expect(pairs()).toEqual(["1:11"]);
});

test("a category matches however its spaces and accents are stored, except in osmatching", async () => {
  const cases = "patient_id,index_date,area\n1,,Ynys Môn\n";
  const controls = "patient_id,area\n11,Ynys Mo\u0302n\n12,Ynys\u00a0Môn \n13,Ynys Mon\n";
  const config = { matches_per_case: 3, match_variables: { area: "category" } };
  expect((await matchText(cases, controls, config)).pairs()).toEqual(["1:11", "1:12"]);
  expect((await matchText(cases, controls, { ...config, reproduce_osmatching: true })).pairs()).toEqual([]);
});

test.for([
  ["text", "a-1", "b-2"],
  ["too long for a float", "90071992547409931", "90071992547409932"],
])("ids may be %s", async ([, one, other]) => {
  const cases = `patient_id,sex,age,index_date\n${one},F,40,\n`;
  const { pairs } = await matchText(cases, `patient_id,sex,age\n${one},F,40\n${other},F,40\n`);
  expect(pairs()).toEqual([`${one}:${other}`]);
});

test.for([
  [CASES, `${CONTROLS}12,F,1\n`, {}, /controls\.csv, rows 3 and 7: patient_id "12" is a duplicate/],
  [`${CASES}x,F,1,\nx,F,1,\n`, CONTROLS, {}, /cases\.csv, rows 4 and 5/],
  [`${CASES},F,1,\n`, CONTROLS, {}, /row 4, column "patient_id".*blank/],
  [`${CASES}1.23E+17,F,1,\n`, CONTROLS, {}, /row 4, column "patient_id".*spreadsheet/],
  [CASES, `${CONTROLS}16,F,old\n`, {}, /controls\.csv, row 7, column "age": "old" is not a number/],
  [CASES, `${CONTROLS}16,F,inf\n`, {}, /row 7, column "age".*infinite/],
  [
    "patient_id,sex,age,index_date\n1,F,40,03/04/2021\n",
    CONTROLS,
    {},
    /row 2, column "index_date".*ambiguous/,
  ],
  [CASES, "patient_id,sex,age,set_id\n", {}, /"set_id", which matching would overwrite/],
  [CASES, CONTROLS, { indicator_variable_name: "age" }, /would overwrite.*indicator_variable_name/],
  [CASES, CONTROLS, { indicator_variable_name: "set_id" }, /another column that matching adds/],
  [CASES, "patient_id,sex,age,x,x\n", {}, /two columns named "x"/],
  [CASES, "id,sex,agee\n", {}, /2 problems.*"patient_id".*Did you mean "agee"/s],
  [CASES, CONTROLS, { generate_match_index_date: "" }, /add "generate_match_index_date": "no_offset"/],
  [
    CASES,
    CONTROLS,
    { match_variables: { index_date: "month_only" } },
    /no column "index_date", which match_variables/,
  ],
] as const)("refuses bad input, and writes nothing (%#)", async ([cases, controls, config, message]) => {
  const rig = new Rig();
  await expect(matchText(cases, controls, config, rig)).rejects.toThrow(message);
  expect(rig.exists("output/matched_cases.csv")).toBe(false);
});

test.for([
  ["Checked,,\n", /controls\.csv, row 7: patient_id "Checked" is not a number/],
  ["16,f,40\n", /sex has values that differ only in letter case/],
] as const)("warns of a row that is probably a slip (%#)", async ([row, warning]) => {
  expect((await matchText(CASES, CONTROLS + row)).warnings).toEqual([expect.stringMatching(warning)]);
});

test("columns that differ only in letter case combine as one, and a decimal comma goes out as a point", async () => {
  const cases = "patient_id;sex;age;index_date;Region\n1;F;40,5;;East\n";
  expect((await matchText(cases, "patient_id,sex,age,region\n2,F,41,West\n")).text("combined")).toBe(
    "patient_id,sex,age,index_date,Region,set_id,case,match_counts\n1,F,40.5,,East,1,1,1\n2,F,41,,West,1,0,\n",
  );
});

const SHOW_ARROW = `
import json, pyarrow.feather
table = pyarrow.feather.read_table("output/matched_combined.arrow")
print(json.dumps({f.name: [str(f.type), *table[f.name].to_pylist()] for f in table.schema}, default=str))`;

async function combinedArrow(rig: Rig, python: string, cases: string, controls: string) {
  const config = { ...CONFIG, output_format: undefined, output_path: rig.path("output") } as never;
  await match({ cases: rig.path(cases), controls: rig.path(controls), config });
  return JSON.parse(String((await rig.spawn(python, ["-c", SHOW_ARROW], { reject: true })).stdout));
}

test("CSV becomes Arrow with types that fit every row, matched or not", async (context) => {
  const rig = new Rig({
    "cases.csv": "patient_id,sex,age,index_date,code,visits,bmi,flag\n1,F,40,2021-01-01,12,,20,T\n",
    "controls.2021.csv.gz": gzipSync(
      "patient_id,sex,age,code,visits,bmi,flag\n2,F,41,13,4,21,F\n3,F,99,007,5,2.5,\n",
    ),
  });
  expect(await combinedArrow(rig, needPandas(context), "cases.csv", "controls.2021.csv.gz")).toEqual({
    patient_id: ["int64", 1, 2],
    sex: ["string", "F", "F"],
    age: ["int64", 40, 41],
    index_date: ["date32[day]", "2021-01-01", "2021-01-01"],
    code: ["string", "12", "13"],
    visits: ["int64", null, 4],
    bmi: ["double", 20, 21],
    flag: ["bool", true, false],
    set_id: ["int64", 1, 1],
    case: ["int64", 1, 0],
    match_counts: ["int64", 1, null],
  });
});

test("Arrow keeps its types, and categories match by value", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  const write = `
import datetime, pyarrow as pa, pyarrow.feather as feather
feather.write_feather(pa.table({
    "patient_id": [1], "sex": pa.array(["F"]).dictionary_encode(), "age": pa.array([40], pa.uint8()),
    "index_date": [datetime.date(2021, 1, 1)], "code": ["007"], "flag": [True],
    "imd": pa.array([1]).dictionary_encode(),
}), "cases.arrow", compression="zstd")
feather.write_feather(pa.table({
    "patient_id": [2, 3], "sex": pa.array(["M", "F"]).dictionary_encode(), "age": pa.array([40, 41], pa.uint8()),
    "code": ["1", "2"], "snomed": [None, 999000000000000106], "imd": pa.array([2, 3], pa.int8()),
}), "controls.arrow", compression="lz4")`;
  await rig.spawn(python, ["-c", write], { reject: true });
  expect(await combinedArrow(rig, python, "cases.arrow", "controls.arrow")).toMatchObject({
    patient_id: ["int64", 1, 3],
    sex: [expect.stringMatching(/^dictionary<values=string/), "F", "F"],
    age: ["uint8", 40, 41],
    index_date: ["date32[day]", "2021-01-01", "2021-01-01"],
    code: ["string", "007", "2"],
    flag: ["bool", true, null],
    snomed: ["int64", null, expect.any(Number)],
    imd: ["int64", 1, 3],
  });
  const { stdout } = await rig.spawn(python, ["-c", SHOW_ARROW.replace("combined", "matches")]);
  expect(stdout).toContain('"snomed": ["int64", 999000000000000106], "imd": ["int8", 3]');
});
