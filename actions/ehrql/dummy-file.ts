// --dummy-data-file: the finished output, written by the user, which is only checked and rewritten.
import { statSync } from "node:fs";
import { UserError } from "../../common/errors.ts";
import { categoriesOf, outputFields, sumFields } from "../query/fields.ts";
import { allGroups } from "../query/graph.ts";
import type { Columns, Dataset, Measure } from "../query/model.ts";
import { findTableFile, openTableFile, readFields, reportMixedFormats } from "../query/table-files.ts";
import { reportFinding } from "../runtime/findings.ts";
import { showValue } from "../runtime/settings.ts";
import { cellAt, takeRows } from "../tables/columns/vectors.ts";
import type { Batch, Field, FileBatch, TableStream, Vector } from "../tables/types.ts";
import { listed } from "./checks/check.ts";
import { fieldsWithRatio } from "./ratios.ts";

/** Reads it whole, so that a bad row is found before anything is written. */
async function readOutput(path: string, fields: readonly Field[], columns: Columns): Promise<Batch[]> {
  const file = await openTableFile(path, fields[0]!.name);
  const batches: Batch[] = [];
  for await (const batch of readFields(file, fields).batches) {
    checkNumberCategories(path, batch as FileBatch, fields, columns);
    batches.push(batch);
  }
  const known = new Set(fields.map(({ name }) => file.find(name)));
  const extra = file.fields.filter((field) => !known.has(field) && field.name !== "");
  if (extra.length > 0) {
    reportFinding({
      kind: "doubt",
      code: "dummy-file-extra-column",
      message: `${path} has columns that the definition lacks, so they are dropped: ${listed(extra.map(({ name }) => showValue(name)))}.`,
      remedy: "Add them to the definition, or remove them from the file.",
    });
  }
  return batches;
}

function reportRepeatedId(path: string, batches: readonly Batch[]): void {
  const ids = new Set<unknown>();
  for (const batch of batches) {
    for (let row = 0; row < batch.length; row++) {
      const id = String(cellAt(batch.columns[0]!, row));
      if (ids.size < ids.add(id).size) continue;
      reportFinding({
        kind: "doubt",
        code: "repeated-patient-id",
        message: `${path}, row ${(batch as FileBatch).rowNumber(row)}: patient ${showValue(id)} has an earlier row too. Both are kept, but a real dataset has one row for each patient.`,
        remedy: "Give each row an id of its own.",
      });
      return;
    }
  }
}

/** The reader checks the categories of text; these have no type of their own in a file. */
function checkNumberCategories(
  path: string,
  batch: FileBatch,
  fields: readonly Field[],
  columns: Columns,
): void {
  for (const [index, { name, type }] of fields.entries()) {
    const series = columns.get(name);
    const allowed = series && (type.kind === "int" || type.kind === "float") && categoriesOf(series);
    for (let row = 0; allowed && row < batch.length; row++) {
      const value = cellAt(batch.columns[index]!, row);
      if (value === null || allowed.includes(Number(value))) continue;
      const place = `${path}, row ${batch.rowNumber(row)}, column "${name}"`;
      throw new UserError(`${place}: ${showValue(value)} is not one of ${allowed.join(", ")}.`);
    }
  }
}

export async function readDummyDataset(path: string, dataset: Dataset): Promise<Map<string, TableStream>> {
  const outputs = new Map([["dataset", dataset.columns], ...(dataset.eventTables ?? [])]);
  const isFolder = statSync(path).isDirectory();
  if (!isFolder && outputs.size > 1) {
    throw new UserError(
      `${path} holds one table. Give a folder, with a file for each of: ${[...outputs.keys()].join(", ")}.`,
    );
  }
  const tables = new Map<string, TableStream>();
  for (const [name, columns] of outputs) {
    const fields = outputFields(columns);
    const file = isFolder ? findTableFile(path, name) : path;
    const batches = await readOutput(file, fields, columns);
    if (name === "dataset") reportRepeatedId(file, batches);
    tables.set(name, { fields, batches });
  }
  if (isFolder) reportMixedFormats(path);
  return tables;
}

/** As `Database.runMeasures`, with the file's ratios. A folder has a file for each measure. */
export async function readDummyMeasures(
  path: string,
  measures: readonly Measure[],
): Promise<(only?: Measure) => TableStream> {
  const fieldsOf = (only?: Measure) => fieldsWithRatio(sumFields(measures, only));
  const all = fieldsOf();
  const batches: Batch[] = [];
  if (!statSync(path).isDirectory()) batches.push(...(await readOutput(path, all, allGroups(measures))));
  else {
    reportMixedFormats(path);
    for (const measure of measures) {
      const own = fieldsOf(measure);
      for (const batch of await readOutput(findTableFile(path, measure.name), own, measure.groupBy)) {
        const names: Vector = { kind: "strings", values: new Array(batch.length).fill(measure.name) };
        batches.push({ length: batch.length, columns: [names, ...arranged(batch, own, all.slice(1))] });
      }
    }
  }
  return (only) => {
    const fields = fieldsOf(only);
    return { fields, batches: batches.map((batch) => (only ? rowsOf(only, batch, all, fields) : batch)) };
  };
}

/** A batch's columns in the order of `to`, with nulls for those that it lacks. */
function arranged({ length, columns }: Batch, from: readonly Field[], to: readonly Field[]): Vector[] {
  return to.map(
    ({ name, type }) =>
      columns[from.findIndex((field) => field.name === name)] ??
      (type.kind === "string" || type.kind === "category"
        ? { kind: "strings", values: new Array(length).fill(null) }
        : { kind: "numbers", values: new Float64Array(length).fill(Number.NaN) }),
  );
}

function rowsOf(measure: Measure, batch: Batch, from: readonly Field[], to: readonly Field[]): Batch {
  const rows = Int32Array.from({ length: batch.length }, (_, row) => row).filter(
    (row) => cellAt(batch.columns[0]!, row) === measure.name,
  );
  return { length: rows.length, columns: arranged(batch, from, to).map((vector) => takeRows(vector, rows)) };
}
