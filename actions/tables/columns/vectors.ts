import { isAscii } from "node:buffer";
import type { Batch, ColumnType, Field, TextVector, Vector, VectorOf } from "../types.ts";
import { unitsPerDay } from "../values/timestamps.ts";

export function vectorLength(vector: Vector): number {
  return vector.kind === "text" ? vector.starts.length : vector.values.length;
}

/** A column whose vector kind is known from the type that it was read as. */
export function columnOf<Kind extends Vector["kind"]>(
  batch: Batch,
  index: number,
  kind: Kind,
): VectorOf<Kind> {
  const vector = batch.columns[index];
  if (vector?.kind !== kind) throw new TypeError(`column ${index} holds ${vector?.kind}, not ${kind}`);
  return vector as VectorOf<Kind>;
}

export function asBuffer(bytes: ArrayBufferView): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export const OVERREAD_BYTES = 16;

const paddedViews = new WeakMap<Uint8Array, DataView>();

/**
 * A view that may be read for 16 bytes past the end. Reading a fixed 16 bytes of each cell is several times
 * quicker than a loop over its length, whose end the processor cannot predict.
 */
export function paddedView(bytes: Uint8Array): DataView {
  const size = bytes.length + OVERREAD_BYTES;
  if (bytes.byteOffset + size <= bytes.buffer.byteLength)
    return new DataView(bytes.buffer, bytes.byteOffset, size);
  if (!paddedViews.has(bytes)) paddedViews.set(bytes, viewOf(Buffer.concat([bytes], size)));
  return paddedViews.get(bytes)!;
}

/** Uninitialised bytes, of which `paddedView` need not make a copy. */
export function allocatePadded(size: number): Buffer {
  return Buffer.allocUnsafe(size + OVERREAD_BYTES).subarray(0, size);
}

/** One cell. Too slow for a loop over a large table. */
export function cellAt(vector: Vector, row: number): string | number | bigint | null {
  switch (vector.kind) {
    case "numbers":
      return Number.isNaN(vector.values[row]) ? null : vector.values[row]!;
    case "codes":
      return vector.dictionary[vector.values[row]!] ?? null;
    case "text":
      return textAt(vector, row);
    default:
      return vector.values[row] ?? null;
  }
}

export function textAt({ bytes, starts, ends }: TextVector, row: number): string | null {
  return starts[row]! < 0 ? null : asBuffer(bytes).toString("utf8", starts[row], ends[row]);
}

/** Every cell. ASCII text is decoded once, and not cell by cell. */
export function stringsFromText(vector: TextVector): (string | null)[] {
  const { bytes, starts, ends } = concatText([vector]);
  if (!isAscii(bytes)) return Array.from(starts, (_, row) => textAt(vector, row));
  const text = asBuffer(bytes).toString("latin1");
  const values: (string | null)[] = [];
  for (let row = 0; row < starts.length; row++)
    values.push(starts[row]! < 0 ? null : text.slice(starts[row], ends[row]));
  return values;
}

export function textFromStrings(values: readonly (string | null)[]): TextVector {
  const joined = values.join("");
  const bytes = Buffer.from(joined);
  const ascii = bytes.length === joined.length;
  const starts = new Int32Array(values.length).fill(-1);
  const ends = new Int32Array(values.length).fill(-1);
  let position = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value == null) continue;
    starts[row] = position;
    position += ascii ? value.length : Buffer.byteLength(value);
    ends[row] = position;
  }
  return { kind: "text", bytes, starts, ends };
}

function takeIndexes(values: Int32Array, rows: Int32Array): Int32Array {
  const taken = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) taken[at] = rows[at]! < 0 ? -1 : values[rows[at]!]!;
  return taken;
}

export function takeText(text: TextVector, rows: Int32Array): TextVector {
  return { ...text, starts: takeIndexes(text.starts, rows), ends: takeIndexes(text.ends, rows) };
}

/** The given rows, in the given order; -1 gives null. Text still refers to its source's bytes. */
export function takeRows(vector: Vector, rows: Int32Array): Vector {
  switch (vector.kind) {
    case "numbers": {
      const values = new Float64Array(rows.length);
      for (let at = 0; at < rows.length; at++) {
        values[at] = rows[at]! < 0 ? Number.NaN : vector.values[rows[at]!]!;
      }
      return { kind: "numbers", values };
    }
    case "codes":
      return { ...vector, values: takeIndexes(vector.values, rows) };
    case "text":
      return takeText(vector, rows);
    case "bigints":
      return { kind: "bigints", values: Array.from(rows, (row) => vector.values[row] ?? null) };
    case "strings":
      return { kind: "strings", values: Array.from(rows, (row) => vector.values[row] ?? null) };
  }
}

function sliceVector(vector: Vector, start: number, end: number): Vector {
  switch (vector.kind) {
    case "numbers":
      return { ...vector, values: vector.values.subarray(start, end) };
    case "codes":
      return { ...vector, values: vector.values.subarray(start, end) };
    case "text":
      return {
        ...vector,
        starts: vector.starts.subarray(start, end),
        ends: vector.ends.subarray(start, end),
      };
    case "bigints":
      return { ...vector, values: vector.values.slice(start, end) };
    case "strings":
      return { ...vector, values: vector.values.slice(start, end) };
  }
}

