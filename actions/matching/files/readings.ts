import { textAt } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import { renderText } from "../../tables/values/render.ts";
import { isMissingWord } from "../../tables/values/spellings.ts";
import { type Config, indexValueNames, type MatchRule } from "../config.ts";
import type { Both } from "../study.ts";

/** How to read a column that the config names. One that it uses in two ways has two readings. */
export interface Reading {
  readonly column: string;
  readonly as: "number" | "date" | "category";
}

export interface Readings {
  readonly all: readonly Reading[];
  /** Those of them that the propensity score is estimated from. */
  readonly covariates: readonly Reading[];
}

const DATE_LIKE =
  /^\d{4}-\d\d|\d[-/.] ?\d\d?[-/.] ?\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*\d{4}$/i;
const NUMBER_LIKE = /^-?(?!0\d)\d+([.,]\d+)?(e[+-]?\d+)?$/i;
const SAMPLE_SIZE = 2000;

/**
 * Where the config leaves it open, a column's first values choose. Every cell must then be readable in that
 * way, so a wrong choice ends in an error.
 */
export async function chooseReadings(files: Both<TableFile>, config: Config): Promise<Readings> {
  const { indexDate, riskSet, propensity } = config;
  const workedOut = indexValueNames(config);
  const inFiles = (columns: readonly string[]): string[] =>
    columns.filter((name) => !workedOut.includes(name));
  const ruled = (kind: MatchRule["kind"]): string[] =>
    inFiles(config.rules.filter((rule) => rule.kind === kind).map(({ column }) => column));
  const dates = new Set([
    ...(indexDate === undefined ? [] : [indexDate]),
    ...ruled("month"),
    ...config.exclusions.map(({ column }) => column),
    ...(riskSet ? [riskSet.entry, riskSet.exit] : []),
    ...config.ages.map(({ birthColumn }) => birthColumn),
  ]);

  const all: Reading[] = [];
  for (const column of dates) all.push({ column, as: "date" });
  for (const column of ruled("category")) all.push({ column, as: "category" });
  for (const column of new Set([...ruled("caliper"), ...inFiles(config.closest)])) {
    if (dates.has(column)) continue;
    const [first = ""] = await sample(files, column, 1);
    all.push({ column, as: DATE_LIKE.test(first) ? "date" : "number" });
  }
  const covariates: Reading[] = [];
  for (const column of propensity?.variables ?? []) {
    const own = all.filter((other) => other.column === column);
    const as = propensity!.categorical.includes(column)
      ? "category"
      : (own.find((other) => other.as !== "category")?.as ?? (await guessReading(files, column)));
    covariates.push({ column, as });
    if (!own.some((other) => other.as === as)) all.push({ column, as });
  }
  for (const column of inFiles(config.balance)) {
    if (all.some((other) => other.column === column)) continue;
    all.push({ column, as: await guessReading(files, column) });
  }
  return { all, covariates };
}

async function guessReading(files: Both<TableFile>, column: string): Promise<Reading["as"]> {
  if (files.cases.find(column)!.type.kind === "category") return "category";
  const cells = await sample(files, column, SAMPLE_SIZE);
  if (cells.every((cell) => NUMBER_LIKE.test(cell))) return "number";
  return cells.every((cell) => DATE_LIKE.test(cell)) ? "date" : "category";
}

/** The first values of each file that are not missing. */
async function sample(files: Both<TableFile>, column: string, size: number): Promise<string[]> {
  const cells: string[] = [];
  for (const file of [files.cases, files.controls]) {
    const { type } = file.find(column)!;
    const enough = cells.length + size;
    for await (const { length, columns } of file.read([{ name: column }])) {
      const text = renderText(columns[0]!, type, "True/False");
      for (let row = 0; row < length && cells.length < enough; row++) {
        const cell = textAt(text, row)?.trim();
        if (cell && !isMissingWord(cell)) cells.push(cell);
      }
      if (cells.length === enough) break;
    }
  }
  return cells;
}
