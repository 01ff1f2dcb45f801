import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { parseSettingsFile } from "../../common/yaml/settings-file.ts";
import { parseProject } from "../../src/index.ts";

const STUDY = `version: 4
actions:
  first:
    run: r:v2 first.R
    outputs:
      moderately_sensitive:
        table: output/first.csv
  second:
    run: r:v2 second.R
    needs: [first]
    outputs:
      moderately_sensitive:
        table: "output/second.csv"
`;

test.each([
  ["a key too far in", "    needs", "      needs", 10, "line it up"],
  ["a key too far out", "    needs", "   needs", 10, "line it up"],
  ["an action too far in", "  second", "   second", 8, "line it up"],
  ["a forgotten colon", "needs:", "needs", 10, "put a colon"],
  ["a colon in a command", "first.R", "first.R --title A: B", 4, "put quotes"],
  ["a tab", "    needs", "\tneeds", 10, "not tabs"],
  ["an open quotation mark", "r:v2 first.R", '"r:v2 first.R', 4, "close the quotation mark"],
  ["an open bracket", "[first]", "[first", 11, "close the bracket"],
  ["a backslash in double quotes", "output/second", "output\\second", 13, "forward slashes"],
  ["a control character", "second.R", "sec\x07ond.R", 9, "invisible character"],
  ["a list as a key", "needs: [first]", "config: {[first]: 1}", 10, "remove the brackets"],
  ["a merge of a word", "needs: [first]", "<<: first", 10, "refer to a section"],
  ["an alias inside its own anchor", "[first]", "&all [*all]", 10, "in quotes"],
])("%s is shown on its line, whatever the line endings", (_, good, bad, line, remedy) => {
  for (const ending of ["\n", "\r\n", "\r"]) {
    const { diagnostics } = parseProject(STUDY.replace(good, bad).replaceAll("\n", ending));
    expect(diagnostics[0]).toMatchObject({
      severity: "error",
      line,
      remedy: expect.stringContaining(remedy),
    });
  }
});

test.each([
  ['"python first.py"', 4, 11],
  [">\n      python first.py", 5, 7],
])("a fault in the command %j is marked under its words", (run, line, column) => {
  expect(parseProject(STUDY.replace("r:v2 first.R", run)).diagnostics).toMatchObject([
    { line, column, length: "python".length },
  ]);
});

test("lists nested without brackets are refused before the stack runs out", () => {
  expect(parseProject(`${"- ".repeat(100_000)}a\nb`).diagnostics).toMatchObject([
    { remedy: expect.stringContaining("64 levels") },
  ]);
});

const settings = (text: string) => parseSettingsFile("settings.yaml", Buffer.from(text));

test("a settings file gives back the data that was written", () => {
  const key = fc.stringMatching(/^[a-z0-9 /.]{1,6}$/);
  const leaf = fc.oneof(fc.string(), fc.integer(), fc.boolean(), fc.constantFrom(null, 0.25));
  const data = fc.dictionary(key, fc.oneof(leaf, fc.array(leaf), fc.dictionary(key, leaf)));
  fc.assert(
    fc.property(data, (written) => {
      expect(settings(stringify(written)).data).toEqual(written);
    }),
  );
});

test("a settings file knows the line of each value, and of each fault", () => {
  const file = settings("base: &base {n: 1_000}\n0123:\n  <<: *base\n  ages:\n    - 1\n    - 2\n");
  expect(file.data).toEqual({ base: { n: 1000 }, "0123": { n: 1000, ages: [1, 2] } });
  expect([["0123", "ages", 1], ["0123", "absent"], ["0123", "n"], []].map(file.lineOf)).toEqual([6, 2, 1, 1]);
  expect(() => settings("a: 1\na: 2\n")).toThrow('settings.yaml:2: duplicate key "a". Rename');
});
