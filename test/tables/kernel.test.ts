import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { expect, test } from "vitest";
import { TextDictionary } from "../../actions/tables/columns/text-dictionary.ts";
import { textFromStrings } from "../../actions/tables/columns/vectors.ts";
import { Kernel, LONGEST_TEXT_BYTES } from "../../actions/tables/csv/kernel.ts";
import { CellError, openTable } from "../../actions/tables/read.ts";
import type { ColumnType } from "../../actions/tables/types.ts";
import { Rig } from "../support/rig.ts";

test("the separator kernel agrees with a plain loop, whatever it searched before", () => {
  const kernel = new Kernel();
  const byte = fc.oneof(fc.constantFrom(0x2c, 0x0a, 0x3b), fc.nat(255));
  fc.assert(
    fc.property(
      fc.array(byte, { maxLength: 70, size: "max" }),
      fc.constantFrom(0x2c, 0x3b),
      (bytes, mark) => {
        const { positions, lines } = kernel.findSeparators(Uint8Array.from(bytes), mark);
        const expected = [...bytes.keys()].filter((at) => bytes[at] === mark || bytes[at] === 0x0a);
        expect([...positions]).toEqual([-1, ...expected]);
        expect(lines).toBe(bytes.filter((each) => each === 0x0a).length);
      },
    ),
    { numRuns: 300 },
  );
});

test("the kernel has room for a text that is all separators", () => {
  for (const length of [4_000, 4_007, 1 << 20, LONGEST_TEXT_BYTES]) {
    const { positions, count } = new Kernel().findSeparators(Buffer.alloc(length, ","), 0x2c);
    expect([count, positions.at(-1)]).toEqual([length, length - 1]);
  }
});

test("a text dictionary agrees with a Map, on texts that differ in any one byte or in length", () => {
  const word = fc
    .tuple(fc.nat(20), fc.constantFrom("", "b", "\0", "é"), fc.nat(2))
    .map(([before, middle, after]) => "a".repeat(before) + middle + "a".repeat(after));
  fc.assert(
    fc.property(
      fc.array(fc.array(fc.option(word), { maxLength: 90, size: "max" }), { maxLength: 4 }),
      (batches) => {
        const dictionary = new TextDictionary();
        const words = [...new Set(batches.flat())].filter((each) => each !== null);
        const codes = batches.flatMap((batch) => [...dictionary.encode(textFromStrings(batch))]);
        expect(codes).toEqual(batches.flat().map((each) => words.indexOf(each!)));
        expect(dictionary.words).toEqual(words);
      },
    ),
  );
});

/** A quoted cell keeps a file's rows from the kernel, so the two files check each other. */
async function readBothWays(rig: Rig, cells: string[], type: ColumnType, ending: string) {
  const lines = cells.map((cell) => `${cell},x,${cell}${ending}`).join("");
  rig.write({ "plain.csv": `a,b,c\n${lines}`, "quoted.csv": `a,b,c\n${lines.replace(",x,", ',"x",')}` });
  const read = async (name: string) => {
    const table = await openTable(rig.path(name), { report() {} });
    return table.readAll(["a", "c"].map((name) => ({ name, type }))).catch((error) => {
      expect(error).toBeInstanceOf(CellError);
      return error.message.replace(name, "");
    });
  };
  const plain = await read("plain.csv");
  expect(isDeepStrictEqual(plain, await read("quoted.csv")), String(cells.slice(0, 40))).toBe(true);
  return plain;
}

const ending = fc.constantFrom("\n", "\r\n");

test("the kernel reads numbers as the general parser does, and as JavaScript does", async () => {
  const rig = new Rig();
  const decimal = fc.stringMatching(/^-?\d{1,9}(\.\d{0,9})?$/);
  const cells = fc.array(fc.oneof(decimal, fc.stringMatching(/^[-.\d/:]{0,4}$/)), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(cells, fc.constantFrom("int", "float"), ending, async (cells, kind, ending) => {
      const batch = await readBothWays(rig, cells, { kind }, ending);
      if (kind === "int" || typeof batch === "string") return;
      const expected = cells.map((cell) => (cell === "" ? NaN : Number(cell)));
      expect([...batch.columns[1].values]).toEqual(expected);
    }),
    { numRuns: 200 },
  );
});

test("the kernel tells categories apart, either side of the longest that it remembers", async () => {
  const rig = new Rig();
  const word = fc
    .tuple(fc.constantFrom(0, 1, 15, 16, 30, 31, 32, 300), fc.constantFrom("", "b", "é"))
    .map(([length, last]) => "a".repeat(length) + last);
  await fc.assert(
    fc.asyncProperty(fc.array(word, { minLength: 30, maxLength: 40 }), ending, async (cells, ending) => {
      const { values, dictionary } = (await readBothWays(rig, cells, { kind: "category" }, ending))
        .columns[1];
      expect([...values].map((code) => dictionary[code] ?? "")).toEqual(cells);
    }),
    { numRuns: 30 },
  );
});

test("a category keeps its codes across pieces, past the number of texts that the kernel remembers", async () => {
  const cells = Array.from({ length: 120_000 }, (_, row) => `code ${(row % 7) * (row >> 4)}`);
  const { values, dictionary } = (await readBothWays(new Rig(), cells, { kind: "category" }, "\n"))
    .columns[0];
  expect(dictionary.length).toBeGreaterThan(20_000);
  expect(cells.findIndex((cell, row) => dictionary[values[row]] !== cell)).toBe(-1);
});
