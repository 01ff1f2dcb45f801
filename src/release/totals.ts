// A redacted count can be had by subtraction, unless the total was worked out again without it.
import type { Count, Reading } from "./counts.ts";
import { isTotal } from "./names.ts";
import { type Breach, LARGEST_SMALL_COUNT } from "./types.ts";

/** The most that rounding to 5 moves a count. */
const ROUNDING_ERROR = 2.5;

export function* revealedByTotals(reading: Reading): Generator<Breach> {
  const { rows, columns } = reading;
  const breach = (row: number, column: string): Breach => ({
    rule: "total-reveals",
    line: rows[row]!.line,
    column,
  });

  for (const [total, parts] of rowsWithTotals(reading)) {
    for (const { name, counts, isMidpoint6 } of columns) {
      const revealed = isMidpoint6
        ? []
        : revealedAmong(
            parts.map((row) => counts[row]),
            counts[total],
          );
      for (const at of revealed) yield breach(parts[at]!, name);
    }
  }

  const total = columns.findLast(({ name }) => isTotal(name));
  const parts = columns.filter((column) => column !== total);
  if (!total || parts.length < 2) return;
  const partsOf = (row: number): Count[] => parts.map(({ counts }) => counts[row]);
  // A column called "total" may be a denominator, and no sum of the others. The rows that are whole show which.
  const whole = [...rows.keys()].filter((row) => [...partsOf(row), total.counts[row]].every(isNumber));
  const isSum = (row: number): boolean =>
    Math.abs(sumOf(partsOf(row)) - Number(total.counts[row])) <= ROUNDING_ERROR * parts.length;
  if (!whole.every(isSum)) return;
  for (const row of rows.keys())
    for (const at of revealedAmong(partsOf(row), total.counts[row])) yield breach(row, parts[at]!.name);
}

/**
 * The positions of the hidden parts that the total gives away: a lone redacted one, or any that together come
 * to 7 or fewer. A blank may be an ordinary missing value, so it counts only in the second way.
 */
function revealedAmong(parts: readonly Count[], total: Count): number[] {
  if (!isNumber(total)) return [];
  const hiddenAs = (kind: Count): number[] => [...parts.keys()].filter((at) => parts[at] === kind);
  const redacted = hiddenAs("redacted");
  const rest = total - sumOf(parts);
  if (rest <= 0) return [];
  if (rest > LARGEST_SMALL_COUNT) return redacted.length === 1 ? redacted : [];
  return redacted.length > 0 ? redacted : hiddenAs("blank");
}

/** Each row of totals, with a set of rows that it adds up. One total may serve several sets. */
function* rowsWithTotals({ rows, labels }: Reading): Generator<[total: number, parts: number[]]> {
  const totalColumns = rows.map(({ cells }) => labels.filter((index) => isTotal(cells[index]!)));
  const totals = [...rows.keys()].filter((row) => totalColumns[row]!.length > 0);
  const isAtTop = totals.at(-1) !== rows.length - 1 && totals[0] === 0;
  for (const [position, total] of totals.entries()) {
    const [from, to] = isAtTop
      ? [total + 1, totals[position + 1] ?? rows.length]
      : [(totals[position - 1] ?? -1) + 1, total];
    const block = Array.from({ length: to - from }, (_, at) => from + at);
    const others = labels.filter(
      (index) => !totalColumns[total]!.includes(index) && rows[total]!.cells[index],
    );
    const parts = block.filter((row) =>
      others.every((index) => rows[row]!.cells[index] === rows[total]!.cells[index]),
    );
    yield [total, parts];
    if (labels.length < 2) continue;
    // In a table of characteristics, the levels of each variable add up to the one total.
    const variables = new Map<string, number[]>();
    let variable = "";
    for (const row of block) {
      variable = rows[row]!.cells[labels[0]!] || variable;
      if (!variables.has(variable)) variables.set(variable, []);
      variables.get(variable)!.push(row);
    }
    for (const levels of variables.values())
      if (levels.length > 1 && levels.length !== parts.length) yield [total, levels];
  }
}

function isNumber(count: Count): count is number {
  return typeof count === "number";
}

function sumOf(counts: readonly Count[]): number {
  return counts.filter(isNumber).reduce((sum, count) => sum + count, 0);
}
