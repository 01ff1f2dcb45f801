// Puts into words what the recorders noticed about codelists. The facts come from python/saved_csv.py, in the
// process that ran the study's own code, so none of their text decides a finding's kind, code or advice.
import type { Finding, FindingPlace } from "../../common/findings.ts";

const ODDITIES: ReadonlyMap<unknown, string> = new Map([
  ["utf-16", "UTF-16 text"],
  ["windows-1252", "Windows-1252 text"],
  ["byte-order-mark", "a byte-order mark"],
  ["semicolons", "semicolons between its columns"],
  ["tabs", "tabs between its columns"],
  ["bars", "vertical bars between its columns"],
  ["title", "rows above its header"],
  ["short-row", "too few cells in row ROW"],
  ["header", "headers that differ in spacing or letter case"],
  ["repeated-header", "its header again among its codes"],
  ["space-after-comma", "a space before a column's name or a quoted cell"],
]);

const MOST_CHARACTERS = 200;

function oneLine(value: unknown): string {
  return String(value)
    .replace(/\p{Cc}/gu, " ")
    .slice(0, MOST_CHARACTERS);
}

/** From "FILE:LINE", or from a file's name alone. */
export function placeAt(location: string): FindingPlace {
  const [, file = location, line] = /^(.*):(\d+)$/s.exec(location) ?? [];
  return line === undefined ? { file } : { file, line: Number(line) };
}

/**
 * Undefined for anything that is not a fact about a codelist. A fact's `location`, as "FILE:LINE", is the line
 * that loaded the codelist. Without one, the finding's place is the codelist's own row.
 */
export function codelistFinding(fact: Readonly<Record<string, unknown>>): Finding | undefined {
  const [file, row] = [oneLine(fact.file), Number(fact.row) || 1];
  const place = typeof fact.location === "string" ? placeAt(oneLine(fact.location)) : { file, line: row };
  switch (fact.fact) {
    case "odd-format": {
      const oddities = [fact.oddities].flat().flatMap((oddity) => ODDITIES.get(oddity) ?? []);
      if (oddities.length === 0) return undefined;
      return {
        kind: "server",
        code: "codelist-format",
        place,
        message: `${file} has ${oddities.join(" and ").replace("ROW", String(row))}, which OpenSAFELY's own tools cannot read.`,
        remedy: "Save it as plain UTF-8 with commas, and the exact header on the first line.",
      };
    }
    case "extra-cells":
      return {
        kind: "doubt",
        code: "codelist-extra-cells",
        place,
        message: `${file}, row ${row}: it has more cells than the header, so the wrong ones may be read.`,
        remedy: "Put quotation marks around any text that holds a comma.",
      };
    case "spoilt-codes":
      return {
        kind: "doubt",
        code: "spoilt-code",
        place,
        message:
          `${file}, row ${row}, column "${oneLine(fact.column)}": a spreadsheet has turned a code into the number ` +
          `${oneLine(fact.code)}. In all, ${Number(fact.count)} of its ${Number(fact.total)} codes will match no record.`,
        remedy: "Download the codelist again, or import that column as text.",
      };
    case "text-as-codelist":
      return {
        kind: "doubt",
        code: "text-as-codelist",
        place,
        message: `codelist("${oneLine(fact.text)}", ...) takes each character as a code.`,
        remedy: `Write ["${oneLine(fact.text)}"] for one code.`,
      };
    default:
      return undefined;
  }
}
