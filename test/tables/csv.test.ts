import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { splitBatch } from "../../actions/tables/columns/vectors.ts";
import { Kernel } from "../../actions/tables/csv/kernel.ts";
import { openTable } from "../../actions/tables/read.ts";
import { readRecords } from "../../actions/tables/records.ts";
import type { Batch, ColumnRequest, Field } from "../../actions/tables/types.ts";
import { parseIsoDate } from "../../actions/tables/values/dates.ts";
import { writeTable } from "../../actions/tables/write.ts";
import { UserError } from "../../common/errors.ts";
import { needPandas } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";
import { numbers, readText, runPandas, strings, tableOf } from "./support.ts";

const PLAIN = "patient_id,town,day\n1,Môn’s,2021-04-25\n2,,\n";
const COLUMNS: ColumnRequest[] = [
  { name: "patient_id", type: { kind: "int" } },
  { name: "town", type: { kind: "category" } },
  { name: "day", type: { kind: "date" } },
];

test.for<[string, string | Buffer, RegExp | undefined]>([
  ["no final line ending", PLAIN.trimEnd(), undefined],
  ["CRLF", PLAIN.replaceAll("\n", "\r\n"), undefined],
  ["CR", PLAIN.replaceAll("\n", "\r"), undefined],
  ["a byte-order mark", `\ufeff${PLAIN}`, undefined],
  ["empty lines", `\n${PLAIN.replaceAll("\n", "\n\n")}`, undefined],
  ["every cell quoted", PLAIN.replace(/^.+$/gm, (line) => `"${line.replaceAll(",", '","')}"`), undefined],
  ["UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le"), /not saved as UTF-8/],
  ["big-endian UTF-16 with no mark", Buffer.from(PLAIN, "utf16le").swap16(), /not saved as UTF-8/],
  ["Windows-1252", Buffer.from(PLAIN.replace("’", "\x92"), "latin1"), /not saved as UTF-8/],
  ["semicolons", PLAIN.replaceAll(",", ";"), /not separated by commas/],
  ["tabs", PLAIN.replaceAll(",", "\t"), /not separated by commas/],
  ["rows of commas", `${PLAIN},,\n , , \n`, /rows of blank cells/],
  ["a title", `Cases, April 2021\n,,\n${PLAIN}`, /title above its header/],
  ["other header spellings", PLAIN.replace("patient_id,town", "Patient ID, TOWN "), /column names/],
  ["spaces around its commas", PLAIN.replaceAll(",", " , ").replace("2021-04-25", '"$&"'), /column names/],
  ["trailing commas", PLAIN.replace("25\n", "25,,\n"), /beyond its last column/],
  ["gzip under a plain name", gzipSync(PLAIN), /contrary to its extension/],
])("a file with %s is read, with a warning if pandas would object", async ([, content, warning]) => {
  const warnings: string[] = [];
  const rig = new Rig({ "a.csv": content });
  expect(
    await readText(rig.path("a.csv"), COLUMNS, { report: ({ message }) => warnings.push(message) }),
  ).toEqual({
    patient_id: ["1", "2"],
    town: ["Môn’s", null],
    day: ["2021-04-25", null],
  });
  if (warning) expect(warnings).toContainEqual(expect.stringMatching(warning));
  else expect(warnings).toEqual([]);
});

test.for<[string | Buffer, RegExp]>([
  ["", /a.csv is empty/],
  ["patient_id,town,day\n\n1,a,,b\n", /row 3: it has 4 cells, but the header has 3/],
  ["patient_id,town,day\n1,a\n2,b,,\n", /row 2: it has 2 cells/],
  ['patient_id,town,day\n1,"a\nb",\n2,"c,\n', /row 3: a quotation mark is opened and never closed/],
  ['patient_id,town,day\n1,"a"b,\n', /row 2: text follows a closing quotation mark/],
  ["patient_id,town,day\n1,a,\nTotal,,\n\n", /row 3: this is a row of totals/],
  ["town,day,patient_id\r\na,,1\r\nGrand total,,\r\n", /row 3: this is a row of totals/],
  ["patient_id,town,dya\n", /has no column "day". Did you mean "dya"/],
  ["patient_id,town,day,day\n", /has 2 columns named "day"/],
  ["patient_id,town,day\n1,1.23E+17,\n", /row 2, column "town": "1.23E\+17" looks like a long code/],
  ["Title\npatient_id,town,day\n\n1,a,03/04/2021\n", /row 4, column "day": "03\/04\/2021" is ambiguous/],
  [Buffer.concat([Buffer.from(PLAIN), Buffer.from("3,é,\n", "latin1")]), /mixes encodings/],
  [
    Buffer.from("patient_id,town,day\n1,\xcc\xee\xf1\xea\xe2\xe0,\n", "latin1"),
    /cannot be told from its bytes/,
  ],
  ["PK\x03\x04", /is an Excel workbook/],
  [gzipSync(PLAIN).subarray(0, -9), /damaged or cut short/],
])("%j is refused", async ([content, message]) => {
  await expect(readText(new Rig({ "a.csv": content }).path("a.csv"), COLUMNS)).rejects.toThrow(message);
});

