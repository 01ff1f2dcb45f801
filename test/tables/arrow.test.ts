import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { openTable } from "../../actions/tables/read.ts";
import { parseIsoDate } from "../../actions/tables/values/dates.ts";
import { writeTable } from "../../actions/tables/write.ts";
import { UserError } from "../../common/errors.ts";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { numbers, readText, runPandas, strings, tableOf } from "./support.ts";

const dates = numbers(parseIsoDate("2021-04-25"), null, parseIsoDate("1899-12-31"));

test("pyarrow reads every type that we write, under each compression", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  const table = tableOf({
    flag: [{ kind: "bool" }, numbers(1, null, 0)],
    count: [{ kind: "int", bits: 16, unsigned: true }, numbers(65535, null, 0)],
    id: [{ kind: "int" }, numbers(-5, null, 2 ** 53 - 1)],
    code: [{ kind: "int" }, { kind: "bigints", values: [999999999999999999n, null, -1n] }],
    value: [{ kind: "float" }, numbers(0.1, null, -2)],
    text: [{ kind: "string" }, strings("é", null, "")],
    seen: [{ kind: "category" }, strings("z", null, "a")],
    listed: [{ kind: "category", categories: ["a", "b", "z"], ordered: true }, strings("z", null, "a")],
    imd: [{ kind: "category", of: { kind: "int" } }, strings("200", null, "100")],
    day: [{ kind: "date" }, dates],
    month: [{ kind: "date", precision: "month", asTimestamp: true }, dates],
  });
  for (const compression of ["zstd", "lz4", "none"] as const) {
    await writeTable(rig.path(`${compression}.arrow`), table, { compression });
  }
  const read = runPandas(
    python,
    rig,
    `
tables = [feather.read_table(f"{name}.arrow") for name in ("zstd", "lz4", "none")]
for table in tables:
    table.validate(full=True)
    assert table.equals(tables[0])
assert pa.ipc.open_stream(open("zstd.arrow", "rb").read()[8:]).read_all().equals(tables[0])
assert list(pd.read_feather("zstd.arrow").seen.cat.categories) == ["z", "a"]
reply({f.name: [str(f.type), *map(str, tables[0][f.name].to_pylist())] for f in tables[0].schema})`,
  );
  expect(read).toEqual({
    flag: ["bool", "True", "None", "False"],
    count: ["uint16", "65535", "None", "0"],
    id: ["int64", "-5", "None", "9007199254740991"],
    code: ["int64", "999999999999999999", "None", "-1"],
    value: ["double", "0.1", "None", "-2.0"],
    text: ["string", "é", "None", ""],
    seen: ["dictionary<values=string, indices=int8, ordered=0>", "z", "None", "a"],
    listed: ["dictionary<values=string, indices=int8, ordered=1>", "z", "None", "a"],
    imd: ["dictionary<values=int64, indices=int8, ordered=0>", "200", "None", "100"],
    day: ["date32[day]", "2021-04-25", "None", "1899-12-31"],
    month: ["timestamp[ns]", "2021-04-01 00:00:00", "None", "1899-12-01 00:00:00"],
  });
});

