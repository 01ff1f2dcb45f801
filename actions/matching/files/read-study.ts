// The first pass over the files: only the columns that the config names.
import { UserError } from "../../../common/errors.ts";
import { columnOf, concatBatches } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { Batch, ColumnType, FileBatch } from "../../tables/types.ts";
import type { Config } from "../config.ts";
import { intsAt, valuesAt } from "../rows.ts";
import { type Both, type Category, mapBoth, type Quantity, type Study } from "../study.ts";
import { differsOnlyInCase, monthCategory, sharedCategory } from "./categories.ts";
import { identifyPatients, wholeNumberIds } from "./ids.ts";
import { PATIENT_ID, type Warn } from "./inputs.ts";
import { nulls } from "./nulls.ts";
import { chooseReadings, type Reading } from "./readings.ts";

const TYPES: Readonly<Record<Reading["as"], ColumnType>> = {
  number: { kind: "float" },
  // cohortextractor can write a date as its month, which pandas takes as the month's first day.
  date: { kind: "date", precision: "month" },
  category: { kind: "category" },
};

export async function readStudy(files: Both<TableFile>, config: Config, warn: Warn): Promise<Study> {
  const readings = await chooseReadings(files, config);
  const read = {
    cases: await readColumns(files.cases, readings),
    controls: await readColumns(files.controls, readings),
  };
  const ids = mapBoth(read, (side) => side.ids);
  const { fileRows, selves } = await identifyPatients(files, ids, config.reproduce, warn);

  const quantities = new Map<string, Quantity>();
  const categories = new Map<string, Category>();
  for (const reading of readings) {
    const { column, as } = reading;
    if (as === "category") {
      const columns = mapBoth(read, ({ batch, readings: own }, side) => {
        if (!own.includes(reading))
          return { values: new Int32Array(fileRows[side].length).fill(-1), dictionary: [] };
        const { values, dictionary } = columnOf(batch, own.indexOf(reading), "codes");
        return { values: intsAt(values, fileRows[side]), dictionary };
      });
      const category = sharedCategory(columns, config.reproduce);
      categories.set(column, category);
      if (differsOnlyInCase(category)) {
        warn(`${column} has values that differ only in letter case. To have them match, make them the same.`);
      }
    } else {
      const values = mapBoth(read, ({ batch, readings: own }, side) =>
        own.includes(reading)
          ? valuesAt(columnOf(batch, own.indexOf(reading), "numbers").values, fileRows[side])
          : new Float64Array(batch.length).fill(NaN),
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

interface Columns {
  /** Those that the file has, as controls may lack the index date. `batch` has a column for each. */
  readonly readings: readonly Reading[];
  readonly batch: Batch;
  /** Undefined unless all are whole numbers. */
  readonly ids: Float64Array | undefined;
}

async function readColumns(file: TableFile, wanted: readonly Reading[]): Promise<Columns> {
  const readings = wanted.filter(({ column }) => file.find(column));
  const fields = readings.map(({ column, as }) => ({ name: column, type: TYPES[as] }));
  const idType = file.find(PATIENT_ID)!.type;
  let allWhole = true;
  const batches: Batch[] = [];
  for await (const batch of file.read([...fields, { name: PATIENT_ID }])) {
    const { length, columns } = batch;
    const ids: Float64Array | undefined = allWhole ? wholeNumberIds(columns.at(-1)!, idType) : undefined;
    allWhole = ids !== undefined;
    for (const [at, { name }] of fields.entries()) refuseInfinity(file, batch, at, name);
    batches.push({
      length,
      columns: [
        ...columns.slice(0, -1),
        ids ? { kind: "numbers", values: ids } : nulls(TYPES.number, length),
      ],
    });
  }
  const batch = concatBatches(batches, [...fields, { name: PATIENT_ID, type: { kind: "int" } }]);
  return { readings, batch, ids: allWhole ? columnOf(batch, fields.length, "numbers").values : undefined };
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
