// Finds ids that the text itself calls patient_id. The name makes a few enough, and it is the only sign there
// is where nearly every small number is an id, as in dummy data.
import type { KnownIds } from "./id-set.ts";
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
/** R's str() gives a column's length as [1:40], which is kept in one piece. */
const BETWEEN_WORDS = /(?:[\s,;|"'=[\]{}()]|:(?!\d+\]))+/;
/** What R's str(), glimpse() and dput() put between a name and its values. */
const TYPE = /^(<\w+>|int|num|chr|c|1:\d+)$/;
const NAME_AND_VALUE = /\bpatient_id["']?\s*[:=]\s*["']?([\d.e+]+)/gi;

/** The value at each position from 0, or NaN. They are worked out on demand, as the first is seldom an id. */
type Values = (position: number) => number;

export function hasNamedIds(text: string, knownIds: KnownIds): boolean {
  if (!/patient_id/i.test(text)) return false;
  const areIds = (values: Values): boolean => startsWithIds(values, knownIds);
  const records = Array.from(text.matchAll(NAME_AND_VALUE), ([, value]) => value);
  if (areIds((position) => numberIn(records[position]))) return true;

  const lines = withoutMarkup(text).split(/\r\n?|\n/);
  return lines.some(
    (line, at) =>
      /patient_id/i.test(line) &&
      (valuesAfterName(line, lines[at + 1] ?? "").some(areIds) || valuesUnderName(lines, at).some(areIds)),
  );
}

function startsWithIds(values: Values, knownIds: KnownIds): boolean {
  const seen = new Set<number>();
  let chance = 1;
  for (let position = 0; position < MOST_VALUES; position++) {
    const value = values(position);
    if (!Number.isInteger(value) || !knownIds().has(value)) return false;
    if (!seen.has(value)) chance *= knownIds().densityNear(value);
    seen.add(value);
    if (seen.size >= FEWEST_IDS || chance < COINCIDENCE) return true;
  }
  return false;
}

/**
 * JSON becomes one line, without the row numbers that pandas uses as keys. A page's tables become lines of cells,
 * and the page follows as it was, for the sake of anything printed in it.
 */
function withoutMarkup(text: string): string {
  if (/^\s*(\[\s*)?\{/.test(text)) return text.replace(/\s+/g, " ").replace(/"\d+": ?/g, "");
  if (!/<\/tr>/i.test(text)) return text;
  return text
    .replace(/\s+/g, " ")
    .replace(/<t[hd]\b[^<>]*>/gi, "|")
    .replace(/<tr\b[^<>]*>|<\/?(table|p|pre|div)\b[^<>]*>/gi, "\n")
    .replace(/<\/?[a-z][^<>]*>/gi, "")
    .concat("\n", text);
}

/** A transposed table, a list, or a column that R prints under its name. */
function valuesAfterName(line: string, next: string): Values[] {
  const printed = /^\s*\[1\]/.test(next) ? next.replace("[1]", "") : "";
  const words = `${line} ${printed}`.split(BETWEEN_WORDS).filter((word) => word && !TYPE.test(word));
  return words.flatMap((word, at) =>
    ID_NAME.test(word.replace(/^\$/, "")) ? (position) => numberIn(words[at + 1 + position]) : [],
  );
}

/** Rows may start with a name or number that has no heading, and a cell may hold spaces or be blank. */
function valuesUnderName(lines: readonly string[], at: number): Values[] {
  // dplyr says `Joining, by = "patient_id"`, which heads nothing.
  if (lines[at]!.includes(" = ")) return [];
  const used = SEPARATORS.filter((separator, index) => index === 0 || lines[at]!.split(separator).length > 1);
  return used.flatMap((separator) => {
    const fieldsOf = (line = ""): string[] =>
      (separator === "\t" ? line : line.trim())
        .split(separator)
        .map((field) => field.replace(/["']/g, "").trim());
    const header = fieldsOf(lines[at]);
    const column = header.findIndex((name) => ID_NAME.test(name));
    // Nor does a row of a summary, such as "patient_id 1000 non-null".
    if (column < 0 || !Number.isNaN(numberIn(header[column + 1]))) return [];
    return [column, column + 1, column - header.length].map((field): Values => {
      const valueOn = (line: number): number => numberIn(fieldsOf(lines[line]).at(field));
      let first = at + 1;
      while (first <= at + MOST_LINES_BEFORE_ROWS && Number.isNaN(valueOn(first))) first++;
      return (position) => valueOn(first + position);
    });
  });
}
