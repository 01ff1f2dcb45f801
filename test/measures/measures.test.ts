import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { vectorLength } from "../../actions/tables/columns/vectors.ts";
import type { Vector } from "../../actions/tables/types.ts";
import { writeTable } from "../../actions/tables/write.ts";
import { Rig } from "../support/rig.ts";
import { numbers, strings, tableOf } from "../tables/support.ts";

const INPUT = "output/input_2021-01-01.csv";

const definition = (...measures: string[]) =>
  `from cohortextractor import Measure, params\nmeasures = [\n${measures.map((args) => `    Measure(${args}),\n`).join("")}]\n`;

function study(files: Record<string, string | Uint8Array>, ...measures: string[]) {
  return new Rig({
    "codelists/codelists.txt": "",
    "analysis/study_definition.py": definition(...measures),
    ...files,
  });
}

const generate = (rig: Rig, ...args: string[]) =>
  rig.action("cohortextractor", ["generate_measures", ...args]);

/** The rows of a measure for the first of January. */
const rowsOf = (rig: Rig, id: string) =>
  rig.read(`output/measure_${id}_2021-01-01.csv`).trimEnd().split("\n");

const BY_REGION = '"m", "population", "event", "region"';

test("groups are sorted as text, every combination appears, and the dates are combined", async () => {
  const rig = study(
    {
      [INPUT]: 'sex,band,event\nM,2,1\nF,10,0.5\nF,10,\nM,"a\n""b",0\n',
      "output/input_2020-12-01.csv.gz": gzipSync("event,sex,band\n1,,2\n"),
    },
    'id="m", numerator="event", denominator="population", group_by=("sex", "band")',
  );
  expect((await generate(rig)).stderr).toMatch(
    /^.* has a tuple as its group_by.*\n.* which has blanks in .*$/,
  );
  expect(rig.read("output/measure_m.csv").split("\r\n")).toEqual([
    "sex,band,event,population,value,date",
    ",2,1.0,1,1.0,2020-12-01",
    "F,10,0.5,2,0.25,2021-01-01",
    "F,2,0.0,0,,2021-01-01",
    'F,"a\n""b",0.0,0,,2021-01-01',
    "M,10,0.0,0,,2021-01-01",
    "M,2,1.0,1,1.0,2021-01-01",
    'M,"a\n""b",0.0,1,0.0,2021-01-01',
    "",
  ]);
});

test("groups that look alike stay apart, as in cohortextractor, with a warning", async () => {
  const rig = study({ [INPUT]: "region,event\nEast,1\nEast ,0\n" }, BY_REGION);
  expect((await generate(rig)).stderr).toMatch(/column "region" has values that differ only in spaces/);
  expect(rowsOf(rig, "m").slice(1)).toEqual(["East,1.0,1,1.0", "East ,0.0,1,0.0"]);
});

test("small numbers are hidden, with the next smallest and its ties if they total five or less", async () => {
  const rows = (region: string, events: number, others: number) =>
    `${region},1\n`.repeat(events) + `${region},0\n`.repeat(others);
  const rig = study(
    {
      [INPUT]: `region,event\n${rows("A", 2, 1)}${rows("B", 7, 1)}${rows("C", 7, 2)}${rows("D", 8, 2)}${rows("E", 0, 3)}`,
    },
    `${BY_REGION}, True`,
  );
  await generate(rig);
  expect(rowsOf(rig, "m").slice(1)).toEqual(["A,,,", "B,,8.0,", "C,,9.0,", "D,8.0,10.0,0.8", "E,0.0,,"]);
});

test("it warns of patient-level rows, outsiders, stray spaces, repeated ids and a column named value", async () => {
  const rig = study(
    { [INPUT]: `event,eligible,value\n${"1,0,0.1\n".repeat(10)}` },
    '"each", " population", "event"',
    '"sum", "population", "event", "population"',
    '"sum", "eligible", "value", "population"',
  );
  const { stderr } = await generate(rig);
  expect(stderr).toMatch(/study_definition.py:3: measure "each" has spaces around its denominator/);
  expect(stderr).toMatch(/"each" has no group_by, so it writes one row per patient/);
  expect(stderr).toMatch(
    /:5: measure "sum" replaces the one of the same id at analysis\/study_definition.py:4/,
  );
  expect(stderr).toMatch(/"sum" counts patients outside its denominator/);
  expect(rowsOf(rig, "each")).toEqual(["event,population,value", ...Array(10).fill("1.0,1,1.0")]);
  expect(rowsOf(rig, "sum")).toEqual(["value_column,eligible,population,value", "1.0,0.0,10,inf"]);
});

