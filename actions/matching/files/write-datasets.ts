import { parseText } from "../../tables/parse.ts";
import { renderText } from "../../tables/render.ts";
import type { Batch, ColumnType, Field, TableStream, Vector } from "../../tables/types.ts";
import { splitBatch, vectorLength } from "../../tables/vectors.ts";
import { writeTable } from "../../tables/write.ts";
import { type Both, mapBoth } from "../study.ts";
import type { Dataset } from "./datasets.ts";
import { nulls } from "./nulls.ts";
import type { StoredColumn } from "./read-rows.ts";
import { typeFor } from "./text-kind.ts";

const BATCH_ROWS = 65_536;
const TEXT: ColumnType = { kind: "string" };

export interface DatasetPaths extends Both<string> {
  readonly combined: string;
}

/** A column has one type in all three files. */
export async function writeDatasets(
  datasets: Both<Dataset>,
  paths: DatasetPaths,
  typed: boolean,
): Promise<void> {
  const names = new Set([...datasets.cases.columns.keys(), ...datasets.controls.columns.keys()]);
  const types = new Map<string, ColumnType>();
  const vectors = mapBoth(datasets, () => new Map<string, Vector>());
  for (const name of names) {
    const sources = mapBoth(datasets, ({ columns }) => columns.get(name));
    const type = typed
      ? sharedType([sources.cases, sources.controls].filter((source) => source !== undefined))
      : TEXT;
    types.set(name, type);
    for (const side of ["cases", "controls"] as const) {
      if (sources[side]) vectors[side].set(name, convert(sources[side], type));
    }
  }

  const table = (columns: Iterable<string>, sides: readonly (keyof Both<unknown>)[]): TableStream => {
    const fields = [...columns].map((name): Field => ({ name, type: types.get(name)! }));
    const batches = sides.map((side): Batch => {
      const { length } = datasets[side];
      return {
        length,
        columns: fields.map(({ name, type }) => vectors[side].get(name) ?? nulls(type, length)),
      };
    });
    return { fields, batches: batches.flatMap((batch) => [...splitBatch(batch, BATCH_ROWS)]) };
  };
  await allFinished([
    writeTable(paths.cases, table(datasets.cases.columns.keys(), ["cases"])),
    writeTable(paths.controls, table(datasets.controls.columns.keys(), ["controls"])),
    writeTable(paths.combined, table(names, ["cases", "controls"])),
  ]);
}

/** If one write fails, the others still get to finish or to tidy up. */
async function allFinished(writes: readonly Promise<void>[]): Promise<void> {
  await Promise.allSettled(writes);
  await Promise.all(writes);
}

/** The narrowest type that loses nothing from either file. */
function sharedType(sources: readonly StoredColumn[]): ColumnType {
  const textKinds = sources.reduce((seen, { kinds = 0 }) => seen | kinds, 0);
  const candidates = [
    ...sources.filter(({ kinds }) => kinds === undefined).map(({ type }) => type),
    typeFor(textKinds),
  ];
  const [first = TEXT, second = first] = candidates.filter((type) => type !== undefined);
  const among = (...kinds: ColumnType["kind"][]): boolean =>
    kinds.includes(first.kind) && kinds.includes(second.kind);
  if (JSON.stringify(first) === JSON.stringify(second)) return first;
  if (first.kind === "category" && second.kind === "category") {
    const categories = first.categories &&
      second.categories && [...new Set([...first.categories, ...second.categories])];
    return { kind: "category", categories, of: first.of?.kind === second.of?.kind ? first.of : undefined };
  }
  if (among("int")) return { kind: "int" };
  if (among("int", "float")) return { kind: "float" };
  if (!among("date", "timestamp")) return TEXT;
  const timestamps = [first, second].filter(({ kind }) => kind === "timestamp");
  // Times of day are held in each file's own unit.
  const unitsClash = timestamps.length === 2 && sources.some(({ vector }) => vector.kind === "bigints");
  return unitsClash ? TEXT : (timestamps[0] ?? { kind: "date" });
}

function convert({ type: stored, vector, kinds }: StoredColumn, type: ColumnType): Vector {
  if (type.kind === "string") return renderText(vector, stored, "True/False");
  if (kinds === 0) return nulls(type, vectorLength(vector));
  if (stored.kind === "string") {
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
