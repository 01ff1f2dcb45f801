// Synthetic extracts, shaped like those of real studies, for the suites that read them.
import { linkSync } from "node:fs";
import type { Batch, ColumnType, Vector } from "../actions/tables/types.ts";
import { dayNumber } from "../actions/tables/values/dates.ts";
import { writeTable } from "../actions/tables/write.ts";

/** `draw` turns a uniform number, or the row's number, into a value; for a category, into its position. */
type Column = readonly [name: string, type: ColumnType, draw: (uniform: number, row: number) => number];

const BATCH_ROWS = 50_000;
const START = dayNumber(2015, 1, 1);

function category(name: string, categories: readonly string[], incidence = 1): Column {
  const draw = (uniform: number): number =>
    uniform < incidence ? Math.floor((uniform / incidence) * categories.length) : -1;
  return [name, { kind: "category", categories }, draw];
}

function numbered<Item>(count: number, make: (number: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index + 1));
}

/** Distinct and unsorted. Those that start further on share only some patients. */
function patientId(first: number): Column {
  return ["patient_id", { kind: "int" }, (_, row) => ((first + row) * 48_271) % 199_999_991];
}

/** 31 columns, the most used first. */
export const EXTRACT_COLUMNS: readonly Column[] = [
  patientId(0),
  category("sex", ["F", "M"]),
  category(
    "region",
    ["East", "London", "North East", "North West", "South East", "South West", "West Midlands"],
    0.98,
  ),
  category("age_band", ["0-19", "20-29", "30-39", "40-49", "50-59", "60-69", "70-79", "80+"]),
  ["practice", { kind: "int" }, (uniform) => 1 + Math.floor(uniform * 2500)],
  ["age", { kind: "int" }, (uniform) => Math.floor(uniform * 100)],
  ...numbered(6, (number): Column[] => [
    [`event_${number}`, { kind: "bool" }, (uniform) => Number(uniform < 0.2)],
    [
      `date_${number}`,
      { kind: "date" },
      (uniform) => (uniform < 0.4 ? START + Math.floor(uniform * 5000) : Number.NaN),
    ],
    [`count_${number}`, { kind: "int" }, (uniform) => Math.floor(uniform ** 4 * 12)],
    [
      `value_${number}`,
      { kind: "float" },
      (uniform) => (uniform < 0.5 ? Math.round(150 + uniform * 500) / 10 : 0),
    ],
  ]).flat(),
  category("imd", ["1", "2", "3", "4", "5"]),
];

/** Four in five of an extract's patients are in it. */
export function ethnicityColumns(rows: number): Column[] {
  return [
    patientId(rows / 5),
    category("ethnicity", ["1", "2", "3", "4", "5"], 0.75),
    category("ethnicity_16", numbered(16, String), 0.75),
  ];
}

function* batches(columns: readonly Column[], rows: number): Generator<Batch> {
  let state = 1;
  const uniform = (): number => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
  for (let first = 0; first < rows; first += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, rows - first);
    const vectors = columns.map(([, type, draw]): Vector => {
      const values = new Float64Array(length);
      for (let row = 0; row < length; row++) values[row] = draw(uniform(), first + row);
      return type.kind === "category"
        ? { kind: "codes", values: new Int32Array(values), dictionary: type.categories! }
        : { kind: "numbers", values };
    });
    yield { length, columns: vectors };
  }
}

/** Writes the first path. The rest are links to it, which saves the disk and is the same work to read. */
export async function writeExtracts(
  [first, ...rest]: readonly string[],
  columns: readonly Column[],
  rows: number,
): Promise<void> {
  const fields = columns.map(([name, type]) => ({ name, type }));
  await writeTable(first!, { fields, batches: batches(columns, rows) });
  for (const path of rest) linkSync(first!, path);
}

export function monthlyPaths(folder: string, months: number, format = "csv"): string[] {
  return numbered(months, (month) => `${folder}/input_2021-${String(month).padStart(2, "0")}-01.${format}`);
}
