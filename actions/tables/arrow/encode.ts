// One normalised vector, as Arrow buffers.
import { Unstorable } from "../codec.ts";
import { asBuffer, textSize, vectorLength } from "../columns/vectors.ts";
import type { ColumnType, Field, TextVector, Vector } from "../types.ts";
import { unitsPerDay } from "../values/timestamps.ts";
import type { ColumnBuffers } from "./decode.ts";

const INTS = { 8: Int8Array, 16: Int16Array, 32: Int32Array };

/** Sets the bit of each value that is not null, and returns how many there are. */
function markNumbers(values: Float64Array, bitmap: Uint8Array): number {
  let present = 0;
  for (let row = 0; row < values.length; row++) {
    const bit = +!Number.isNaN(values[row]);
    bitmap[row >> 3]! |= bit << (row & 7);
    present += bit;
  }
  return present;
}

/** As `markNumbers`, where a negative position is null. */
function markPositions(positions: Int32Array, bitmap: Uint8Array): number {
  let present = 0;
  for (let row = 0; row < positions.length; row++) {
    const bit = ~positions[row]! >>> 31;
    bitmap[row >> 3]! |= bit << (row & 7);
    present += bit;
  }
  return present;
}

/** The validity bitmap, which is empty if there are no nulls. */
function encodeValidity(vector: Vector): { nulls: number; bitmap: Uint8Array } {
  const length = vectorLength(vector);
  const bitmap = new Uint8Array(Math.ceil(length / 8));
  let present: number;
  if (vector.kind === "numbers") {
    present = markNumbers(vector.values, bitmap);
  } else if (vector.kind === "text" || vector.kind === "codes") {
    present = markPositions(vector.kind === "text" ? vector.starts : vector.values, bitmap);
  } else {
    present = markPositions(
      Int32Array.from<unknown>(vector.values, (value) => (value === null ? -1 : 0)),
      bitmap,
    );
  }
  return { nulls: length - present, bitmap: present === length ? new Uint8Array() : bitmap };
}

function encodeStrings(text: TextVector, large: boolean): ArrayBufferView[] {
  const { bytes, starts, ends } = text;
  const step = large ? 2 : 1;
  const offsets = new Int32Array((starts.length + 1) * step);
  const data = new Uint8Array(textSize(text));
  let position = 0;
  for (let row = 0; row < starts.length; row++) {
    for (let at = starts[row]!, end = ends[row]!; at < end; at++) data[position++] = bytes[at]!;
    offsets[(row + 1) * step] = position;
  }
  return [offsets, data];
}

function encodeBools(values: Float64Array): Uint8Array {
  const bits = new Uint8Array(Math.ceil(values.length / 8));
  for (let row = 0; row < values.length; row++) bits[row >> 3]! |= +(values[row]! > 0) << (row & 7);
  return bits;
}

/** A day's units have so many factors of two that the product is exact in a double. */
function encodeWide(values: Float64Array, scale: number): Int32Array {
  const halves = new Int32Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    const whole = values[row]! * scale;
    const high = Math.floor(whole / 2 ** 32);
    halves[2 * row] = whole - high * 2 ** 32;
    halves[2 * row + 1] = high;
  }
  return halves;
}

function fitsInts(values: Float64Array, lowest: number, limit: number): boolean {
  for (let row = 0; row < values.length; row++) {
    const value = values[row]!;
    if (value < lowest || value >= limit || value - Math.floor(value) > 0) return false;
  }
  return true;
}

function encodeInts(
  vector: Vector,
  field: Field,
  bits: 8 | 16 | 32 | 64,
  unsigned: boolean,
): ArrayBufferView {
  const [lowest, limit] = unsigned ? [0, 2 ** bits] : [-(2 ** (bits - 1)), 2 ** (bits - 1)];
  const fits = (value: bigint | null): boolean => value === null || (value >= lowest && value < limit);
  if (vector.kind === "bigints" && vector.values.every(fits)) {
    const wide = BigInt64Array.from(vector.values, (value) => value ?? 0n);
    return bits === 64 ? wide : INTS[bits].from(Array.from(wide, Number));
  }
  if (vector.kind === "numbers" && fitsInts(vector.values, lowest, limit)) {
    return bits === 64 ? encodeWide(vector.values, 1) : new INTS[bits](vector.values);
  }
  throw new Unstorable(
    field,
    `holds a value that is not ${unsigned ? "an unsigned" : "a"} whole number of ${bits} bits`,
  );
}

function encodeValues(vector: Vector, field: Field, type: ColumnType): ArrayBufferView[] {
  if (vector.kind === "text") return encodeStrings(vector, type.kind === "string" && !!type.large);
  if (vector.kind === "codes") {
    const bits = type.kind === "int" && type.bits !== 64 ? (type.bits ?? 32) : 32;
    const indexes = new INTS[bits](vector.values);
    // Some readers check even a null's index.
    for (let row = 0; row < indexes.length; row++) indexes[row]! &= ~(indexes[row]! >> 31);
    return [indexes];
  }
  if (type.kind === "int") return [encodeInts(vector, field, type.bits ?? 64, !!type.unsigned)];
  if (vector.kind !== "numbers") return [encodeInts(vector, field, 64, false)];
  const { values } = vector;
  if (type.kind === "bool") return [encodeBools(values)];
  if (type.kind === "float") return [type.bits === 32 ? new Float32Array(values) : values];
  if (type.kind === "date" && !type.asTimestamp) return [new Int32Array(values)];
  const scale = Number(unitsPerDay(type.kind === "timestamp" ? type.unit : "ns"));
  if (!fitsInts(values, -(2 ** 63) / scale, 2 ** 63 / scale)) {
    throw new Unstorable(
      field,
      "holds a date outside 1677 to 2262, which a timestamp cannot store. Write CSV instead",
    );
  }
  return [encodeWide(values, scale)];
}

/** For `codes`, `type` is that of the indexes. */
export function encodeColumn(vector: Vector, field: Field, type: ColumnType): ColumnBuffers {
  const { nulls, bitmap } = encodeValidity(vector);
  if (nulls > 0 && field.nullable === false)
    throw new Unstorable(field, "has a blank, but must have a value in every row");
  return {
    length: vectorLength(vector),
    nulls,
    buffers: [bitmap, ...encodeValues(vector, field, type).map(asBuffer)],
  };
}