test("what pyarrow writes is read, and passes through with its types", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  runPandas(
    python,
    rig,
    `
table = pa.table({
    "flag": [True, None, False],
    "small": pa.array([-128, None, 127], pa.int8()),
    "huge": pa.array([2**64 - 1, None, 1], pa.uint64()),
    "single": pa.array([0.1, None, 3], pa.float32()),
    "large": pa.array(["a,b", None, "ü"], pa.large_string()),
    "codes": pa.DictionaryArray.from_arrays(pa.array([1, None, 0], pa.int8()), [7, 123456789012345678]),
    "day": [datetime.date(1, 1, 1), None, datetime.date(9999, 12, 31)],
    "midnight": pa.array([datetime.datetime(1900, 3, 1), None, datetime.datetime(2262, 1, 1)], pa.timestamp("ns")),
    "moment": pa.array([1, None, -86400 * 10**6], pa.timestamp("us", "UTC")),
})
for name in ("zstd", "lz4", "uncompressed"):
    feather.write_feather(table, f"{name}.feather", compression=name, chunksize=2)
feather.write_feather(pa.table({
    "list": [[1], [2, 3]],
    "view": pa.array(["short", "longer than twelve bytes"], pa.string_view()),
    "nothing": [None, None],
}), "odd.arrow")`,
  );
  for (const name of ["zstd", "lz4", "uncompressed"]) {
    expect(await readText(rig.path(`${name}.feather`))).toEqual({
      flag: ["1", null, "0"],
      small: ["-128", null, "127"],
      huge: ["18446744073709551615", null, "1"],
      single: ["0.1", null, "3.0"],
      large: ["a,b", null, "ü"],
      codes: ["123456789012345678", null, "7"],
      day: ["0001-01-01", null, "9999-12-31"],
      midnight: ["1900-03-01", null, "2262-01-01"],
      moment: ["1970-01-01 00:00:00.000001", null, "1969-12-31"],
    });
  }
  expect(await readText(rig.path("odd.arrow"), [{ name: "view" }, { name: "nothing" }])).toEqual({
    view: ["short", "longer than twelve bytes"],
    nothing: [null, null],
  });
  await expect(readText(rig.path("odd.arrow"))).rejects.toThrow(/column "list" has the Arrow type List/);

  const table = await openTable(rig.path("zstd.feather"));
  await writeTable(rig.path("copy.arrow"), { fields: table.fields, batches: table.read() });
  const same = 'reply(feather.read_table("copy.arrow").equals(feather.read_table("zstd.feather")))';
  expect(runPandas(python, rig, same)).toBe(true);
});

test("batches have 64,000 rows, and the index type allows for categories that turn up late", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  const words = Array.from({ length: 70_000 }, (_, row) => (row < 69_000 ? "early" : `late ${row}`));
  await writeTable(
    rig.path("a.arrow"),
    tableOf({ word: [{ kind: "category" }, { kind: "strings", values: words }] }),
  );
  await writeTable(rig.path("empty.arrow"), {
    fields: [{ name: "word", type: { kind: "category" } }],
    batches: [],
  });
  const script = `
file = pa.ipc.open_file("a.arrow")
reply([[file.get_batch(i).num_rows for i in range(file.num_record_batches)], str(file.schema[0].type.index_type),
       file.read_all()["word"][-1].as_py(), pa.ipc.open_file("empty.arrow").num_record_batches])`;
  expect(runPandas(python, rig, script)).toEqual([[64_000, 6000], "int16", "late 69999", 0]);
});

test.for([
  [{ kind: "int", bits: 8 }, numbers(128), /whole number of 8 bits/],
  [{ kind: "int" }, numbers(1.5), /whole number/],
  [{ kind: "date", asTimestamp: true }, numbers(parseIsoDate("9999-12-31")), /outside 1677 to 2262/],
  [{ kind: "category", categories: ["a"] }, strings("b"), /"b", which is not one of "a"/],
] as const)(
  "a value that does not fit %j is refused, and leaves no file",
  async ([type, vector, message]) => {
    const rig = new Rig();
    await expect(writeTable(rig.path("a.arrow"), tableOf({ x: [type, vector] }))).rejects.toThrow(message);
    expect(readdirSync(rig.dir)).toEqual([]);
  },
);

test("a file that is cut short, or is not Arrow, is refused", async () => {
  const rig = new Rig({ "text.arrow": "a,b\n1,2\n" });
  await writeTable(rig.path("a.arrow"), tableOf({ x: [{ kind: "int" }, numbers(1)] }));
  rig.write({ "cut.arrow": readFileSync(rig.path("a.arrow")).subarray(0, -20) });
  await expect(openTable(rig.path("cut.arrow"))).rejects.toThrow(/cut.arrow is damaged or cut short/);
  await expect(openTable(rig.path("text.arrow"))).rejects.toThrow(/is not an Arrow/);
});

test("fuzz: whichever length or offset is made huge, the file is read or refused", async () => {
  const rig = new Rig();
  const table = tableOf({ x: [{ kind: "int" }, numbers(1)], y: [{ kind: "category" }, strings("a")] });
  await writeTable(rig.path("a.arrow"), table, { compression: "lz4" });
  const whole = readFileSync(rig.path("a.arrow"));
  let refused = 0;
  for (let at = 3; at < whole.length; at += 4) {
    rig.write({ "damaged.arrow": whole.with(at, 0x7f) });
    await readText(rig.path("damaged.arrow")).catch((error) => {
      expect(error).toBeInstanceOf(UserError);
      refused++;
    });
  }
  expect(refused).toBeGreaterThan(20);
});
