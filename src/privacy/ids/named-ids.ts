// Finds ids that the text itself calls patient_id. The name makes a few enough, and it is the only sign there
// is where nearly every small number is an id, as in dummy data.
import type { IdSet } from "./id-set.ts";
import { numberIn } from "./numbers.ts";

/** With what a merge adds to it: patient_id.x, patient_id_y, patient_id...3, i.patient_id. */
export const ID_NAME = /^(?:\w+[.$])?patient_id(?:[._][xy]|\.+\d+)?$/i;

const FEWEST_IDS = 5;
/** Fewer will do, if they are this unlikely to be ids by coincidence. */
const COINCIDENCE = 1e-4;
/** Under a header there may be rules and lines of types. */
const MOST_LINES_BEFORE_ROWS = 3;
/** A patient may have many rows, so this many are looked at for five ids that differ. */
const MOST_VALUES = 500;

const SEPARATORS = [/[\s|│┆]+/, ",", ";", "\t", /[|│┆]/];
/** What R's str() and glimpse() put between a name and its values. */
const TYPE = /^(<\w+>|int|num|chr|c)$|^1:\d+$/;
const NAME_AND_VALUE = /\bpatient_id["']?\s*[:=]\s*["']?([\d.e+]+)/gi;

export function hasNamedIds(text: string, knownIds: () => IdSet): boolean {
  if (!/patient_id/i.test(text)) return false;
  const areIds = (values: readonly number[]): boolean => startsWithIds(values, knownIds);
  const records = Array.from(text.matchAll(NAME_AND_VALUE), ([, value]) => numberIn(value));
  if (areIds(records)) return true;

  const lines = withoutMarkup(text).split(/\r\n?|\n/);
  return lines.some(
    (line, at) =>
      /patient_id/i.test(line) &&
      (valuesAfterName(line, lines[at + 1] ?? "").some(areIds) || valuesUnderName(lines, at).some(areIds)),
  );
}

function startsWithIds(values: readonly number[], knownIds: () => IdSet): boolean {
  const seen = new Set<number>();
  let chance = 1;
  for (const value of values) {
    if (!Number.isInteger(value) || !knownIds().has(value)) return false;
    if (!seen.has(value)) chance *= knownIds().densityNear(value);
    seen.add(value);
    if (seen.size >= FEWEST_IDS || chance < COINCIDENCE) return true;
  }
  return false;
}

/** An HTML table becomes lines of cells, and a JSON list or object that is spread over lines becomes one line. */
function withoutMarkup(text: string): string {
  if (/^\s*(\[\s*)?\{/.test(text)) return text.replace(/\s+/g, " ").replace(/"\d+": ?/g, "");
  if (!/<\/tr>/i.test(text)) return text;
  return text
    .replace(/>\s+(?=<)/g, ">")
    .replace(/\s*<t[hd]\b[^<>]*>\s*/gi, "|")
    .replace(/(?<=\S)\s+(?=<\/t[hd]>)/gi, "")
    .replace(/<\/?tr\b[^<>]*>/gi, "\n")
    .replace(/<\/?[a-z][^<>]*>/gi, "")
    .replace(/\n+/g, "\n");
}

/** A transposed table, a list, or a column that R prints under its name. */
function valuesAfterName(line: string, next: string): number[][] {
  const printed = /^\s*\[1\]/.test(next) ? next.replace("[1]", "") : "";
  const words = `${line} ${printed}`
    .split(/(?:[\s,;|"'=[\]{}()]|:(?!\d+\]))+/)
    .filter((word) => word && !TYPE.test(word));
  return words.flatMap((word, at) =>
    ID_NAME.test(word.replace(/^\$/, "")) ? [words.slice(at + 1, at + 1 + MOST_VALUES).map(numberIn)] : [],
  );
}

/** Rows may start with a name or number that has no heading, and a cell may hold spaces or be blank. */
function valuesUnderName(lines: readonly string[], at: number): number[][] {
  // dplyr says `Joining, by = "patient_id"`.
  if (lines[at]!.includes(" = ")) return [];
  return SEPARATORS.flatMap((separator) => {
    const fieldsOf = (line: string): string[] =>
      (separator === "\t" ? line : line.trim())
        .split(separator)
        .map((field) => field.replace(/["']/g, "").trim());
    const header = fieldsOf(lines[at]!);
    const column = header.findIndex((name) => ID_NAME.test(name));
    // A line such as "patient_id 1000 non-null" is a row of a summary, and heads nothing.
    if (column < 0 || !Number.isNaN(numberIn(header[column + 1]))) return [];
    const rows = lines.slice(at + 1, at + 1 + MOST_VALUES).map(fieldsOf);
    return [column, column + 1, column - header.length].map((position) => {
      const values = rows.map((row) => numberIn(row.at(position)));
      const first = values.slice(0, MOST_LINES_BEFORE_ROWS + 1).findIndex((value) => !Number.isNaN(value));
      return first < 0 ? [] : values.slice(first);
    });
  });
}
