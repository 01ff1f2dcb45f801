import { expect, test } from "vitest";
import { StudyRig } from "./study.ts";

const LOADED = 'codelist_from_csv("codelists/list.csv", "ctv3", category_column="group")';
const PLAIN = 'code,term,group\n007,"Plain, with a comma",é\n123456789012345678,Long,b\n';

async function load(content: string | Uint8Array, expression = LOADED) {
  const rig = new StudyRig(`x=patients.fixed_value(" ".join(map("=".join, ${expression})))`);
  rig.write({ "codelists/list.csv": content });
  const { stderr, exitCode } = await rig.generate(["--expectations-population=1"]);
  return { stderr, codes: exitCode === 0 ? rig.rows()[0].x : undefined };
}

test.each([
  ["as downloaded", PLAIN, ""],
  [
    "with CRLF, blank rows and padded cells",
    `${PLAIN.replace("007", "\n,,\n 007 ")}\n`.replaceAll("\n", "\r\n"),
    "",
  ],
  ["with a byte-order mark", `\ufeff${PLAIN}`, "a byte-order mark"],
  ["in UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le"), "UTF-16"],
  ["in UTF-16 with no mark", Buffer.from(PLAIN, "utf16le").swap16(), "UTF-16"],
  ["in Windows-1252", Buffer.from(PLAIN, "latin1"), "Windows-1252"],
  ["in two encodings", Buffer.concat([Buffer.from(PLAIN), Buffer.from(",é,\n", "latin1")]), "Windows-1252"],
  ["with semicolons", PLAIN.replaceAll(",", ";"), "semicolons"],
  ["with tabs", PLAIN.replaceAll(",", "\t"), "tabs"],
  ["with a title", `My codes,,\n\n${PLAIN}`, "rows above its header"],
  ["with untidy headers", PLAIN.replace("code,term,group", " Code ,term,GROUP"), "letter case"],
  ["with a space after a header's comma", PLAIN.replace(",group", ", group"), "a space before"],
  ["with a space before a quoted cell", PLAIN.replace(',"Plain', ', "Plain'), "a space before"],
  ["with spaces that change nothing", PLAIN.replace(",term", ", term").replace(",Long", ', "Long"'), ""],
])("a codelist saved %s gives the same codes", async (_, content, warning) => {
  const { codes, stderr } = await load(content);
  expect(codes).toBe("007=é 123456789012345678=b");
  if (warning) expect(stderr).toMatch(new RegExp(`^warning: .*codelists/list.csv has .*${warning}`));
  else expect(stderr).toBe("");
});

test.each([
  [
    PLAIN.replace("123456789012345678", "1.23E+17"),
    'codelists/list.csv, row 3, column "code": a spreadsheet',
  ],
  [
    `${PLAIN}${"5,,b\n".repeat(300)}6,"two\nlines",b\n7,"open,b\n`,
    "row 306: a quotation mark is never closed",
  ],
  [PLAIN.replace("with a", "with\na").replace("123456789012345678", "1.23E+17"), 'row 4, column "code"'],
  [PLAIN.replace('comma"', "comma"), "codelists/list.csv, row 2: a quotation mark is never closed"],
  [PLAIN.replace("code", "id"), 'has no column "code". Its columns are: id, term, group'],
  ["code,term,group\n", "codelists/list.csv has no codes"],
  ["", "It is empty"],
])("a damaged codelist is refused: %j", async (content, message) => {
  const { codes, stderr } = await load(content);
  expect(stderr).toContain(message);
  expect(codes).toBeUndefined();
});

test.each([
  [PLAIN.replaceAll('"', ""), "row 2: it has more cells than the header"],
  [`${PLAIN}008\n`, "too few cells in row 4"],
])("a row of the wrong length gets a warning: %j", async (content, message) => {
  expect((await load(content)).stderr).toMatch(new RegExp(`^warning: .*${message}`));
});

test("a few spoilt codes in a long list are a warning, so that published studies run", async () => {
  const { codes, stderr } = await load(`${PLAIN}1.23E+17,,b\n${"5,,b\n".repeat(40)}`);
  expect(stderr).toMatch(/^warning: .*list.csv, row 4, column "code": a spreadsheet.* 1 of its 43 codes/);
  expect(codes).toContain("007=é");
});

test("codelists are filtered, and combined in first-seen order", async () => {
  const combined = `combine_codelists(filter_codes_by_category(${LOADED}, ["b"]), grouped, ${LOADED})`;
  expect((await load(PLAIN, combined)).codes).toBe("123456789012345678=b A1=1 B2=2 007=é");
});
