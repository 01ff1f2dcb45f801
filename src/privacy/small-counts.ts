// Counts from 1 to 7 must be redacted before a file is released. Which columns are counts is a guess.
import { basename } from "node:path";
import { bareCell, type SavedCsv } from "./saved-csv.ts";

const LARGEST_SMALL_COUNT = 7;

const COUNT_WORD =
  /^(num|number)\b|\b(n|counts?|cnt|freq|frequency|totals?|numerator|denominator|denom|population|patients|people|events|cases|controls|deaths)\b/;
const STATISTIC_WORD = /\b(mean|median|average|sd|rate|ratio|percent|percentage|pct|prop|proportion|id)\b/;

// A table of baseline characteristics puts a count and its share in one cell: "3 (1.2%)", or "3 (1.2)" under "n (%)".
const COUNT_AND_SHARE_NAME = /\b(n|no|count|number)\b.*%/i;
const COUNT_AND_PERCENTAGE = /^\s*(\d+) ?\(<?[\d.]+ ?%\)\s*$/;
const COUNT_AND_NUMBER = /^\s*(\d+) ?\(<?[\d.]+ ?%?\)\s*$/;

/** The names of the count columns that hold a small count, and how many such cells they hold. */
export function findSmallCounts(
  path: string,
  { rows, headerIndex }: SavedCsv,
): { columns: string[]; cells: number } {
  const header = (rows[headerIndex] ?? []).map(bareCell);
  const body = rows.slice(headerIndex + 1);
  // cohortextractor names a measure's numerator and denominator after the study's variables.
  const valueColumn = basename(path).startsWith("measure_") ? header.indexOf("value") : -1;
  const found = header.flatMap((name, column) => {
    const holdsCounts = isCountName(name) || column === valueColumn - 1 || column === valueColumn - 2;
    const withShare =
      holdsCounts || COUNT_AND_SHARE_NAME.test(name) ? COUNT_AND_NUMBER : COUNT_AND_PERCENTAGE;
    const numbers = body
      .map((row) => row[column] ?? "")
      .map((text) => Number(withShare.exec(text)?.[1] ?? (holdsCounts ? bareCell(text) : Number.NaN)))
      .filter(Number.isFinite);
    const cells = numbers.filter((count) => count >= 1 && count <= LARGEST_SMALL_COUNT).length;
    return cells > 0 && numbers.every(Number.isInteger) ? { name, cells } : [];
  });
  return { columns: found.map(({ name }) => name), cells: found.reduce((sum, { cells }) => sum + cells, 0) };
}

function isCountName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .replace(/[^a-z]+/g, " ")
    .trim();
  return COUNT_WORD.test(words) && !STATISTIC_WORD.test(words) && !name.includes("%");
}
