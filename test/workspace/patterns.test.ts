import fc from "fast-check";
import { expect, test } from "vitest";
import { fileNameOf } from "../../src/workspace/layout.ts";
import { matchesPattern, PatternIndex } from "../../src/workspace/patterns.ts";

const textOf = (characters: string) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 6 });
const asRegExp = (pattern: string) =>
  new RegExp(`^${pattern.replace(/[.{?]/g, "\\$&").replaceAll("*", "[^/]*")}$`);

test("a star is the only special character, and the index finds just what matches", () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(textOf("aab**/.{?"), { maxLength: 30 }),
      textOf("aab/.{?"),
      (patterns, path) => {
        const expected = patterns.filter((pattern) => asRegExp(pattern).test(path)).sort();
        expect(patterns.filter((pattern) => matchesPattern(pattern, path)).sort()).toEqual(expected);
        const index = new PatternIndex(patterns.map((pattern) => ({ pattern })));
        expect(
          index
            .matching(path)
            .map(({ pattern }) => pattern)
            .sort(),
        ).toEqual(expected);
      },
    ),
    { numRuns: 3000 },
  );
});

test("different actions get different, harmless file names", () => {
  const names = fc
    .oneof(
      textOf("a./\\%2F: "),
      textOf("ab").map((end) => "é".repeat(200) + end),
    )
    .filter((name) => name !== "");
  fc.assert(
    fc.property(names, names, (a, b) => {
      expect(fileNameOf(a)).not.toMatch(/^\.|[/\\:]/);
      expect(Buffer.byteLength(fileNameOf(a))).toBeLessThan(200);
      expect(fileNameOf(a) === fileNameOf(b)).toBe(a === b);
    }),
    { numRuns: 1000 },
  );
});