test("binary extracts keep their types, as they do in pandas", async () => {
  const rig = study({}, BY_REGION, '"age", "population", "event", "age"');
  const extract = tableOf({
    region: [{ kind: "category", categories: ["West", "unused", "East"] }, strings("East", "West", null)],
    age: [{ kind: "int" }, numbers(10, 9, 10)],
    event: [{ kind: "bool" }, numbers(1, 0, 1)],
  });
  await writeTable(rig.path("output/input_2021-01-01.feather"), extract);
  await writeTable(rig.path("output/input_2021-02-01.dta.gz"), extract);
  expect((await generate(rig)).stderr).toMatch(/"m" leaves out patients with no "region"/);
  expect(rowsOf(rig, "m").slice(1)).toEqual(["West,0,1,0.0", "unused,0,0,", "East,1,1,1.0"]);
  expect(rowsOf(rig, "age").slice(1)).toEqual(["9,0,1,0.0", "10,2,2,1.0"]);
  expect(rig.read("output/measure_m_2021-02-01.csv")).toMatch(/\n,1,1,1.0\nEast,1,1,1.0\nWest,0,1,0.0\n$/);
});

test("a 64-bit group keeps its totals when a later batch has a value too large for a double", async () => {
  const rig = study({}, BY_REGION);
  const batchOf = (region: Vector) => {
    const length = vectorLength(region);
    return {
      length,
      columns: [region, { kind: "numbers", values: new Float64Array(length).fill(1) } as const],
    };
  };
  const rows = 70_000;
  const small = batchOf({
    kind: "numbers",
    values: Float64Array.from({ length: rows }, (_, row) => (row % 2 ? 9 : 10)),
  });
  const { fields } = tableOf({
    region: [{ kind: "int", bits: 64 }, numbers()],
    event: [{ kind: "int" }, numbers()],
  });
  const batches = [small, batchOf({ kind: "bigints", values: [2n ** 60n + 1n, 9n] }), small, small];
  await writeTable(rig.path("output/input_2021-01-01.feather"), { fields, batches });
  await generate(rig);
  expect(rowsOf(rig, "m").slice(1)).toEqual([
    "9,105001,105001,1.0",
    "10,105000,105000,1.0",
    "1152921504606846977,1,1,1.0",
  ]);
});

test("measures that share groups or columns each give what they would alone", async () => {
  const measures = [
    '"a", "population", "event", "region"',
    '"b", "population", "event", "region", True',
    '"c", "event", "dose", "region"',
    '"d", "event", "population", ["region", "sex"]',
    '"e", "population", "dose", ["sex", "region"]',
  ];
  const cells = fc.tuple(
    ...[
      ["N", "S", "é"],
      ["F", "M"],
      [0, 0, 1],
      [0, 2, 0.1, -3],
    ].map((values) => fc.constantFrom<unknown>(...values)),
  );
  const files = {
    [INPUT]: `region,sex,event,dose\n${fc.sample(cells, { seed: 1, numRuns: 40 }).join("\n")}\n`,
  };
  const together = study(files, ...measures);
  await generate(together);
  for (const [index, id] of [..."abcde"].entries()) {
    const alone = study(files, measures[index]!);
    await generate(alone);
    expect(rowsOf(together, id)).toEqual(rowsOf(alone, id));
  }
  expect(rowsOf(together, "b")).not.toEqual(rowsOf(together, "a"));
});

