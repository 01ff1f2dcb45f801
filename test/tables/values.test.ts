import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeCsv } from "../../actions/tables/csv/write.ts";
import { Spool } from "../../actions/tables/files/spool.ts";
import type { ColumnRequest, ColumnType } from "../../actions/tables/types.ts";
import { calendarDate, dayNumber, formatIsoDate, parseIsoDate } from "../../actions/tables/values/dates.ts";
import { formatFloat } from "../../actions/tables/values/render.ts";
import { Rig } from "../support/rig.ts";
import { numbers, readText, tableOf } from "./support.ts";

async function read(type: ColumnType, cells: string[], options: Partial<ColumnRequest> = {}) {
  const rig = new Rig({ "a.csv": `patient_id,x\n${cells.map((cell) => `1,"${cell}"\n`).join("")}` });
  return (await readText(rig.path("a.csv"), [{ name: "x", type, ...options }])).x;
}

test.for<[ColumnType["kind"], string, string[]]>([
  ["date", "2021-04-25", ["2021/4/25", "20210425", "25/04/2021", "4/25/2021", "25.04.2021", "25-Apr-2021"]],
  [
    "date",
    "2021-04-03",
    ["3rd April 2021", "Apr 3, 2021", "03apr2021", "2021-04-03 00:00:00", " 2021-04-03T00:00:00Z"],
  ],
  ["date", "2021-04-04", ["04/04/2021"]],
  ["int", "1200000", ["1200000", "+1200000", " 1200000 ", "1200000.0", "1,200,000", "1 200 000", "1.2e+06"]],
  ["float", "-1234.5", ["-1234.50", "-1,234.5", "-1234,5", "-1.234,5", "−1234.5", "-1.2345E3"]],
  ["bool", "1", ["1", "T", "True", "TRUE", "1.0", "yes"]],
  ["bool", "0", ["0", "F", "false", "No"]],
])("spellings of the %s %s", async ([kind, value, spellings]) => {
  expect(await read({ kind } as ColumnType, [...spellings, "", "NA"])).toEqual([
    ...spellings.map(() => value),
    null,
    null,
  ]);
});

test.for<[ColumnType["kind"], string, RegExp]>([
  ["date", "03/04/2021", /the day or the month may come first/],
  ["date", "25/04/21", /its year has no century/],
  ["date", "2021-02-29", /not a day in the calendar/],
  ["date", "2021-04", /not a whole date/],
  ["date", "44311", /spreadsheet's count of days/],
  ["date", "2021-04-25 10:30", /has a time of day/],
  ["int", "1.5", /not a whole number/],
  ["int", "1.000", /thousands or decimals/],
  ["int", "1.23E+17", /spreadsheet has rounded/],
  ["int", "123456789012345678", /too large/],
  ["float", "1,234", /thousands or decimals/],
  ["float", "0x10", /not a number/],
  ["float", "-", /not a number/],
  ["bool", "2", /not true or false/],
])("the %s %s is refused", async ([kind, cell, message]) => {
  await expect(read({ kind } as ColumnType, [cell])).rejects.toThrow(message);
});

test("a column settles the order of day and month, unless its cells disagree", async () => {
  const date = { kind: "date" } as const;
  expect(await read(date, ["03/04/2021", "25/04/2021"])).toEqual(["2021-04-03", "2021-04-25"]);
  expect(await read(date, ["03/04/2021", "04/25/2021"])).toEqual(["2021-03-04", "2021-04-25"]);
  await expect(read(date, ["25/04/2021", "04/25/2021", "03/04/2021"])).rejects.toThrow(/row 4.*ambiguous/);
});

test("a request can allow long ints and coarse dates, and limit categories and blanks", async () => {
  expect(await read({ kind: "int" }, ["123456789012345678", "", "1"], { big: true })).toEqual([
    "123456789012345678",
    null,
    "1",
  ]);
  expect(await read({ kind: "date", precision: "year" }, ["2021", "2020-04"])).toEqual(["2021", "2020"]);
  expect(await read({ kind: "category" }, ["NA", "-"], { missing: ["-"] })).toEqual(["NA", null]);
  await expect(read({ kind: "category", categories: ["F"] }, ["F", "f"])).rejects.toThrow(
    /row 3.*not one of "F"/,
  );
  await expect(read({ kind: "int" }, ["1", ""], { nullable: false })).rejects.toThrow(/row 3.*is blank/);
});

test("day numbers agree with JavaScript's calendar", () => {
  fc.assert(
    fc.property(fc.integer({ min: dayNumber(1, 1, 1), max: dayNumber(9999, 12, 31) }), (days) => {
      const iso = new Date(days * 86_400_000).toISOString().slice(0, 10);
      expect([formatIsoDate(days), parseIsoDate(iso), calendarDate(days).day]).toEqual([
        iso,
        days,
        Number(iso.slice(8)),
      ]);
    }),
    { numRuns: 2000 },
  );
});

test("the quick spellings of dates and floats are the same as the slow ones", async () => {
  const day = fc.oneof(
    fc.integer({ min: dayNumber(1, 1, 1), max: dayNumber(9999, 12, 31) }),
    fc.integer({ min: dayNumber(1890, 1, 1), max: dayNumber(2090, 1, 1) }),
  );
  const decimal = fc
    .tuple(fc.oneof(fc.nat(2000), fc.integer()), fc.nat(6))
    .map(([digits, places]) => digits / 10 ** places);
  const rows = fc.sample(fc.tuple(day, fc.oneof(decimal, fc.double({ noNaN: true }))), 20_000);
  const table = tableOf({
    day: [{ kind: "date" }, numbers(...rows.map(([days]) => days))],
    value: [{ kind: "float" }, numbers(...rows.map(([, value]) => value))],
  });
  let text = "";
  for await (const chunk of encodeCsv(table)) text += chunk;
  expect(text.split("\n").slice(1, -1)).toEqual(
    rows.map(([days, value]) => `${formatIsoDate(days)},${formatFloat(value)}`),
  );
});

test("a spool gives back, in order, more than it keeps in memory", async () => {
  const spool = new Spool<Int32Array>();
  const sizes = [5_000_000, 5_000_000, 1, 7];
  for (const [index, size] of sizes.entries()) await spool.add(new Int32Array(size).fill(index));
  const replayed = [];
  for await (const item of spool.replay()) replayed.push([item.at(-1), item.length]);
  await spool.close();
  expect(replayed).toEqual([...sizes.entries()]);
});
