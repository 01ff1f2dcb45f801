import type { ColumnSummary, TableSummary } from "../../common/table-summary.ts";
import { TextDictionary } from "../tables/columns/text-dictionary.ts";
import { openTable } from "../tables/read.ts";
import { renderText } from "../tables/values/render.ts";

const MOST_VALUES_LISTED = 6;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]\d+)?$/;
const DATE = /^\d{4}-\d\d(?:-\d\d.*)?$/;

/** Every column is tallied as text, since a CSV file does not say what its columns hold. */
export async function summariseTable(path: string): Promise<TableSummary> {
  const table = await openTable(path, { report() {} });
  const tallies = table.fields.map((field) => ({
    field,
    dictionary: new TextDictionary(),
    counts: [] as number[],
  }));
  let rows = 0;
  for await (const { length, columns } of table.read()) {
    rows += length;
    for (const [at, { field, dictionary, counts }] of tallies.entries()) {
      for (const code of dictionary.encode(renderText(columns[at]!, field.type, "T/F")))
        if (code >= 0) counts[code] = (counts[code] ?? 0) + 1;
    }
  }
  return {
    rows,
    columns: tallies.map(({ field, dictionary, counts }) =>
      summariseColumn(field.name, rows, dictionary.words, counts),
    ),
  };
}

function summariseColumn(
  name: string,
  rows: number,
  words: readonly string[],
  counts: readonly number[],
): ColumnSummary {
  const values = words.map((word, code) => [word, counts[code]!] as const);
  return {
    name,
    missing: rows - counts.reduce((sum, count) => sum + count, 0),
    distinct: words.length,
    range: rangeOf(words),
    values: words.length <= MOST_VALUES_LISTED ? values.sort(([, a], [, b]) => b - a) : undefined,
  };
}

function rangeOf(words: readonly string[]): ColumnSummary["range"] {
  const areNumbers = words.every((word) => NUMBER.test(word));
  if (words.length === 0 || !(areNumbers || words.every((word) => DATE.test(word)))) return undefined;
  const isLess = (a: string, b: string): boolean => (areNumbers ? Number(a) < Number(b) : a < b);
  return [
    words.reduce((least, word) => (isLess(word, least) ? word : least)),
    words.reduce((greatest, word) => (isLess(greatest, word) ? word : greatest)),
  ];
}
