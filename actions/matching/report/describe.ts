import { formatIsoDate } from "../../tables/values/dates.ts";
import { type Disclosure, REDACTED } from "./disclosure.ts";

/** A column's count, mean, spread and quartiles, laid out as pandas does. The values must be sorted. */
export function describe(values: Float64Array, isDate: boolean, disclosure: Disclosure): string[] {
  const count = values.length;
  const mean = values.reduce((sum, value) => sum + value, 0) / count;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  const figures: [string, number][] = [
    ["count", disclosure.round(count)],
    ["mean", mean],
    ["std", count > 1 ? Math.sqrt(squares / (count - 1)) : NaN],
    ["min", quantile(values, 0)],
    ["25%", quantile(values, 0.25)],
    ["50%", quantile(values, 0.5)],
    ["75%", quantile(values, 0.75)],
    ["max", quantile(values, 1)],
  ];
  const isHidden = (name: string): boolean =>
    disclosure.hides(count) || (disclosure.controlled && (name === "min" || name === "max"));
  const decimals = decimalsFor(figures.filter(([name]) => !isHidden(name)).map(([, value]) => value));
  const show = (name: string, value: number): string => {
    if (isHidden(name)) return REDACTED;
    const isDay = isDate && name !== "count" && name !== "std" && !Number.isNaN(value);
    return isDay ? formatIsoDate(Math.round(value)) : value.toFixed(decimals);
  };
  return alignColumns(figures.map(([name, value]) => [name, show(name, value)]));
}

/** The first column to the left, and the others to the right. */
export function alignColumns(rows: readonly (readonly string[])[], gap = 4): string[] {
  const widths = (rows[0] ?? []).map((_, at) =>
    rows.reduce((most, row) => Math.max(most, row[at]!.length), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, at) => (at === 0 ? cell.padEnd(widths[at]!) : cell.padStart(widths[at]! + gap)))
      .join("")
      .trimEnd(),
  );
}

function quantile(sorted: Float64Array, share: number): number {
  const position = (sorted.length - 1) * share;
  const [below = NaN, above = NaN] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return below + (above - below) * (position % 1);
}

/** Six, less the zeros that end every value. */
function decimalsFor(values: readonly number[]): number {
  const needed = values
    .filter(Number.isFinite)
    .map((value) => value.toFixed(6).replace(/0+$/, "").split(".")[1]?.length ?? 0);
  return Math.max(1, ...needed);
}
