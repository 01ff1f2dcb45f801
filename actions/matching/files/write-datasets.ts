import { splitBatch, vectorLength } from "../../tables/columns/vectors.ts";
import type { Batch, ColumnType, Field, TableStream, Vector } from "../../tables/types.ts";
import { parseText } from "../../tables/values/parse.ts";
import { renderText } from "../../tables/values/render.ts";
import { writeTable } from "../../tables/write.ts";
import { type Both, mapBoth } from "../study.ts";
import type { Dataset } from "./datasets.ts";
import { nulls } from "./nulls.ts";
import type { StoredColumn } from "./read-rows.ts";
import { typeFor } from "./text-kind.ts";

const BATCH_ROWS = 65_536;
const TEXT: ColumnType = { kind: "string" };
const OPTIONS = { compression: "lz4" } as const;

export interface DatasetPaths extends Both<string> {
  readonly combined: string;
}

export async function writeDatasets(
  datasets: Both<Dataset>,
  paths: DatasetPaths,
  typed: boolean,
): Promise<void> {
  const { cases, controls } = datasets;
  const fields = [...new Set([...cases.columns.keys(), ...controls.columns.keys()])].map((name): Field => {
    const sources = [cases, controls].flatMap(({ columns }) => columns.get(name) ?? []);
    return { name, type: typed ? sharedType(sources) : TEXT };
  });
  const combined = mapBoth(datasets, ({ length, columns }): Batch => {
    const vectorFor = ({ name, type }: Field): Vector =>
      columns.has(name) ? convert(columns.get(name)!, type) : nulls(type, length);
    return { length, columns: fields.map(vectorFor) };
  });

  // In its own file, a column that came with a type keeps it, even if the other file's differs.
  const separate = mapBoth(datasets, ({ length, columns }, side) => {
    const own = [...columns].map(([name, { type, vector, kinds }]) => {
      if (typed && kinds === undefined) return { field: { name, type }, vector };
      const at = fields.findIndex((field) => field.name === name);
      return { field: fields[at]!, vector: combined[side].columns[at]! };
    });
    return table(
      own.map(({ field }) => field),
      [{ length, columns: own.map(({ vector }) => vector) }],
    );
  });
  await allFinished([
    writeTable(paths.cases, separate.cases, OPTIONS),
    writeTable(paths.controls, separate.controls, OPTIONS),
    writeTable(paths.combined, table(fields, [combined.cases, combined.controls]), OPTIONS),
  ]);
}

function table(fields: readonly Field[], parts: readonly Batch[]): TableStream {
  return { fields, batches: parts.flatMap((part) => [...splitBatch(part, BATCH_ROWS)]) };
}

/** If one write fails, the others still get to finish or to tidy up. */
async function allFinished(writes: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}

/** The narrowest type that loses nothing from either file. */
function sharedType(sources: readonly StoredColumn[]): ColumnType {
  const stored = sources.filter(({ kinds }) => kinds === undefined).map(({ type }) => type);
  const inferred = typeFor(sources.reduce((seen, { kinds = 0 }) => seen | kinds, 0));
  const [first = TEXT, second = first] = inferred ? [...stored, inferred] : stored;
  if (JSON.stringify(first) === JSON.stringify(second)) return first;
  if (first.kind === "category" && second.kind === "category") {
    const categories = first.categories &&
      second.categories && [...new Set([...first.categories, ...second.categories])];
    return { kind: "category", categories, of: first.of?.kind === second.of?.kind ? first.of : undefined };
  }

  const values = [first, second].map((type) => (type.kind === "category" ? (type.of ?? TEXT) : type));
  const among = (...kinds: ColumnType["kind"][]): boolean => values.every(({ kind }) => kinds.includes(kind));
  if (among("int")) return { kind: "int" };
  if (among("int", "float")) return { kind: "float" };
  if (!among("date", "timestamp")) return TEXT;
  const timestamps = values.filter(({ kind }) => kind === "timestamp");
  // Times of day are held in each file's own unit.
  const unitsClash = timestamps.length === 2 && sources.some(({ vector }) => vector.kind === "bigints");
  return unitsClash ? TEXT : (timestamps[0] ?? { kind: "date" });
}

function convert({ type: stored, vector, kinds }: StoredColumn, type: ColumnType): Vector {
  if (type.kind === "string") return renderText(vector, stored, "True/False");
  if (kinds === 0) return nulls(type, vectorLength(vector));
  if (stored.kind === "string" || (stored.kind === "category" && type.kind !== "category")) {
    return parseText(renderText(vector, stored), type, { note: () => {}, big: true });
  }
  if (vector.kind === "bigints" && type.kind === "float") {
    return {
      kind: "numbers",
      values: Float64Array.from(vector.values, (value) => (value === null ? NaN : Number(value))),
    };
  }
  return vector;
}
