import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { runPandas } from "../tables/support.ts";

const join = (rig: Rig, lhs = "output/input_*.csv", rhs = "output/extra.csv", ...more: string[]) =>
  rig.action("cohort-joiner", ["--lhs", lhs, `--rhs=${rhs}`, ...more]);

test("each file keeps its rows' order and gains the right-hand columns, with values unchanged", async () => {
  const rig = new Rig({
    "output/input_1.csv": 'age,patient_id,note\n40,3,"a, ""b"""\n50,9,NA\n1.50,1,\n',
    "output/input_2.csv": "age,patient_id,note\n",
    "output/extra.csv": "patient_id,ethnicity,code,snomed\n1,4,007,999999999999999999\n2,1,1,1\n3,5,NA,\n",
  });
  const { exitCode, stderr } = await join(rig);
  expect([exitCode, stderr]).toEqual([0, ""]);
  const header = "age,patient_id,note,ethnicity,code,snomed\n";
  expect(rig.read("output/joined/input_1.csv")).toBe(
    `${header}40,3,"a, ""b""",5,NA,\n50,9,NA,,,\n1.50,1,,4,007,999999999999999999\n`,
  );
  expect(rig.read("output/joined/input_2.csv")).toBe(header);
});

test("repeated ids on the right multiply rows with a warning, and clashing names gain _x and _y", async () => {
  const rig = new Rig({
    "output/input_1.csv": "patient_id,sex\n2,F\n5,M\n1,M\n",
    "output/extra.csv": "patient_id,sex\n2,a\n1,b\n2,c\n",
  });
  const { stderr } = await join(rig);
  expect(rig.read("output/joined/input_1.csv")).toBe("patient_id,sex_x,sex_y\n2,F,a\n2,F,c\n5,M,\n1,M,b\n");
  expect(stderr).toMatch(/extra.csv has repeated values of patient_id, such as "2"/);

  const args = ["--lhs", "output/input_1.csv", "--rhs", "output/extra.csv"];
  const real = await rig.action("cohort-joiner", args, { env: { OPENSAFELY_BACKEND: "tpp" } });
  expect(real.stderr).toMatch(/such as \(value withheld\)/);
});

test("ids match by value, however long, and a blank id matches nothing", async () => {
  const rig = new Rig({
    "output/input_1.csv":
      "patient_id,a\n007,x\n100000,x\n900000000000000001,x\n900000000000000002,x\nP1,x\n,x\n",
    "output/extra.csv": "patient_id,b\n7.0,1\n1e+05,2\n900000000000000002,3\nP1,4\n,5\n",
  });
  await join(rig);
  const added = rig
    .read("output/joined/input_1.csv")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(",")[2]);
  expect(added).toEqual(["b", "1", "2", "", "3", "4", ""]);
});

test("files as a spreadsheet saves them give the same result", async () => {
  const rig = new Rig({
    "output/input_1.csv.gz": gzipSync("\ufeffAugust\r\n\r\n Patient_ID ;town\r\n1;Môn, W\r\n;\r\n2;Rye\r\n"),
    "output/extra.csv": Buffer.from("\ufeffpatient_id\tb\n2\té\n", "utf16le"),
  });
  const { stderr } = await join(rig, "output/input_?.csv.gz");
  const joined = gunzipSync(readFileSync(rig.path("output/joined/input_1.csv.gz")));
  expect(String(joined)).toBe('patient_id,town,b\n1,"Môn, W",\n2,Rye,é\n');
  expect(stderr).toMatch(/extra.csv is not saved as UTF-8/);
});

test("large files, on several threads, with more distinct values than a dictionary holds", async () => {
  const ids = Array.from({ length: 150_000 }, (_, row) => (row * 7919) % 200_003);
  const padding = "x".repeat(20);
  const left = `patient_id,pad\n${ids.map((id) => `${id},${padding}\n`).join("")}`;
  const added = (id: number) => `${id % 300},v${id}`;
  const rig = new Rig({
    "output/input_1.csv": left,
    "output/input_2.csv": left,
    "output/input_3.csv": left,
    "output/extra.csv": `patient_id,few,many\n${ids
      .flatMap((id) => (id % 5 ? `${id},${added(id)}\n` : []))
      .reverse()
      .join("")}`,
  });
  expect((await join(rig)).stderr).toBe("");
  const expected = `patient_id,pad,few,many\n${ids.map((id) => `${id},${padding},${id % 5 ? added(id) : ","}\n`).join("")}`;
  for (const name of ["1", "2", "3"])
    expect(rig.read(`output/joined/input_${name}.csv`) === expected).toBe(true);
});