test("on real data, an error names the cell but not its value", async () => {
  vi.stubEnv("OPENSAFELY_BACKEND", "tpp");
  const error = await readText(new Rig({ "a.csv": `${PLAIN}3,a,secret\n` }).path("a.csv"), COLUMNS).catch(
    String,
  );
  vi.unstubAllEnvs();
  expect(error).toMatch(/row 4, column "day": \(value withheld\) is not a date/);
});

test("rows, and quoted cells, carry on across the pieces in which a large file is read", async () => {
  const note = `é${"line\r\n".repeat(200_000)}`;
  const rows = Array.from({ length: 100_000 }, (_, row) => `${row},a\r\n`).join("");
  const rig = new Rig({ "a.csv": `patient_id,note\r\n${rows}0,"${note}"\r\n\r\n${rows}x,a\r\n` });
  const read = await readText(rig.path("a.csv"));
  expect(read.note!.length).toBe(200_002);
  expect(read.note!.filter((cell) => cell !== "a")).toEqual([note]);
  await expect(readText(rig.path("a.csv"), [COLUMNS[0]!])).rejects.toThrow(/row 200004,/);
});

test("a kernel that is lent to one file after another remembers none of their codes", async () => {
  const rig = new Rig({
    "a.csv": "patient_id,town\n1,Ayr\n2,Ely\n",
    "b.csv": "patient_id,town\n1,Ely\n2,Rye\n3,Ayr\n",
  });
  const kernel = new Kernel();
  const towns = async (name: string) => (await readText(rig.path(name), [COLUMNS[1]!], { kernel })).town;
  expect(await towns("a.csv")).toEqual(["Ayr", "Ely"]);
  expect(await towns("b.csv")).toEqual(["Ely", "Rye", "Ayr"]);
});

test.for([
  ["many empty lines", `${"\n".repeat(20_000)}patient_id,town`],
  ["a long title", `${"word ".repeat(5_000)}\npatient_id,town`],
  ["a quoted title of many lines", `"${"patient_id,x\n".repeat(2_000)}"\npatient_id,town`],
])("the header is found below %s", async ([, top]) => {
  const rig = new Rig({ "a.csv": `${top}\n1,Ayr\n` });
  expect(await readText(rig.path("a.csv"))).toEqual({ patient_id: ["1"], town: ["Ayr"] });
});

test("a small gzip file of several members is read whole, though its last states a short size", async () => {
  const ids = Array.from({ length: 120_000 }, (_, row) => `${row}`);
  const rig = new Rig({
    "a.csv.gz": Buffer.concat([gzipSync(`patient_id\n${ids.join("\n")}\n`), gzipSync("7\n")]),
  });
  expect((await readText(rig.path("a.csv.gz"))).patient_id).toEqual([...ids, "7"]);
});

test("a small file is read as trimmed records, with their rows", async () => {
  const rig = new Rig({ "codes.csv": "Asthma codes\n\nTerm;Code\nAsthma; 007 \n\nNone;\n" });
  expect(await readRecords(rig.path("codes.csv"), ["code", "term"], { report() {} })).toEqual([
    { row: 4, cells: ["007", "Asthma"] },
    { row: 6, cells: ["", "None"] },
  ]);
});

test("each dialect is written", async () => {
  const rig = new Rig();
  const table = tableOf({
    flag: [{ kind: "bool" }, numbers(1, 0, null)],
    "a,b": [{ kind: "string" }, strings('say "a"', "x\ny", null)],
    month: [{ kind: "date", precision: "month" }, numbers(parseIsoDate("0987-04-25"), 0, null)],
    count: [{ kind: "int" }, numbers(-12, 2 ** 40, null)],
  });
  await writeTable(rig.path("a.csv"), table);
  await writeTable(rig.path("new/b.csv"), table, { bools: "T/F", lineEnding: "\r\n" });
  await writeTable(rig.path("c.csv"), tableOf({ only: [{ kind: "string" }, strings(null, "a")] }));
  expect(rig.read("a.csv")).toBe(
    'flag,"a,b",month,count\n1,"say ""a""",0987-04,-12\n0,"x\ny",1970-01,1099511627776\n,,,\n',
  );
  expect(rig.read("new/b.csv")).toBe(
    'flag,"a,b",month,count\r\nT,"say ""a""",0987-04,-12\r\nF,"x\ny",1970-01,1099511627776\r\n,,,\r\n',
  );
  expect(await readText(rig.path("c.csv"))).toEqual({ only: [null, "a"] });
});

