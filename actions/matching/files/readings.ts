import { textAt } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import { renderText } from "../../tables/values/render.ts";
import { isMissingWord } from "../../tables/values/spellings.ts";
import type { Config, MatchRule } from "../config.ts";
import type { Both } from "../study.ts";

/** How to read a column that the config names. One that it uses in two ways has two readings. */
export interface Reading {
  readonly column: string;
  readonly as: "number" | "date" | "category";
}

const DATE_LIKE =
  /^\d{4}-\d\d|\d[-/.] ?\d\d?[-/.] ?\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*\d{4}$/i;
const NUMBER_LIKE = /^-?(?!0\d)\d+([.,]\d+)?(e[+-]?\d+)?$/i;
const SAMPLE_SIZE = 2000;

/**
 * Where the config leaves it open, a column's first values choose. Every cell must then be readable in that
 * way, so a wrong choice ends in an error.
 */
export async function chooseReadings(files: Both<TableFile>, config: Config): Promise<Reading[]> {
  const ruled = (kind: MatchRule["kind"]): string[] =>
    config.rules.filter((rule) => rule.kind === kind).map(({ column }) => column);
  const excluding = config.exclusions.map(({ column }) => column);
  const dates = new Set([config.indexDate, ...ruled("month"), ...excluding]);

  const readings: Reading[] = [];
  for (const column of dates) readings.push({ column, as: "date" });
  for (const column of ruled("category")) readings.push({ column, as: "category" });
  for (const column of new Set([...ruled("caliper"), ...config.closest])) {
    if (dates.has(column)) continue;
    const [first = ""] = await sample(files, column);
    readings.push({ column, as: DATE_LIKE.test(first) ? "date" : "number" });
  }
  for (const column of config.balance) {
    if (readings.some((other) => other.column === column)) continue;
    readings.push({ column, as: await balanceReading(files, column) });
  }
  return readings;
}

async function balanceReading(files: Both<TableFile>, column: string): Promise<Reading["as"]> {
  if (files.cases.find(column)!.type.kind === "category") return "category";
  const cells = await sample(files, column);
  if (cells.every((cell) => NUMBER_LIKE.test(cell))) return "number";
  return cells.every((cell) => DATE_LIKE.test(cell)) ? "date" : "category";
}

/** The first values of each file that are not missing. */
async function sample(files: Both<TableFile>, column: string): Promise<string[]> {
  const cells: string[] = [];
  for (const file of [files.cases, files.controls]) {
    const { type } = file.find(column)!;
    const enough = cells.length + SAMPLE_SIZE;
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
