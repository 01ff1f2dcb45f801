// The first pass over the files: only the columns that the config names.
import { UserError } from "../../../common/errors.ts";
import type { TableFile } from "../../tables/read.ts";
import { renderText } from "../../tables/render.ts";
import { isMissingWord } from "../../tables/spellings.ts";
import type { Batch, ColumnType, FileBatch, Vector } from "../../tables/types.ts";
import { columnOf, concatBatches, textAt } from "../../tables/vectors.ts";
import type { Config } from "../config.ts";
import { intsAt, valuesAt } from "../rows.ts";
import { type Both, type Category, mapBoth, type Quantity, type Study } from "../study.ts";
import { monthCategory, sharedCategory } from "./categories.ts";
import { identifyPatients, wholeNumberIds } from "./ids.ts";
import { PATIENT_ID, type Warn } from "./inputs.ts";

type Reading = "number" | "date" | "category";

interface Wanted {
  readonly column: string;
  readonly as: Reading;
}

const TYPES: Readonly<Record<Reading, ColumnType>> = {
  number: { kind: "float" },
  // cohortextractor can write a date as its month, which pandas takes as the month's first day.
  date: { kind: "date", precision: "month" },
  category: { kind: "category" },
};

export async function readStudy(files: Both<TableFile>, config: Config, warn: Warn): Promise<Study> {
  const wanted = await chooseReadings(files, config);
  const read = {
    cases: await readColumns(files.cases, wanted),
    controls: await readColumns(files.controls, wanted),
  };
  const ids = mapBoth(read, (side) => side.ids);
  const { fileRows, selves } = await identifyPatients(files, ids, config.reproduce, warn);

  const quantities = new Map<string, Quantity>();
  const categories = new Map<string, Category>();
  for (const [at, { column, as }] of wanted.entries()) {
    if (as === "category") {
      const columns = mapBoth(read, ({ batch }, side) => {
        const { values, dictionary } = columnOf(batch, at, "codes");
        return { values: intsAt(values, fileRows[side]), dictionary };
      });
      const category = sharedCategory(columns, config.reproduce);
      categories.set(column, category);
      if (new Set(category.labels.map((label) => label.toLowerCase())).size < category.labels.length) {
        warn(
          `${column} has values that differ only in letter case, and so do not match. If they should, make them the same.`,
        );
      }
    } else {
      const values = mapBoth(read, ({ batch }, side) =>
        valuesAt(columnOf(batch, at, "numbers").values, fileRows[side]),
      );
      quantities.set(column, { ...values, isDate: as === "date" });
    }
  }
  const months = new Map<string, Category>();
  for (const { kind, column } of config.rules) {
    if (kind === "month") months.set(column, monthCategory(quantities.get(column)!, config.reproduce));
  }
  return {
    sizes: mapBoth(fileRows, (rows) => rows.length),
    fileRows,
    selves,
    quantities,
    categories,
    months,
  };
}

async function chooseReadings(files: Both<TableFile>, config: Config): Promise<Wanted[]> {
  const ruled = (kind: string): string[] =>
    config.rules.filter((rule) => rule.kind === kind).map(({ column }) => column);
  const dates = new Set([
    config.indexDate,
    ...ruled("month"),
    ...config.exclusions.map(({ column }) => column),
  ]);
  const wanted: Wanted[] = [
    ...[...dates].map((column) => ({ column, as: "date" as const })),
    ...ruled("category").map((column) => ({ column, as: "category" as const })),
  ];
  for (const column of new Set([...ruled("caliper"), ...config.closest])) {
    if (dates.has(column)) continue;
    const [first = "0"] = await sample(files, column);
    wanted.push({ column, as: DATE_LIKE.test(first) ? "date" : "number" });
  }
  for (const column of config.balance) {
    if (wanted.some((other) => other.column === column)) continue;
    const cells = await sample(files, column);
    const isCategory = files.cases.find(column)!.type.kind === "category";
    const isNumber = !isCategory && cells.every((cell) => NUMBER_LIKE.test(cell));
    wanted.push({
      column,
      as: isNumber ? "number" : cells.every((cell) => DATE_LIKE.test(cell)) ? "date" : "category",
    });
  }
  return wanted;
}

const DATE_LIKE = /^\d{4}-\d\d|\d[-/.] ?\d\d?[-/.] ?\d|[a-z]{3}.*\d{4}$/i;
const NUMBER_LIKE = /^-?(?!0\d)\d+([.,]\d+)?(e[+-]?\d+)?$/i;
const SAMPLE_SIZE = 2000;

/** A column's first values. They only choose how to read it: every cell must then be readable that way. */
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

/** `ids` is undefined unless all are whole numbers. */
async function readColumns(
  file: TableFile,
  wanted: readonly Wanted[],
): Promise<{ batch: Batch; ids: Float64Array | undefined }> {
  const fields = wanted.map(({ column, as }) => ({ name: column, type: TYPES[as] }));
  const present = fields.filter(({ name }) => file.find(name));
  const idType = file.find(PATIENT_ID)!.type;
  let allWhole = true;
  const batches: Batch[] = [];
  for await (const batch of file.read([...present, { name: PATIENT_ID }])) {
    const { length, columns } = batch;
    const ids: Float64Array | undefined = allWhole ? wholeNumberIds(columns.at(-1)!, idType) : undefined;
    allWhole = ids !== undefined;
    for (const [at, { name }] of present.entries()) refuseInfinity(file, batch, at, name);
    const values = fields.map((field) => columns[present.indexOf(field)] ?? missingNumbers(length));
    batches.push({
      length,
      columns: [...values, ids ? { kind: "numbers", values: ids } : missingNumbers(length)],
    });
  }
  const batch = concatBatches(batches, [...fields, { name: PATIENT_ID, type: { kind: "int" } }]);
  return { batch, ids: allWhole ? columnOf(batch, fields.length, "numbers").values : undefined };
}

function missingNumbers(length: number): Vector {
  return { kind: "numbers", values: new Float64Array(length).fill(NaN) };
}

function refuseInfinity(file: TableFile, batch: FileBatch, at: number, name: string): void {
  const vector = batch.columns[at]!;
  if (vector.kind !== "numbers") return;
  const row = Math.max(vector.values.indexOf(Infinity), vector.values.indexOf(-Infinity));
  if (row === -1) return;
  throw new UserError(
    `${file.path}, row ${batch.rowNumber(row)}, column "${name}": the value is infinite, ` +
      "so nothing can be close to it. Correct it, or leave the cell blank.",
  );
}
