import fc from "fast-check";
import { expect, test } from "vitest";
import { writeTable } from "../../actions/tables/write.ts";
import { holdsIds } from "../../src/privacy/ids/find-ids.ts";
import { IdSet } from "../../src/privacy/ids/id-set.ts";
import { readIds } from "../../src/privacy/ids/read-ids.ts";
import { Rig } from "../support/rig.ts";

const range = (length: number, at: (index: number) => number) =>
  Array.from({ length }, (_, index) => at(index));

function setOf(ids: number[]) {
  const set = new IdSet();
  set.add(Float64Array.from(ids));
  return () => set;
}

/** Numbers from 0 to 1, the same for the same seed. */
function randomFrom(seed: number) {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32;
  };
}

test("the set holds each id once, in whatever order and batches they come", () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.oneof(fc.nat(40), fc.constant(Number.NaN)))), (batches) => {
      const set = new IdSet();
      for (const batch of batches) set.add(Float64Array.from(batch));
      const expected = [...new Set(batches.flat().filter(Number.isInteger))].sort((a, b) => a - b);
      expect([...set.values]).toEqual(expected);
      expect(range(42, Number).filter((number) => set.has(number))).toEqual(expected);
    }),
  );
  const many = range(300_000, (at) => (at * 7919) % 200_003);
  expect(setOf(many)().values.length).toBe(200_003);
});

test("ids are read from every format of table, and a table that is not well formed is named", async () => {
  const rig = new Rig({
    "none.csv": "practice\n1\n",
    "bad.csv": "patient_id\n1,2,3\n",
    "r.csv": '"","Patient_ID"\n"1",1e+05\n"2",NA\n"3",123.0\n',
  });
  const names = ["a.csv", "b.csv.gz", "c.arrow", "d.feather", "e.dta", "f.dta.gz"];
  for (const [at, name] of names.entries()) {
    const columns = [{ kind: "numbers", values: Float64Array.of(1000 + at) } as const];
    const table = {
      fields: [{ name: "patient_id", type: { kind: "int" } } as const],
      batches: [{ length: 1, columns }],
    };
    await writeTable(
      rig.path(name),
      table,
      name === "c.arrow" ? { compression: "zstd" } : { compression: "lz4" },
    );
  }
  const ids = new IdSet();
  expect(await readIds(rig.dir, ["none.csv", "bad.csv", "r.csv", ...names], ids)).toEqual(["bad.csv"]);
  expect([...ids.values]).toEqual([123, 1000, 1001, 1002, 1003, 1004, 1005, 100_000]);
  await expect(readIds(rig.dir, ["missing.csv"], ids)).rejects.toThrow("could not be read");
});

const SPARSE = [1_200_000, 3_456_789, 7_770_011, 23_456_781, 45_678_912, 56_789_123];

test.for<[string, (id: number) => string]>([
  ["plainly", String],
  ["as pandas's floats", (id) => `${id}.0`],
  ["with an exponent", (id) => id.toExponential().replace("e+", "e+0")],
  ["with thousands separators", (id) => id.toLocaleString("en")],
  ["as R's column names", (id) => `X${id}`],
  ["in colour", (id) => `\x1b[4m${String(id).slice(0, 2)}\x1b[24m${String(id).slice(2)}`],
  ["in sentences", (id) => `Dropped patient_${id}.`],
])("five sparse ids are found when written %s, and four are not", ([, spell]) => {
  const text = (count: number) =>
    SPARSE.slice(0, count)
      .map((id, at) => `${spell(id)} ${40 + at} 2020-01-01`)
      .join("\n");
  expect([4, 5].map((count) => holdsIds(text(count), setOf(SPARSE)))).toEqual([false, true]);
});

test("one is enough under the name patient_id, but a fraction or a hash holds none", () => {
  expect(holdsIds("   age  patient_id\n17  112     7770011\n", setOf(SPARSE))).toBe(true);
  expect(holdsIds(SPARSE.map((id) => `0.${id} ${id}.5 1a${id} ${id}f`).join("\n"), setOf(SPARSE))).toBe(
    false,
  );
});

