// Finds measures in a table, as ehrQL or cohortextractor writes them.

import { group, quantileSorted, range } from "d3-array";
import { formatCount } from "../../../common/text.ts";

/** More lines than this cannot be told apart, so their deciles are drawn instead. */
const MOST_GROUPS = 10;

type Row = readonly string[];

export interface Series {
  readonly label: string;
  /** In order of time. The value is NaN where it is missing or redacted. */
  readonly points: readonly { readonly time: number; readonly value: number }[];
}

export interface Measure {
  readonly title: string;
  readonly kind: "groups" | "deciles";
  readonly series: readonly Series[];
}

interface Columns {
  readonly time: number;
  readonly value: number;
  readonly groups: readonly number[];
}

const EHRQL_COLUMNS = ["measure", "interval_start", "interval_end", "ratio", "numerator", "denominator"];

export function findMeasures(header: Row, rows: readonly Row[], fileName: string): Measure[] {
  const at = (name: string): number => header.indexOf(name);
  if (at("interval_start") >= 0 && at("ratio") >= 0) {
    const groups = [...header.keys()].filter((column) => !EHRQL_COLUMNS.includes(header[column]!));
    const columns = { time: at("interval_start"), value: at("ratio"), groups };
    return [...group(rows, (row) => row[at("measure")] ?? fileName)].flatMap(([name, own]) =>
      toMeasure(name, header, own, columns),
    );
  }
  // The groups come first, then the numerator and the denominator, under the study's own names.
  if (at("date") < 0 || at("value") < 1 || at("date") !== at("value") + 1) return [];
  const columns = { time: at("date"), value: at("value"), groups: range(at("value") - 2) };
  return toMeasure(fileName.replace(/^measure_/, ""), header, rows, columns);
}

function toMeasure(name: string, header: Row, rows: readonly Row[], columns: Columns): Measure[] {
  // In ehrQL's one file, a measure leaves the other measures' groups empty.
  const groups = columns.groups.filter((column) => rows.some((row) => row[column]));
  const points = rows
    .filter((row) => /^\d{4}-\d\d-\d\d$/.test(row[columns.time] ?? ""))
    .map((row) => ({
      label: groups.map((column) => row[column] || "(missing)").join(", "),
      time: Date.parse(row[columns.time]!),
      value: Number(row[columns.value] || Number.NaN),
    }))
    .filter(({ time }) => !Number.isNaN(time))
    .sort((a, b) => a.time - b.time);
  if (!points.some(({ value }) => Number.isFinite(value))) return [];

  const byLabel = group(points, ({ label }) => label);
  const by = groups.map((column) => header[column]).join(", ");
  if (byLabel.size > MOST_GROUPS) {
    const title = `${name}: deciles of ${formatCount(byLabel.size)} groups by ${by}`;
    return [{ title, kind: "deciles", series: deciles(points) }];
  }
  const series = Array.from(byLabel, ([label, own]) => ({ label, points: own }));
  series.sort((a, b) => a.label.localeCompare(b.label, "en-GB", { numeric: true }));
  return [{ title: by ? `${name}, by ${by}` : name, kind: "groups", series }];
}

function deciles(points: Series["points"]): Series[] {
  const sorted = Array.from(
    group(points, ({ time }) => time),
    ([time, own]) => {
      const values = own.map(({ value }) => value).filter(Number.isFinite);
      return { time, values: values.sort((a, b) => a - b) };
    },
  );
  return range(1, 10).map((decile) => ({
    label: decile === 5 ? "median" : `decile ${decile}`,
    points: sorted.map(({ time, values }) => ({
      time,
      value: quantileSorted(values, decile / 10) ?? Number.NaN,
    })),
  }));
}
