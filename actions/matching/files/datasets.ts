// Lays out the matched cases and the matched controls, column by column.

import { asBuffer, takeRows } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { ColumnType, Vector } from "../../tables/types.ts";
import { matchedAges, matchedSpellCodes, type Outcome, type Pairs } from "../outcome.ts";
import { scoresOf } from "../propensity/scores.ts";
import { allRows, intsAt, sortByKey, valuesAt } from "../rows.ts";
import type { Both, Side } from "../study.ts";
import { MATCH_COUNTS, monthColumn, outputNames, PATIENT_ID, SCORE, SET_ID, WEIGHT } from "./inputs.ts";
import { readRows, type StoredColumn } from "./read-rows.ts";
import { addKinds, hasFreeText } from "./text-kind.ts";

export interface Dataset {
  readonly length: number;
  readonly columns: Map<string, StoredColumn>;
}

export async function matchedDatasets(files: Both<TableFile>, outcome: Outcome): Promise<Both<Dataset>> {
  const { config, keptCases, prepared, solution, study } = outcome;
  const pairs = orderedPairs(solution.pairs);
  const names = outputNames(files, config);
  const cases = await passedThrough(files.cases, names.cases, "cases", keptCases, outcome);
  const controls = await passedThrough(files.controls, names.controls, "controls", pairs.controls, outcome);

  if (config.offset && config.indexDate !== undefined) {
    const { type } = cases.get(config.indexDate)!;
    controls.set(config.indexDate, numbers(type, valuesAt(prepared.problem.cases.dates, pairs.cases)));
  }
  for (const [column, months] of study.months) {
    cases.set(monthColumn(column), labels(months.labels, intsAt(months.cases, keptCases)));
    controls.set(monthColumn(column), labels(months.labels, intsAt(months.controls, pairs.controls)));
  }
  for (const { name } of config.ages) {
    cases.set(name, numbers({ kind: "int" }, valuesAt(study.quantities.get(name)!.cases, keptCases)));
    controls.set(name, numbers({ kind: "int" }, matchedAges(outcome, name, pairs)));
  }
  for (const { name } of config.spells) {
    const category = study.categories.get(name)!;
    cases.set(name, labels(category.labels, intsAt(category.cases, keptCases)));
    controls.set(name, labels(category.labels, matchedSpellCodes(outcome, name, pairs)));
  }
  if (prepared.propensity) {
    const { logits } = prepared.propensity;
    cases.set(SCORE, numbers({ kind: "float" }, scoresOf(valuesAt(logits.cases, keptCases))));
    controls.set(SCORE, numbers({ kind: "float" }, scoresOf(valuesAt(logits.controls, pairs.controls))));
  }

  const ids = cases.get(PATIENT_ID)!;
  const positionOf = new Int32Array(study.sizes.cases);
  for (const [at, row] of keptCases.entries()) positionOf[row] = at;
  cases.set(SET_ID, ids);
  controls.set(SET_ID, { ...ids, vector: takeRows(ids.vector, intsAt(positionOf, pairs.cases)) });

  const ones = new Float64Array(keptCases.length).fill(1);
  cases.set(config.indicator, numbers({ kind: "int" }, ones));
  controls.set(config.indicator, numbers({ kind: "int" }, new Float64Array(pairs.controls.length)));
  cases.set(MATCH_COUNTS, numbers({ kind: "int" }, new Float64Array(intsAt(solution.found, keptCases))));
  if (config.withReplacement) {
    const weights = Float64Array.from(pairs.cases, (row) => 1 / solution.found[row]!);
    cases.set(WEIGHT, numbers({ kind: "float" }, ones));
    controls.set(WEIGHT, numbers({ kind: "float" }, weights));
  }
  return {
    cases: { length: keptCases.length, columns: cases },
    controls: { length: pairs.controls.length, columns: controls },
  };
}

/** In the order of the controls. */
export function orderedPairs(pairs: Pairs): Both<Int32Array> {
  const order = sortByKey({
    rows: allRows(pairs.controls.length),
    keys: new Float64Array(pairs.controls),
  }).rows;
  return { cases: intsAt(pairs.cases, order), controls: intsAt(pairs.controls, order) };
}

async function passedThrough(
  file: TableFile,
  names: readonly string[],
  side: Side,
  rows: Int32Array,
  { config, study }: Outcome,
): Promise<Map<string, StoredColumn>> {
  const stored = await readRows(
    file,
    study.fileSizes[side],
    intsAt(study.fileRows[side], rows),
    config.outputFormat === "arrow",
  );
  const columns = new Map([[PATIENT_ID, stored[names.indexOf(PATIENT_ID)]!]]);
  for (const [at, name] of names.entries()) {
    // A column without a name is a row number that pandas or R has added.
    if (name === "") continue;
    const column = stored[at]!;
    const quantity = study.quantities.get(name);
    const isStoredAsDate = column.type.kind === "date" || column.type.kind === "timestamp";
    if (quantity?.isDate && !isStoredAsDate) {
      columns.set(name, numbers({ kind: "date" }, valuesAt(quantity[side], rows)));
    } else if (quantity && isOddlySpelled(column)) {
      const kind = quantity[side].every((value) => !(value % 1)) ? "int" : "float";
      columns.set(name, numbers({ kind }, valuesAt(quantity[side], rows)));
    } else {
      columns.set(name, column);
    }
  }
  return columns;
}

/** Such as 25,3: it was read as a number, so it goes out as one. */
function isOddlySpelled({ kinds, vector }: StoredColumn): boolean {
  if (vector.kind !== "text") return false;
  if (kinds !== undefined) return hasFreeText(kinds);
  return /\D/.test(asBuffer(vector.bytes).toString("latin1")) && hasFreeText(addKinds(0, vector));
}

function numbers(type: ColumnType, values: Float64Array): StoredColumn {
  return { type, vector: { kind: "numbers", values }, kinds: undefined };
}

function labels(dictionary: readonly string[], values: Int32Array): StoredColumn {
  const vector: Vector = { kind: "codes", values, dictionary };
  return { type: { kind: "string" }, vector, kinds: undefined };
}