test("neighbouring flags, counts and dates are written as each would be alone", async () => {
  const rig = new Rig();
  const table = tableOf({
    flag: [{ kind: "bool" }, numbers(1, 0, null)],
    month: [{ kind: "date", precision: "month" }, numbers(parseIsoDate("0987-04-25"), 0, null)],
    day: [{ kind: "date" }, numbers(-1, 3, null)],
    count: [{ kind: "int" }, numbers(-12, 2 ** 40, null)],
    name: [{ kind: "string" }, strings("a", null, "c")],
    digit: [{ kind: "int" }, numbers(9, 10, null)],
  });
  await writeTable(rig.path("a.csv"), table);
  expect(rig.read("a.csv").split("\n").slice(1)).toEqual([
    "1,0987-04,1969-12-31,-12,a,9",
    "0,1970-01,1970-01-04,1099511627776,,10",
    ",,,,c,",
    "",
  ]);
});

test("floats are written as Python writes them, and read back exactly", async (context) => {
  const python = needPandas(context);
  const rig = new Rig();
  const tidy = fc
    .tuple(fc.integer(), fc.integer({ min: -12, max: 18 }))
    .map(([digits, power]) => Number(`${digits}e${power}`));
  const values = [
    0,
    -0,
    1e16,
    1e-4,
    1e-5,
    Infinity,
    ...fc.sample(fc.oneof(fc.double({ noNaN: true }), tidy), 3000),
  ];
  await writeTable(rig.path("a.csv"), tableOf({ x: [{ kind: "float" }, numbers(...values)] }));
  rig.write({ doubles: new Uint8Array(Float64Array.from(values).buffer) });
  const expected = runPandas(python, rig, 'reply([repr(x) for x in np.fromfile("doubles").tolist()])');
  expect(rig.read("a.csv").split("\n").slice(1, -1)).toEqual(expected);
  const read = await (await openTable(rig.path("a.csv"))).readAll([{ name: "x", type: { kind: "float" } }]);
  expect(read.columns[0]).toEqual(numbers(...values));
});

test("gzip's bytes depend only on the rows", async () => {
  const rig = new Rig();
  const fields: Field[] = [{ name: "x", type: { kind: "int" } }];
  const values = Float64Array.from({ length: 400_000 }, (_, row) => row * 7);
  const batch: Batch = { length: values.length, columns: [{ kind: "numbers", values }] };
  await writeTable(rig.path("a.csv.gz"), { fields, batches: [batch] });
  await writeTable(rig.path("b.csv.gz"), { fields, batches: splitBatch(batch, 999) });
  const bytes = readFileSync(rig.path("a.csv.gz"));
  expect(bytes.equals(readFileSync(rig.path("b.csv.gz")))).toBe(true);
  expect(String(gunzipSync(bytes)) === `x\n${values.join("\n")}\n`).toBe(true);
});

test("a failed write leaves the earlier file, and nothing else", async () => {
  const rig = new Rig({ "a.csv": "earlier" });
  const { fields, batches } = tableOf({ x: [{ kind: "int" }, numbers(1)] });
  async function* failing() {
    yield* batches;
    throw new Error("stopped");
  }
  await expect(writeTable(rig.path("a.csv"), { fields, batches: failing() })).rejects.toThrow("stopped");
  expect([readdirSync(rig.dir), rig.read("a.csv")]).toEqual([["a.csv"], "earlier"]);
});

const awkward = (maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...',,"\n\r;\t ab1é€😀'), maxLength });

test("fuzz: any text survives writing and reading", async () => {
  const rig = new Rig();
  const cell = fc.oneof(awkward(40), fc.stringMatching(/^[ab]{15,19}$/));
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(cell, cell)),
      fc.constantFrom("\n", "\r\n"),
      async (rows, lineEnding) => {
        const [a, b] = [rows.map(([first]) => first || null), rows.map(([, second]) => second || null)];
        const table = tableOf({
          patient_id: [{ kind: "int" }, numbers(...rows.keys())],
          a: [{ kind: "string" }, strings(...a)],
          b: [{ kind: "string" }, strings(...b)],
        });
        await writeTable(rig.path("a.csv"), table, { lineEnding });
        expect(
          await readText(rig.path("a.csv"), [{ name: "a" }, { name: "b", type: { kind: "category" } }]),
        ).toEqual({ a, b });
      },
    ),
    { numRuns: 200 },
  );
});

test("fuzz: any bytes are refused, or read with no letter lost", async () => {
  const rig = new Rig();
  await fc.assert(
    fc.asyncProperty(awkward(30), fc.uint8Array(), async (text, bytes) => {
      rig.write({ "text.csv": `patient_id,x\n${text}`, "bytes.csv": bytes });
      const refused = (error: unknown) => void expect(error).toBeInstanceOf(UserError);
      await (async () => (await openTable(rig.path("bytes.csv"), { report() {} })).readAll())().catch(
        refused,
      );
      const read = await readText(rig.path("text.csv")).catch(refused);
      const letters = (all: string) => all.replace(/[",\s]/g, "").length;
      if (read) expect(letters(Object.values(read).flat().join(""))).toBe(letters(text));
    }),
    { numRuns: 400 },
  );
});
