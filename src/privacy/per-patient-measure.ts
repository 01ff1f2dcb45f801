// A measure can have a row for each patient, and no id to show it.
import { basename } from "node:path";
import { bareCell, type SavedCsv } from "./saved-csv.ts";

type Row = readonly string[];

/** More than a table of deciles has. */
const FEWEST_GROUPS = 11;
const MOST_LARGER_GROUPS = 0.1;
const NUMBER_OR_DATE = /^(-?\d+(\.\d+)?|\d{4}-\d\d-\d\d)$/;
const EHRQL_COLUMNS = "measure,interval_start,interval_end,ratio,numerator,denominator";

export function isPerPatientMeasure(path: string, { rows, headerIndex }: SavedCsv): boolean {
  const header = (rows[headerIndex] ?? []).map(bareCell);
  const body = rows.slice(headerIndex + 1);
  if (header.slice(0, 6).join() === EHRQL_COLUMNS) {
    const groups = [...header.keys()].slice(6).filter((column) => !/practice/i.test(header[column]!));
    const intervals = partsOf(body, 0).map((measure) => partsOf(measure, 1));
    return intervals.some((measure) => measure.every((interval) => hasGroupsOfOne(interval, 5, groups)));
  }
  const value = basename(path).startsWith("measure_") ? header.lastIndexOf("value") : -1;
  if (value < 2) return false;
  const dates = partsOf(body, value + 1);
  if (value === 2) return dates.some(isUngrouped);
  return header[value - 1] === "population" && dates.some((date) => hasGroupsOfOne(date, value - 1, []));
}

/** The rows for each value of a column. */
function partsOf(rows: readonly Row[], column: number): Row[][] {
  const parts = new Map<string | undefined, Row[]>();
  for (const row of rows) {
    if (!parts.has(row[column])) parts.set(row[column], []);
    parts.get(row[column])!.push(row);
  }
  return [...parts.values()];
}

/** With no `group_by`, cohortextractor writes each patient's numerator, denominator and their ratio. */
function isUngrouped(rows: readonly Row[]): boolean {
  const isRatio = ([numerator, denominator, value]: Row): boolean =>
    !Number(value) || Math.abs(Number(numerator) / Number(denominator) / Number(value) - 1) < 1e-6;
  return rows.length > 1 && rows.every(isRatio);
}

/**
 * Nearly every denominator is 1. Or disclosure control has made them all 0, and what remains is a list of the
 * patients' own values, such as their dates of birth.
 */
function hasGroupsOfOne(rows: readonly Row[], denominator: number, groups: readonly number[]): boolean {
  const sizes = rows.map((row) => Number(row[denominator])).filter((size) => size > 0);
  if (sizes.length > 0) {
    const larger = sizes.filter((size) => size > 1).length;
    return sizes.length >= FEWEST_GROUPS && larger <= MOST_LARGER_GROUPS * sizes.length;
  }
  return groups.some((column) => {
    const values = new Set(rows.map((row) => row[column] ?? "").filter((cell) => NUMBER_OR_DATE.test(cell)));
    return values.size >= FEWEST_GROUPS;
  });
}