test("--skip-existing keeps dates, --param reaches the definition, and the output can be zipped", async () => {
  const kept = "region,event,population,value\nkept,,,\n";
  const rig = study(
    {
      "out/input_2021-01-01.csv": "never read",
      "out/measure_m_2021-01-01.csv.gz": gzipSync(kept),
      "out/input_2021-02-01.csv": "region,event\nA,1\n",
    },
    '"m", "population", "event", params["by"]',
  );
  const args = ["--skip-existing", "--output-dir=out", "--output-format", "csv.gz", "--param"];
  await generate(rig, ...args, "by=region");
  expect(String(gunzipSync(readFileSync(rig.path("out/measure_m.csv.gz"))))).toBe(
    "region,event,population,value,date\r\nkept,,,,2021-01-01\r\nA,1.0,1,1.0,2021-02-01\r\n",
  );
  rig.write({ "out/input_2021-03-01.csv": "sex,event\nF,1\n" });
  expect((await generate(rig, ...args, "by=sex")).stderr).toMatch(/have different columns/);
});

test("a definition reads only its own extracts", async () => {
  const rig = study(
    {
      "analysis/study_definition_x.py": definition('"x", "population", "event", "region"'),
      "output/input_x_2021-01-01.csv": "region,event\nX,1\n",
    },
    BY_REGION,
  );
  expect((await generate(rig)).stderr).toMatch(/has no extracts .* belongs to another definition/);
  expect(rig.exists("output/measure_m.csv")).toBe(false);
  expect(rowsOf(rig, "x")[1]).toBe("X,1.0,1,1.0");

  rig.write({ "output/input_renamed_2021-01-01.csv": "region,event\nRenamed,1\n" });
  await generate(rig, "--study-definition", "study_definition");
  expect(rowsOf(rig, "m").slice(1)).toEqual(["Renamed,1.0,1,1.0"]);

  rig.write({ [INPUT]: "region,event\nOwn,1\n" });
  await generate(rig, "--study-definition", "study_definition");
  expect(rowsOf(rig, "m").slice(1)).toEqual(["Own,1.0,1,1.0"]);
});

test("large extracts, on several threads, give their totals, or the earliest error", async () => {
  const lines = Array.from(
    { length: 120_000 },
    (_, row) => `${row % 600},${row % 7},${row % 2},${"x".repeat(30)}\n`,
  );
  const extract = `practice,day,event,padding\n${lines.join("")}`;
  const rig = study(
    { [INPUT]: extract, "output/input_2021-02-01.csv": extract },
    '"m", "population", "event", ["practice", "day"]',
  );
  await generate(rig);
  const rows = rig.read("output/measure_m.csv").trimEnd().split("\r\n").slice(1);
  const total = (column: number) => rows.reduce((sum, row) => sum + Number(row.split(",")[column]), 0);
  expect([rows.length, total(2), total(3), rows[7]]).toEqual([
    8400,
    120_000,
    240_000,
    "1,0,28.0,28,1.0,2021-01-01",
  ]);

  rig.write({ "output/input_2021-02-01.csv": `${extract}1,1,often,\n` });
  expect((await generate(rig)).stderr).toMatch(
    /measure "m" adds up "event".*02-01.csv, row 120002, column "event"/,
  );
});

test.for<[string, Record<string, string>, RegExp]>([
  [
    '"m", "population", "evnt", "region"',
    {},
    /:3: measure "m" uses the column "evnt", which .* Did you mean "event"/,
  ],
  [
    '"m", "population", None, "region"',
    {},
    /measure "m" needs the name of a column, in quotes, as its numerator/,
  ],
  ['"../m", "population", "event", "region"', {}, /needs an id that can be part of a file's name/],
  [BY_REGION, { "analysis/study_definition.py": "" }, /has no list named `measures`/],
  [BY_REGION, { "output/input_2021-01-01.feather": "" }, /are both extracts for 2021-01-01/],
])("Measure(%s) with %j is refused", async ([measure, files, message]) => {
  const rig = study({ [INPUT]: "region,event\nA,1\n", ...files }, measure);
  const { exitCode, stderr } = await generate(rig);
  expect(stderr).toMatch(message);
  expect(exitCode).toBe(1);
  expect(readdirSync(rig.path("output")).filter((name) => !name.startsWith("input"))).toEqual([]);
});
