// Three readers guess where a CSV file's header is: that of outputs, that of data, and that of codelists in Python.
// They cannot be one, as they run in different programs and only the first must refuse nothing. So one set of
// files, each the same table saved in another way, holds them to the same answers.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openTable } from "../../actions/tables/read.ts";
import { packageRoot } from "../../common/package-root.ts";
import { bareCell, parseSavedCsv, readSavedCsv } from "../../src/privacy/saved-csv.ts";
import { Rig } from "../support/rig.ts";

const TABLE = [
  ["code", "term"],
  ["101", "café au lait"],
  ["102", "ache"],
];

const saved = (delimiter = ",", newline = "\n", cell = (text: string) => text) =>
  TABLE.map((row) => row.map(cell).join(delimiter) + newline).join("");

const SAMPLES: Record<string, string | Uint8Array> = {
  plain: saved(),
  "no final line break": saved().trimEnd(),
  semicolons: saved(";"),
  tabs: saved("\t"),
  "vertical bars": saved("|"),
  "Windows line breaks": saved(",", "\r\n"),
  "old Mac line breaks": saved(",", "\r"),
  quoted: saved(",", "\n", (text) => `"${text}"`),
  padded: saved(", "),
  "quoted and padded": saved(", ", "\n", (text) => `"${text}"`),
  "byte-order mark": `\ufeff${saved()}`,
  "UTF-16": Buffer.from(`\ufeff${saved("\t", "\r\n")}`, "utf16le"),
  "big-endian UTF-16 with no mark": Buffer.from(saved(), "utf16le").swap16(),
  "Windows-1252": Buffer.from(saved(), "latin1"),
  "empty lines first": `\n\n${saved()}`,
  "a title": `My codes\n${saved()}`,
  "a title from a spreadsheet": `My codes,\n,\n${saved()}`,
  "a quoted title with a comma": `"Codes, 2021"\n${saved()}`,
  "a title with a comma, over semicolons": `Codes, 2021\n${saved(";")}`,
  "a sep line": `sep=;\n${saved(";")}`,
  "two titles": `My codes\nDownloaded in May\n\n${saved("\t")}`,
  "a trailing separator": saved(",", ",\n"),
};

const IN_PYTHON = `import json, sys
from saved_csv import read_codelist
print(json.dumps([[*zip(*read_codelist(path, ["code", "term"], lambda fact: None)[1])] for path in sys.argv[1:]]))`;

test("the three readers of CSV find the same header and rows in every sample", async () => {
  const paths = Object.keys(SAMPLES).map((name) => `${name}.csv`);
  const rig = new Rig(Object.fromEntries(Object.values(SAMPLES).map((content, at) => [paths[at], content])));
  const env = { PYTHONPATH: join(packageRoot(), "actions/runtime/python"), PYTHONDONTWRITEBYTECODE: "1" };
  const { stdout, stderr } = await rig.spawn("python3", ["-c", IN_PYTHON, ...paths], { env });
  expect(stderr).toBe("");
  const codelists = JSON.parse(String(stdout));
  const [header, ...body] = TABLE;

  for (const [at, path] of paths.entries()) {
    expect.soft(codelists[at], `codelists: ${path}`).toEqual(body);

    const { rows, headerIndex } = readSavedCsv(readFileSync(rig.path(path)), 100)!;
    const output = rows.slice(headerIndex).map((row) => row.slice(0, 2).map(bareCell));
    expect.soft(output, `outputs: ${path}`).toEqual(TABLE);

    const table = await openTable(rig.path(path), { expect: header, report: () => {} });
    const { columns } = await table.readAll(header!.map((name) => ({ name, type: { kind: "string" } })));
    const values = columns.map((column) => (column.kind === "strings" ? column.values : []));
    expect.soft(values, `data: ${path}`).toEqual([0, 1].map((column) => body.map((row) => row[column])));
  }
});

test("a file with no quotes gives the rows and the count that it does with a quoted last row", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "1", " ", ",", ",", "\n", "\r\n", "\r"),
    maxLength: 60,
  });
  fc.assert(
    fc.property(text, fc.integer({ min: 1, max: 8 }), (body, kept) => {
      const endingWith = (cell: string) => parseSavedCsv(`x,y\n${body}\n${cell},z\n`, kept);
      expect(endingWith("z")).toEqual(endingWith('"z"'));
    }),
  );
});
