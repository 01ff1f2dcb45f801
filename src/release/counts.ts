// Decides which cells of a table are counts of patients.
import { isBlank, isRedacted, numberOf, splitShare } from "./cells.ts";
import { isCountWithShare, type Meaning, meaningOf, meaningOfRow } from "./names.ts";
import type { Table } from "./types.ts";

/** Codes for categories, such as 1 to 5 for deprivation, go no higher. */
const LARGEST_CODE = 20;
/** With this many different values, all on a midpoint, a column needs no name to say so. */
const FEWEST_MIDPOINTS = 5;

/** A count, or what stands in its place. Undefined where the cell is something else, such as a mean. */
export type Count = number | "redacted" | "blank" | undefined;

export interface CountColumn {
  readonly index: number;
  readonly name: string;
  /** One for each row. */
  readonly counts: readonly Count[];
  /** Its counts are rounded to midpoint 6, which the checklist accepts in place of redacting and rounding. */
  readonly isMidpoint6: boolean;
}

/** A table, with what its rows and columns are taken to mean. */
export interface Reading extends Table {
  readonly meanings: readonly Meaning[];
  readonly rowMeanings: readonly Meaning[];
  /** The columns that say what a row is about. */
  readonly labels: readonly number[];
  readonly columns: readonly CountColumn[];
}

export function readCounts(table: Table, fileName: string): Reading {
  const { header, rows } = table;
  const meanings = header.map((name, index) =>
    table.countColumns?.includes(index) ? "count" : meaningOf(name),
  );
  const isWord = (cell: string): boolean =>
    Number.isNaN(numberOf(cell)) && !isBlank(cell) && !isRedacted(cell) && !splitShare(cell);
  const worded = [...header.keys()].filter(
    (index) => meanings[index] !== "count" && rows.some(({ cells }) => isWord(cells[index]!)),
  );
  const rowMeanings = meaningsOfRows(table, worded);

  const columns: CountColumn[] = [];
  const labels: number[] = [];
  for (const [index, name] of header.entries()) {
    const cells = rows.map((row) => row.cells[index]!);
    const meaning = meanings[index]!;
    // Labels come first, so only there may a column of small whole numbers be one.
    const isLabel =
      meaning === "unknown" &&
      (table.countColumns !== undefined ||
        index === 0 ||
        (columns.length === 0 && (worded.includes(index) || areCodes(cells))));
    const counts = countsIn(cells, name, isLabel ? "label" : meaning, rowMeanings);
    if (counts.some((count) => typeof count === "number" || count === "redacted"))
      columns.push({ index, name, counts, isMidpoint6: isMidpoint6(`${fileName} ${name}`, counts) });
    else if (isLabel || meaning === "label" || (meaning === "unknown" && worded.includes(index)))
      labels.push(index);
  }
  return { ...table, meanings, rowMeanings, labels, columns };
}

/** The last label that has a meaning decides, as in "Age, mean". */
function meaningsOfRows({ rows }: Table, worded: readonly number[]): Meaning[] {
  const known = new Map<string, Meaning>();
  const meaningOfLabel = (label: string): Meaning =>
    known.get(label) ?? known.set(label, meaningOfRow(label)).get(label)!;
  return rows.map(
    ({ cells }) =>
      worded.map((index) => meaningOfLabel(cells[index]!)).findLast((meaning) => meaning !== "unknown") ??
      "unknown",
  );
}

function countsIn(
  cells: readonly string[],
  name: string,
  meaning: Meaning,
  rows: readonly Meaning[],
): Count[] {
  const hasShares = meaning === "count" || isCountWithShare(name);
  // A column that is called a count is one, whatever its rows are called.
  const isSummary = (row: number): boolean =>
    !hasShares && (rows[row] === "statistic" || rows[row] === "extreme");
  const numbers = cells.map((cell, row) => (isSummary(row) ? Number.NaN : numberOf(cell)));
  const areWhole = numbers.every((number, row) => {
    const isMean = rows[row] === "statistic" || rows[row] === "extreme";
    return Number.isNaN(number) || isCount(number) || isMean;
  });
  const isCountColumn = areWhole && (meaning === "count" || meaning === "unknown");

  return cells.map((cell, row) => {
    if (isSummary(row)) return undefined;
    const parts = splitShare(cell);
    if (parts)
      return parts.isPercent || hasShares || rows[row] === "count" ? countOf(parts.count) : undefined;
    // In pandas's describe(), the row called "count" is one under every variable.
    const isCountRow = rows[row] === "count" && meaning !== "rate" && meaning !== "statistic";
    return isCountColumn || isCountRow ? countOf(cell) : undefined;
  });
}

function countOf(cell: string): Count {
  const number = numberOf(cell);
  if (isCount(number)) return number;
  if (isRedacted(cell)) return "redacted";
  return isBlank(cell) ? "blank" : undefined;
}

function isCount(number: number): boolean {
  return Number.isInteger(number) && number >= 0;
}

/** Row numbers, or codes that run up from 0 or 1 without a gap. */
function areCodes(cells: readonly string[]): boolean {
  const numbers = cells.map(numberOf).filter((number) => !Number.isNaN(number));
  const codes = new Set(numbers);
  const sorted = Float64Array.from(codes).sort();
  const [least, most] = [sorted[0]!, sorted.at(-1)!];
  if (codes.size === 1) return numbers.length > 1 && most <= 1;
  const isGapless = least <= 1 && codes.size === most - least + 1;
  return isGapless && (most <= LARGEST_CODE || codes.size === numbers.length);
}

function isMidpoint6(name: string, counts: readonly Count[]): boolean {
  const values = new Set(counts.filter((count) => typeof count === "number" && count > 0) as number[]);
  // A sum or difference of midpoints is a multiple of 3.
  if (/mid_?point_?6?_derived/i.test(name)) return [...values].every((value) => value % 3 === 0);
  const isNamed = /mid_?point|mid6/i.test(name);
  return (isNamed || values.size >= FEWEST_MIDPOINTS) && [...values].every((value) => value % 6 === 3);
}