test.for<[string, number[]]>([
  ["every number", range(20_000, (at) => at + 1)],
  ["a block of years", range(60, (at) => 1980 + at)],
  ["a block within the rows", range(200, (at) => 1001 + at)],
  ["every tenth number", range(2000, (at) => 10 * at + 3)],
])("row numbers, years and ages are not taken for ids that are %s", ([, ids]) => {
  const rows = range(5000, Number).map((at) => `${at + 1},${1950 + (at % 90)},${at % 110}`);
  expect(holdsIds(`row,year,age\n${rows.join("\n")}`, setOf(ids))).toBe(false);
});

test("however thickly the ids lie, counts are not taken for them, and 200 rows of patients are found", () => {
  const densities = fc.constantFrom(0.001, 0.02, 0.1, 0.4, 0.6);
  fc.assert(
    fc.property(fc.integer(), densities, fc.integer({ min: 5, max: 3000 }), (seed, density, length) => {
      const random = randomFrom(seed);
      let last = 0;
      const ids = range(5000, () => (last += 1 + Math.floor(Math.log(1 - random()) / Math.log(1 - density))));
      const known = setOf(ids);
      const level = random() * last;
      let sum = 0;
      const counts = range(length, Number).map((at) => {
        sum += Math.floor(random() * 20);
        return [
          at + 1,
          Math.floor(last ** random()),
          5 * Math.floor((random() * last) / 5),
          sum,
          Math.floor(level + 300 * random()),
        ];
      });
      expect(holdsIds(counts.join("\n"), known)).toBe(false);
      const rows = range(200, Number).map((at) => [
        at + 1,
        ids[Math.floor(random() * ids.length)],
        Math.floor(random() * 100),
      ]);
      expect(holdsIds(rows.join("\n"), known)).toBe(true);
    }),
    { numRuns: 60 },
  );
});

const DENSE = setOf(range(1000, (at) => at + 1));

test.for([
  "# A tibble: 6 × 2\n  patient_id   age\n       <int> <int>\n1          1    40\n2          2    41\n3          3    40\n4          4    41\n5          5    40\n",
  "Rows: 1,000\n$ patient_id <int> 1, 2, 3, 4, 5, 6, 7…\n",
  "     +-------------------+\n     | patient_id   age |\n     |-------------------|\n  1. |   1    40 |\n  2. |   2    40 |\n  3. |   3    40 |\n  4. |   4    40 |\n  5. |   5    40 |\n",
  "| region | patient_id |\n|:--|--:|\n| North East | 1 |\n| | 2 |\n| London | 3 |\n| East | 4 |\n| East | 5 |\n",
  range(5, Number)
    .map((at) => `{'patient_id': ${at + 1}, 'age': 40}`)
    .join("\n"),
])("dummy ids are found by their name in %j", (text) => expect(holdsIds(text, DENSE)).toBe(true));

test.for([
  "  skim_variable n_missing complete_rate mean  sd p0 p25 p50 p75 p100\n1 patient_id            0             1 500. 289.  1 251 500 750 1000\n2 age 1 1 40 20 1 20 40 60 99\n",
  "        patient_id    age\ncount  1000.000000  998.0\nmean    500.500000   40.1\nmin       1.000000    1.0\n",
  " 0   patient_id  1000 non-null\n 1   a  999 non-null\n 2   b  998 non-null\n 3   c  997 non-null\n 4   d  996 non-null\n 5   e  995 non-null\n",
  "patient_id\nage\nsex\nregion\nimd\n",
  'Joining, by = "patient_id"\n[1] 1000\n[1] 900\n[1] 800\n[1] 700\n[1] 600\n',
])("a summary that mentions patient_id passes: %j", (text) => expect(holdsIds(text, DENSE)).toBe(false));
