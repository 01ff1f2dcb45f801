import fc from "fast-check";
import { expect, test } from "vitest";
import { findSeparators } from "../../actions/tables/csv/separators.ts";
import { TextDictionary } from "../../actions/tables/text-dictionary.ts";
import { textFromStrings } from "../../actions/tables/vectors.ts";

test("the separator kernel agrees with a plain loop, whatever it searched before", () => {
  const byte = fc.oneof(fc.constantFrom(0x2c, 0x0a, 0x3b), fc.nat(255));
  fc.assert(
    fc.property(
      fc.array(byte, { maxLength: 70, size: "max" }),
      fc.constantFrom(0x2c, 0x3b),
      (bytes, mark) => {
        const { positions, lines } = findSeparators(Uint8Array.from(bytes), mark);
        const expected = [...bytes.keys()].filter((at) => bytes[at] === mark || bytes[at] === 0x0a);
        expect([...positions]).toEqual([-1, ...expected]);
        expect(lines).toBe(bytes.filter((each) => each === 0x0a).length);
      },
    ),
    { numRuns: 300 },
  );
});

test("the kernel has room for a text that is all separators", () => {
  for (const length of [11_463, 11_464, 11_471, 1 << 20]) {
    const { positions, count } = findSeparators(Buffer.alloc(length, ","), 0x2c);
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
