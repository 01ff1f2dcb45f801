// One column's Arrow buffers, as a vector. A buffer that is too short throws a RangeError.
import { isUtf8 } from "node:buffer";
import { DataType } from "apache-arrow/type";
import { asBuffer, concatText, offsetsOf } from "../columns/vectors.ts";
import type { ColumnType, TextVector, Vector } from "../types.ts";
import { unitsPerDay } from "../values/timestamps.ts";
import { fromArrowType } from "./schema.ts";

export interface ColumnBuffers {
  readonly length: number;
  readonly nulls: number;
  /** The validity bitmap comes first. */
  readonly buffers: readonly Uint8Array[];
}

interface ArrayType<Values> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
}

const SIGNED = { 8: Int8Array, 16: Int16Array, 32: Int32Array };
const UNSIGNED = { 8: Uint8Array, 16: Uint16Array, 32: Uint32Array };
const VIEW_BYTES = 16;
const LONGEST_INLINE_VIEW = 12;

function view<Values>(Type: ArrayType<Values>, bytes: Uint8Array | undefined, length: number): Values {
  if (!bytes || bytes.length < length * Type.BYTES_PER_ELEMENT) throw new RangeError("a buffer is too short");
  const aligned = bytes.byteOffset % Type.BYTES_PER_ELEMENT === 0 ? bytes : new Uint8Array(bytes);
  return new Type(aligned.buffer as ArrayBuffer, aligned.byteOffset, length);
}

function bitAt(bitmap: Uint8Array, row: number): number {
  return (bitmap[row >> 3]! >> (row & 7)) & 1;
}

function validity({ length, nulls, buffers }: ColumnBuffers): Uint8Array | undefined {
  return nulls === 0 ? undefined : view(Uint8Array, buffers[0], Math.ceil(length / 8));
}

function blankNulls(values: Float64Array | Int32Array, column: ColumnBuffers, blank: number): void {
  const valid = validity(column);
  if (!valid) return;
  for (let row = 0; row < values.length; row++) if (bitAt(valid, row) === 0) values[row] = blank;
}

/** What lies beneath a null does not count. */
function holdsNaN(values: Float64Array, column: ColumnBuffers): boolean {
  const valid = validity(column);
  for (let row = 0; row < values.length; row++)
    if (Number.isNaN(values[row]) && (!valid || bitAt(valid, row) === 1)) return true;
  return false;
}

/** 64-bit ints, divided by `scale`, as `numbers` if none loses anything by that; else as they are. */
function decodeWide(column: ColumnBuffers, unsigned: boolean, scale: number): Vector {
  const { length, buffers } = column;
  const halves = view(Int32Array, buffers[1], 2 * length);
  const valid = validity(column);
  const values = new Float64Array(length);
  let row = 0;
  for (; row < length; row++) {
    const low = halves[2 * row]! >>> 0;
    const high = (unsigned ? halves[2 * row + 1]! >>> 0 : halves[2 * row + 1]!) * 2 ** 32;
    const whole = high + low;
    const value = whole / scale;
    if (valid && bitAt(valid, row) === 0) values[row] = Number.NaN;
    else if (whole - high === low && Number.isSafeInteger(value)) values[row] = value;
    else break;
  }
  if (row === length) return { kind: "numbers", values };
  const wide = unsigned ? view(BigUint64Array, buffers[1], length) : view(BigInt64Array, buffers[1], length);
  return {
    kind: "bigints",
    values: Array.from(wide, (value, at) => (valid && !bitAt(valid, at) ? null : value)),
  };
}

function decodeNarrow(column: ColumnBuffers, type: ColumnType): Float64Array {
  const { length, buffers } = column;
  if (type.kind === "bool") {
    const bits = view(Uint8Array, buffers[1], Math.ceil(length / 8));
    const values = new Float64Array(length);
    for (let row = 0; row < length; row++) values[row] = bitAt(bits, row);
    return values;
  }
  let Type: ArrayType<ArrayLike<number>> = Int32Array;
  if (type.kind === "float") Type = type.bits === 32 ? Float32Array : Float64Array;
  if (type.kind === "int" && type.bits !== 64) Type = (type.unsigned ? UNSIGNED : SIGNED)[type.bits ?? 32];
  return new Float64Array(view(Type, buffers[1], length));
}

function decodeStrings(column: ColumnBuffers, large: boolean): TextVector {
  const { length, buffers } = column;
  const step = large ? 2 : 1;
  const offsets = view(Int32Array, buffers[1], length === 0 ? 0 : (length + 1) * step);
  const bytes = asBuffer(buffers[2]!);
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    starts[row] = offsets[row * step]!;
    ends[row] = offsets[(row + 1) * step]!;
    if (starts[row]! < 0 || ends[row]! < starts[row]! || ends[row]! > bytes.length) {
      throw new RangeError("a string lies outside its buffer");
    }
  }
  if (!isUtf8(bytes.subarray(starts[0], ends.at(-1) ?? 0))) throw new RangeError("a string is not UTF-8");
  return { kind: "text", bytes, starts, ends };
}

/** The layout that Polars writes: a short string lies in its 16-byte view, a long one in a later buffer. */
function decodeStringViews(column: ColumnBuffers): TextVector {
  const { length, buffers } = column;
  const views = view(Int32Array, buffers[1], 4 * length);
  const valid = validity(column);
  const sources = buffers.slice(1);
  const bases = offsetsOf(sources.map((source) => source.length));
  const size = bases.at(-1)!;
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  for (let row = 0; row < length; row++) {
    if (valid && bitAt(valid, row) === 0) continue;
    const bytes = views[4 * row]!;
    const start =
      bytes <= LONGEST_INLINE_VIEW
        ? row * VIEW_BYTES + 4
        : bases[views[4 * row + 2]! + 1]! + views[4 * row + 3]!;
    if (!(start >= 0 && bytes >= 0 && start + bytes <= size))
      throw new RangeError("a string lies outside its buffer");
    [starts[row], ends[row]] = [start, start + bytes];
  }
  return concatText([{ kind: "text", bytes: Buffer.concat(sources), starts, ends }]);
}

/** A dictionary-encoded column gives its indexes. A stored NaN becomes null, after a call of `onNaN`. */
export function decodeColumn(column: ColumnBuffers, arrowType: DataType, onNaN?: () => void): Vector {
  if (DataType.isNull(arrowType)) return { kind: "strings", values: new Array(column.length).fill(null) };
  const type = fromArrowType(DataType.isDictionary(arrowType) ? arrowType.indices : arrowType)!;
  if (type.kind === "string") {
    const text = DataType.isUtf8View(arrowType)
      ? decodeStringViews(column)
      : decodeStrings(column, !!type.large);
    blankNulls(text.starts, column, -1);
    blankNulls(text.ends, column, -1);
    return text;
  }
  if (type.kind === "timestamp") return decodeWide(column, false, Number(unitsPerDay(type.unit)));
  if (type.kind === "int" && type.bits === 64) return decodeWide(column, !!type.unsigned, 1);
  const values = decodeNarrow(column, type);
  if (onNaN && type.kind === "float" && holdsNaN(values, column)) onNaN();
  blankNulls(values, column, Number.NaN);
  return { kind: "numbers", values };
}