test("any format joins to any other, and keeps its types", async (context) => {
  const python = needPandas(context);
  const rig = new Rig({
    "output/extra.csv": "patient_id,n,x,code,long\n1,4,1.5,007,999999999999999999\n3,5,2,12,1\n",
    "output/input_1.csv": "patient_id\n3\n2\n",
  });
  runPandas(
    python,
    rig,
    `
left = pd.DataFrame({"patient_id": [3, 2], "sex": pd.Categorical(["M", "F"], ["M", "F"])})
left.to_feather("output/input_1.feather")
left.to_stata("output/input_1.dta", write_index=False)
pd.DataFrame({"patient_id": [3], "flag": [True], "n": [4], "day": pd.to_datetime(["2020-02-29"]),
              "imd": pd.Categorical([100])}).to_feather("output/extra.feather")`,
  );
  await join(rig, "output/input_1.*", "output/extra.csv", "--output-dir", "a");
  await join(rig, "output/input_1.*", "output/extra.feather", "--output-dir", "b");
  expect(rig.read("b/input_1.csv")).toBe("patient_id,flag,n,day,imd\n3,True,4,2020-02-29,100\n2,,,,\n");
  const script = `
stata = lambda path: json.loads(pd.read_stata(path).to_json(orient="values", date_format="iso", date_unit="s"))
arrow = lambda path: [list(row.values()) for row in feather.read_table(path).to_pylist()]
assert feather.read_table("b/input_1.feather")["imd"].type.value_type == pa.int64()
reply([arrow("a/input_1.feather"), stata("a/input_1.dta"), arrow("b/input_1.feather"), stata("b/input_1.dta")])`;
  const unmatched = [2, "F", null, null, null, null];
  expect(runPandas(python, rig, script)).toEqual([
    [[3, "M", 5, 2, "12", 1], unmatched],
    [
      [3, "M", 5, 2, "12", 1],
      [2, "F", null, null, "", null],
    ],
    [[3, "M", true, 4, "2020-02-29 00:00:00", 100], unmatched],
    [[3, "M", 1, 4, "2020-02-29T00:00:00", 100], unmatched],
  ]);
});

test.for([
  [["output/nothing_*.csv", "output/extra.csv"], 1, /--lhs output\/nothing_\*.csv matches no file/],
  [["output/input_1.csv", "output/ex*.csv"], 2, /--rhs must name one file/],
  [["output/input_1.csv", "output/absent.csv"], 1, /output\/absent.csv: there is no such file/],
  [
    ["output/input_1.csv", "output/extra.csv", "--output-dir", "./output/"],
    1,
    /holds the input output\/input_1.csv/,
  ],
  [["*/input_1.csv", "output/extra.csv"], 1, /would be saved under one name/],
  [["other/*.txt", "output/extra.csv"], 1, /cannot tell the format of other\/notes.txt/],
  [
    ["other/input_1.csv", "output/extra.csv"],
    1,
    /other\/input_1.csv has no column "patient_id". Did you mean "patientid"/,
  ],
  [
    ["other/rounded.csv", "output/extra.csv"],
    1,
    /row 3, column "patient_id": "1.23E\+17" looks like a long code/,
  ],
] as const)("%j is refused, and writes nothing", async ([args, status, message]) => {
  const rig = new Rig({
    "output/input_1.csv": "patient_id\n1\n",
    "output/extra.csv": "patient_id,a\n1,2\n",
    "other/input_1.csv": "patientid\n1\n",
    "other/rounded.csv": "patient_id\n1\n1.23E+17\n",
    "other/notes.txt": "",
  });
  const { exitCode, stderr } = await join(rig, ...(args as [string, string]));
  expect(stderr).toMatch(message);
  expect(exitCode).toBe(status);
  expect(rig.exists("output/joined") ? readdirSync(rig.path("output/joined")) : []).toEqual([]);
});
