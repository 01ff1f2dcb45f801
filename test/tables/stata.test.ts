import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openTable } from "../../actions/tables/read.ts";
import { stataNames } from "../../actions/tables/stata/names.ts";
import { parseIsoDate } from "../../actions/tables/values/dates.ts";
import { writeTable } from "../../actions/tables/write.ts";
import { UserError } from "../../common/errors.ts";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { numbers, readText, runPandas, strings, tableOf } from "./support.ts";

const LONG = "x".repeat(3000);

const sample = tableOf({
  flag: [{ kind: "bool" }, numbers(1, 0, 1)],
  count: [{ kind: "int" }, numbers(-7, 0, 2_000_000_000)],
  wide: [{ kind: "int" }, numbers(2 ** 40, null, 1)],
  code: [{ kind: "int" }, { kind: "bigints", values: [999999999999999999n, null, 1n] }],
  value: [{ kind: "float" }, numbers(0.1, null, -2)],
  region: [{ kind: "category" }, strings("Môn", null, "E")],
  blank: [{ kind: "category" }, strings(null, null, null)],
  imd: [{ kind: "category", of: { kind: "int" } }, strings("200", "100", "200")],
  sex: [{ kind: "category", categories: ["F", "M"], labelled: [1, 5] }, strings("M", "F", "M")],
  note: [{ kind: "string" }, strings(LONG, null, "b")],
  day: [
    { kind: "date", precision: "month" },
    numbers(parseIsoDate("2021-04-25"), null, parseIsoDate("1900-01-01")),
  ],
  moment: [
    { kind: "timestamp", unit: "s" },
    { kind: "bigints", values: [61n, null, 0n] },
  ],
});

test.for(["dta", "dta.gz"])("pandas reads the .%s that we write", async (extension, context) => {
  const python = needPandas(context);
  const rig = new Rig();
  await writeTable(rig.path(`a.${extension}`), sample);
  const script = `
frame = pd.read_stata("a.${extension}")
assert [str(frame[name].dtype) for name in ("flag", "count", "wide", "imd")] == ["int8", "int32", "float64", "int32"]
reply({name: [None if pd.isna(value) else value for value in frame[name].tolist()] for name in frame})`;
  expect(runPandas(python, rig, script)).toEqual({
    flag: [1, 0, 1],
    count: [-7, 0, 2_000_000_000],
    wide: [2 ** 40, null, 1],
    code: ["999999999999999999", "", "1"],
    value: [0.1, null, -2],
    region: ["Môn", "", "E"],
    blank: ["", "", ""],
    imd: [200, 100, 200],
    sex: ["M", "F", "M"],
    note: [LONG, "", "b"],
    day: ["2021-04-01 00:00:00", null, "1900-01-01 00:00:00"],
    moment: ["1970-01-01 00:01:01", null, "1970-01-01 00:00:00"],
  });
});

test("the map gives the position of each section, by which Stata finds them", async () => {
  const rig = new Rig();
  await writeTable(rig.path("a.dta"), sample);
  const bytes = readFileSync(rig.path("a.dta"));
  const map = Array.from({ length: 14 }, (_, at) =>
    Number(bytes.readBigInt64LE(bytes.indexOf("<map>") + 5 + 8 * at)),
  );
  const tags = `stata_dta map variable_types varnames sortlist formats value_label_names variable_labels
    characteristics data strls value_labels /stata_dta`.split(/\s+/);
  expect(map).toEqual([...tags.map((tag) => bytes.indexOf(`<${tag}>`)), bytes.length]);
});

test("we read what pandas writes, in each version and byte order", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  runPandas(
    python,
    rig,
    `
days = pd.to_datetime(["2021-04-01", None, "1950-10-01"])
frame = pd.DataFrame({
    "small": np.array([1, -3, 100], "int8"), "medium": np.array([1, -3, 32000], "int16"), "id": [1, 2, 10**9],
    "single": np.array([0.1, np.nan, 3], "float32"), "value": [0.1, np.nan, 1e300], "text": ["café", "", "b"],
    "sex": pd.Categorical(["M", None, "F"]), "day": days, "month": days, "quarter": days,
    "moment": pd.to_datetime(["2021-04-01 10:30:00", None, "1950-10-01 00:00:00"]),
})
formats = {"day": "td", "month": "tm", "quarter": "tq", "moment": "tc"}
for version in (114, 117, 118, 119):
    for order in ("little", "big"):
        strl = {"convert_strl": ["text"]} if version > 114 and order == "little" else {}
        frame.to_stata(f"{version}{order}.dta", version=version, byteorder=order, write_index=False,
                       convert_dates=dict(formats), **strl)`,
  );
  const days = ["2021-04-01", null, "1950-10-01"];
  for (const name of [114, 117, 118, 119].flatMap((version) => [`${version}little`, `${version}big`])) {
    expect(await readText(rig.path(`${name}.dta`)), name).toEqual({
      small: ["1", "-3", "100"],
      medium: ["1", "-3", "32000"],
      id: ["1", "2", "1000000000"],
      single: ["0.1", null, "3.0"],
      value: ["0.1", null, "1e+300"],
      text: ["café", null, "b"],
      sex: ["M", null, "F"],
      day: days,
      month: days,
      quarter: days,
      moment: ["2021-04-01 10:30:00", null, "1950-10-01"],
    });
  }
});

test("a file passes through unchanged", async () => {
  const rig = new Rig();
  await writeTable(rig.path("a.dta"), sample);
  const table = await openTable(rig.path("a.dta"));
  await writeTable(rig.path("b.dta.gz"), { fields: table.fields, batches: table.read() });
  expect((await openTable(rig.path("b.dta.gz"))).fields).toEqual(table.fields);
  expect(await readText(rig.path("b.dta.gz"))).toEqual(await readText(rig.path("a.dta")));
});

test("names are made legal and stay distinct", () => {
  const long = "a".repeat(32);
  expect(stataNames(["case", "2nd dose", `${long}_x`, long, `${long}_y`])).toEqual([
    "_case",
    "_2nd_dose",
    `_0${long.slice(2)}`,
    long,
    `_1${long.slice(2)}`,
  ]);
});

test("fuzz: a damaged file is read or refused, and one that is cut short is refused", async () => {
  const rig = new Rig();
  await writeTable(rig.path("a.dta"), sample);
  const whole = readFileSync(rig.path("a.dta"));
  // Most of the file is padding, so aim at the bytes that mean something.
  const positions = [...whole.keys()].filter((at) =>
    whole.subarray(Math.max(0, at - 7), at + 1).some((byte) => byte !== 0 && byte !== 0x78),
  );
  const edits = fc.array(fc.tuple(fc.constantFrom(...positions), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(edits, fc.nat(whole.length - 13), async (changes, length) => {
      const damaged = Buffer.from(whole);
      for (const [at, byte] of changes) damaged[at] = byte;
      rig.write({ "damaged.dta": damaged, "cut.dta": whole.subarray(0, length) });
      await readText(rig.path("damaged.dta")).catch((error) => expect(error).toBeInstanceOf(UserError));
      await expect(readText(rig.path("cut.dta"))).rejects.toBeInstanceOf(UserError);
    }),
    { numRuns: 300 },
  );
});