export function sliceBatch(batch: Batch, start: number, end: number): Batch {
  const length = Math.min(batch.length, end) - start;
  return { length, columns: batch.columns.map((vector) => sliceVector(vector, start, start + length)) };
}

/** The batch in pieces of at most `rows` rows. */
export function* splitBatch(batch: Batch, rows: number): Generator<Batch> {
  for (let start = 0; start < batch.length; start += rows) yield sliceBatch(batch, start, start + rows);
}

export function textSize({ starts, ends }: TextVector): number {
  let size = 0;
  for (let row = 0; row < starts.length; row++) size += ends[row]! - starts[row]!;
  return size;
}

/** Copies the cells, in order and without gaps, so that the sources' bytes can be freed. */
export function concatText(parts: readonly TextVector[]): TextVector {
  const bytes = allocatePadded(parts.reduce((size, part) => size + textSize(part), 0));
  const length = parts.reduce((rows, part) => rows + part.starts.length, 0);
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  const target = paddedView(bytes);
  let [position, row] = [0, 0];
  for (const part of parts) {
    position = copyCells(
      part,
      paddedView(part.bytes),
      target,
      position,
      starts.subarray(row),
      ends.subarray(row),
    );
    row += part.starts.length;
  }
  return { kind: "text", bytes, starts, ends, plain: parts.every((part) => part.plain) };
}

/** Returns the position after the last cell. A loop alone in its function is compiled sooner, and only once. */
function copyCells(
  { starts: from, ends: to }: TextVector,
  source: DataView,
  target: DataView,
  first: number,
  starts: Int32Array,
  ends: Int32Array,
): number {
  let position = first;
  for (let row = 0; row < from.length; row++) {
    const start = from[row]!;
    const size = to[row]! - start;
    // Whatever is copied past the cell's end is overwritten by the next cell.
    for (let offset = 0; offset < size; offset += 8) {
      target.setInt32(position + offset, source.getInt32(start + offset, true), true);
      target.setInt32(position + offset + 4, source.getInt32(start + offset + 4, true), true);
    }
    starts[row] = position | (start >> 31);
    position += size;
    ends[row] = position | (start >> 31);
  }
  return position;
}

/** A vector that holds no more memory than its own cells need. Use it on rows that are kept. */
export function compact(vector: Vector): Vector {
  return vector.kind === "text" ? concatText([vector]) : vector;
}

function concatArrays<Values extends Float64Array | Int32Array>(
  into: Values,
  parts: readonly Values[],
): Values {
  let at = 0;
  for (const part of parts) {
    into.set(part, at);
    at += part.length;
  }
  return into;
}

function concatVectors(parts: readonly Vector[], type: ColumnType, length: number): Vector {
  if (parts.every((part) => part.kind === "numbers")) {
    const arrays = parts.map((part) => part.values);
    return { kind: "numbers", values: concatArrays(new Float64Array(length), arrays) };
  }
  if (parts.every((part) => part.kind === "text")) return concatText(parts);
  if (parts.every((part) => part.kind === "codes")) {
    const { dictionary } = parts[0]!;
    if (parts.every((part) => part.dictionary === dictionary)) {
      const arrays = parts.map((part) => part.values);
      return { kind: "codes", values: concatArrays(new Int32Array(length), arrays), dictionary };
    }
  }
  if (parts.some((part) => part.kind === "bigints")) {
    return { kind: "bigints", values: parts.flatMap((part) => toBigints(part, type)) };
  }
  const strings = (part: Vector): readonly (string | null)[] =>
    part.kind === "strings"
      ? part.values
      : Array.from({ length: vectorLength(part) }, (_, row) => cellAt(part, row)?.toString() ?? null);
  return { kind: "strings", values: parts.flatMap(strings) };
}

/** Ints, or a timestamp's units. */
function toBigints(vector: Vector, type: ColumnType): readonly (bigint | null)[] {
  if (vector.kind === "bigints") return vector.values;
  const scale = type.kind === "timestamp" ? unitsPerDay(type.unit) : 1n;
  return Array.from({ length: vectorLength(vector) }, (_, row) => {
    const value = cellAt(vector, row);
    return value === null ? null : BigInt(value) * scale;
  });
}

export function concatBatches(batches: readonly Batch[], fields: readonly Field[]): Batch {
  const length = batches.reduce((rows, batch) => rows + batch.length, 0);
  const columns = fields.map(({ type }, index) => {
    const parts = batches.map((batch) => batch.columns[index]!);
    return parts.length > 0 ? concatVectors(parts, type, length) : emptyVector(type);
  });
  return { length, columns };
}

function emptyVector(type: ColumnType): Vector {
  if (type.kind === "string") return { kind: "strings", values: [] };
  if (type.kind === "category") {
    return { kind: "codes", values: new Int32Array(), dictionary: type.categories ?? [] };
  }
  return { kind: "numbers", values: new Float64Array() };
}

/** Where each part starts when they are laid end to end, and then where the last one ends. */
export function offsetsOf(sizes: readonly number[]): number[] {
  const offsets = [0];
  for (const size of sizes) offsets.push(offsets.at(-1)! + size);
  return offsets;
}
