// A redacted count can be had by multiplication, if its rate or percentage is left beside it.
import { numberOf, splitShare } from "./cells.ts";
import type { CountColumn, Reading } from "./counts.ts";
import type { Breach } from "./types.ts";

/** How many whole rows are tried, to learn which count a rate is made from. */
const SAMPLE_ROWS = 20;
/** How many columns away a count's rate and denominator are looked for, which keeps a very wide table quick. */
const REACH = 40;
const MOST_MISFITS = 0.2;
/** As a power of ten: about 12%, since the counts may have been rounded and the rate not. */
const TOLERANCE = 0.05;

export function* revealedByRates(reading: Reading): Generator<Breach> {
  const { header, rows, columns, meanings } = reading;
  const valuesOf = (index: number): number[] =>
    rows.map(({ cells }) => numberOf(cells[index]!.replace(/ ?%$/, "")));
  const hasHidden = ({ counts }: CountColumn): boolean => counts.some((count) => typeof count === "string");
  if (!columns.some(hasHidden)) return;
  const values = header.map((_, index) => valuesOf(index));
  // cohortextractor calls a measure's rate "value".
  const rates = [...header.keys()].filter(
    (index) =>
      (meanings[index] === "rate" || header[index] === "value") &&
      !columns.some((column) => column.index === index),
  );

  for (const column of columns.filter(hasHidden)) {
    const own = rates.filter(
      (rate) => Math.abs(rate - column.index) <= REACH && isRateOf(column, rate, values),
    );
    for (const [row, { line, cells }] of rows.entries()) {
      const count = column.counts[row];
      if (typeof count !== "string") continue;
      const hasShare = count === "redacted" && Boolean(splitShare(cells[column.index]!)?.share);
      if (hasShare || own.some((rate) => values[rate]![row]! > 0))
        yield { rule: "rate-reveals", line, column: column.name };
    }
  }
}

/** Whether the rate is the count over another column, or over the count's own sum, times a power of ten. */
function isRateOf({ index, counts }: CountColumn, rate: number, values: readonly number[][]): boolean {
  const whole = [...counts.keys()]
    .filter((row) => Number(counts[row]) > 0 && values[rate]![row]! > 0)
    .slice(0, SAMPLE_ROWS);
  // A rate right beside a redacted count is taken to be that count's. So is any, if there is nothing to learn from.
  const hasRedacted = counts.includes("redacted");
  if (whole.length === 0) return hasRedacted;
  if (hasRedacted && rate === index + 1) return true;
  const sum = counts.reduce<number>((total, count) => total + (Number(count) || 0), 0);
  const others = values.filter(
    (_, other) => other !== index && other !== rate && Math.abs(other - index) <= REACH,
  );
  return [...others, counts.map(() => sum)].some((denominators) => {
    const scales = whole.map((row) =>
      Math.log10((values[rate]![row]! * denominators[row]!) / Number(counts[row])),
    );
    const power = Math.round(scales[0]!);
    const misfits = scales.filter((scale) => !(Math.abs(scale - power) <= TOLERANCE));
    return power >= 0 && misfits.length <= MOST_MISFITS * whole.length;
  });
}
