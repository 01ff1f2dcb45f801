// Values as text, a column at a time.

import { allocatePadded, takeText, textFromStrings } from "../columns/vectors.ts";
import type { ColumnType, TextVector, Vector } from "../types.ts";
import { calendarDate, type DatePrecision, formatIsoDate, ISO_LENGTH } from "./dates.ts";
import { formatTimestamp } from "./timestamps.ts";

export type BoolStyle = "0/1" | "T/F" | "True/False";

const BOOL_WORDS: Readonly<Record<BoolStyle, readonly string[]>> = {
  "0/1": ["0", "1"],
  "T/F": ["F", "T"],
  "True/False": ["False", "True"],
};

const ZERO = 0x30;
const COMMA = 0x2c;
const MINUS = 0x2d;
const POINT = 0x2e;
const LONGEST_NUMBER = 24;
/** With more, Python might use an exponent. */
const MOST_QUICK_PLACES = 4;

/** As Python's `repr` writes it: 3.0, 1e-05, 1e+16, inf. */
export function formatFloat(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "inf" : value < 0 ? "-inf" : "nan";
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const size = Math.abs(value);
  if (size >= 1e16 || size < 1e-4) return value.toExponential().replace(/(?<=e[+-])\d$/, "0$&");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

/** The shortest decimal that gives the same 32-bit float, so that 0.1 is not 0.10000000149. */
function shortenFloat32(value: number): number {
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return value === 0 ? value : short;
  }
  return value;
}

// Each of these writes at `position`, and returns the position after what it wrote.

function putAscii(bytes: Uint8Array, position: number, text: string): number {
  for (let at = 0; at < text.length; at++) bytes[position + at] = text.charCodeAt(at);
  return position + text.length;
}

function putDigits(bytes: Uint8Array, position: number, value: number, width: number): number {
  for (let at = position + width - 1, rest = value | 0; at >= position; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return position + width;
}

function putInt(bytes: Uint8Array, position: number, value: number): number {
  if (value >= 0 && value < 1e9) {
    let width = 1;
    for (let limit = 10; value >= limit; limit *= 10) width++;
    return putDigits(bytes, position, value, width);
  }
  return putAscii(bytes, position, String(value));
}

function putFloat(bytes: Uint8Array, position: number, value: number): number {
  // Most measurements have few decimals, and then the first that give the value back are what Python writes.
  if (value > 0 || Object.is(value, 0)) {
    for (let places = 1, scale = 10; places <= MOST_QUICK_PLACES; places++, scale *= 10) {
      const scaled = Math.round(value * scale);
      if (scaled >= 1e9) break;
      if (scaled / scale !== value) continue;
      const point = putInt(bytes, position, value | 0);
      bytes[point] = POINT;
      return putDigits(bytes, point + 1, scaled, places);
    }
  }
  return putAscii(bytes, position, formatFloat(value));
}

/** The digits of YYYYMMDD, four bits each; or 0, if the year needs more than four. */
function dateDigits(days: number): number {
  const { year, month, day } = calendarDate(days);
  if (!(year >= 0 && year <= 9999)) return 0;
  let digits = 0;
  for (let shift = 0, rest = year * 10_000 + month * 100 + day; shift < 32; shift += 4) {
    digits |= (rest % 10) << shift;
    rest = (rest / 10) | 0;
  }
  return digits;
}

/** By days since 1900. A column repeats the same few thousand dates. */
const knownDigits = new Int32Array(1 << 16);
const DAYS_FROM_1900_TO_1970 = 25_567;

const PRECISION_OF_LENGTH = new Map(
  (Object.keys(ISO_LENGTH) as DatePrecision[]).map((precision) => [ISO_LENGTH[precision], precision]),
);

function putDate(bytes: Uint8Array, position: number, days: number, length: number): number {
  const index = days + DAYS_FROM_1900_TO_1970;
  const remembered = index === (index & 0xffff);
  if (remembered) knownDigits[index] ||= dateDigits(days);
  const digits = remembered ? knownDigits[index]! : dateDigits(days);
  if (digits === 0) return putAscii(bytes, position, formatIsoDate(days, PRECISION_OF_LENGTH.get(length)!));
  bytes[position] = ZERO + (digits >>> 28);
  bytes[position + 1] = ZERO + ((digits >> 24) & 15);
  bytes[position + 2] = ZERO + ((digits >> 20) & 15);
  bytes[position + 3] = ZERO + ((digits >> 16) & 15);
  bytes[position + 4] = MINUS;
  bytes[position + 5] = ZERO + ((digits >> 12) & 15);
  bytes[position + 6] = ZERO + ((digits >> 8) & 15);
  bytes[position + 7] = MINUS;
  bytes[position + 8] = ZERO + ((digits >> 4) & 15);
  bytes[position + 9] = ZERO + (digits & 15);
  return position + length;
}

function renderNumbers(values: Float64Array, type: ColumnType): TextVector {
  const bytes = allocatePadded(values.length * LONGEST_NUMBER);
  const starts = new Int32Array(values.length);
  const ends = new Int32Array(values.length);
  const isDate = type.kind === "date" || type.kind === "timestamp";
  const isFloat = type.kind === "float";
  const dateLength = ISO_LENGTH[(type.kind === "date" && type.precision) || "day"];
  let position = 0;
  for (let row = 0; row < values.length; row++) {
    const value = values[row]!;
    if (Number.isNaN(value)) {
      starts[row] = ends[row] = -1;
      continue;
    }
    starts[row] = position;
    if (isDate) position = putDate(bytes, position, value, dateLength);
    else if (isFloat) position = putFloat(bytes, position, value);
    else position = putInt(bytes, position, value);
    ends[row] = position;
  }
  return { kind: "text", bytes, starts, ends, plain: true };
}

/** Whether `renderJoined` can write it. */
export function isJoinable(vector: Vector, type: ColumnType, bools: BoolStyle = "0/1"): boolean {
  if (vector.kind !== "numbers") return false;
  if (type.kind === "float") return type.bits !== 32;
  return type.kind === "int" || type.kind === "date" || (type.kind === "bool" && bools === "0/1");
}

/** Neighbouring columns as one, with commas between. An extract's many flags and counts need no text of their own. */
export function renderJoined(columns: readonly Float64Array[], types: readonly ColumnType[]): TextVector {
  const { length } = columns[0]!;
  const bytes = allocatePadded(length * columns.length * (LONGEST_NUMBER + 1));
  const [starts, ends] = [new Int32Array(length), new Int32Array(length)];
  const spellings = Int8Array.from(types, spellingOf);
  let position = 0;
  for (let row = 0; row < length; row++) {
    starts[row] = position;
    position = putRow(bytes, position, columns, spellings, row);
    ends[row] = position - 1;
  }
  return { kind: "text", bytes, starts, ends, plain: true };
}

/** A date's spelling is its length. */
const SPELLING = { int: 0, bool: 1, float: 2 } as const;

function spellingOf(type: ColumnType): number {
  if (type.kind === "date") return ISO_LENGTH[type.precision ?? "day"];
  return type.kind === "int" || type.kind === "bool" ? SPELLING[type.kind] : SPELLING.float;
}

/** Ends with a comma. It takes only arrays of numbers, as V8 would compile it again for each shape of object. */
function putRow(
  bytes: Uint8Array,
  start: number,
  columns: readonly Float64Array[],
  spellings: Int8Array,
  row: number,
): number {
  let position = start;
  for (let column = 0; column < spellings.length; column++) {
    const value = columns[column]![row]!;
    const spelling = spellings[column]!;
    if (spelling === SPELLING.int && value >= 0 && value <= 9) bytes[position++] = ZERO + (value | 0);
    else if (!Number.isNaN(value)) {
      if (spelling === SPELLING.int) position = putInt(bytes, position, value) | 0;
      else if (spelling === SPELLING.bool) bytes[position++] = ZERO + Number(value !== 0);
      else if (spelling === SPELLING.float) position = putFloat(bytes, position, value) | 0;
      else position = putDate(bytes, position, value, spelling) | 0;
    }
    bytes[position++] = COMMA;
  }
  return position;
}

const renderedDictionaries = new WeakMap<readonly string[], TextVector>();

function renderCodes(codes: Int32Array, dictionary: readonly string[]): TextVector {
  let words = renderedDictionaries.get(dictionary);
  if (words?.starts.length !== dictionary.length) {
    if (dictionary.length > 16 * codes.length && words) {
      // A long dictionary that is still growing would be rendered again for every batch.
      return textFromStrings(Array.from(codes, (code) => dictionary[code] ?? null));
    }
    words = { ...textFromStrings(dictionary), plain: !dictionary.some((word) => /[",\r\n]/.test(word)) };
    renderedDictionaries.set(dictionary, words);
  }
  return takeText(words, codes);
}

function renderBools(values: Float64Array, style: BoolStyle): TextVector {
  const codes = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++) {
    codes[row] = Number.isNaN(values[row]) ? -1 : Number(values[row] !== 0);
  }
  return renderCodes(codes, BOOL_WORDS[style]);
}

export function renderText(vector: Vector, type: ColumnType, bools: BoolStyle = "0/1"): TextVector {
  switch (vector.kind) {
    case "text":
      return vector;
    case "strings":
      return textFromStrings(vector.values);
    case "codes":
      return renderCodes(vector.values, vector.dictionary);
    case "bigints": {
      const format = (value: bigint): string =>
        type.kind === "timestamp" ? formatTimestamp(value, type.unit) : String(value);
      return textFromStrings(vector.values.map((value) => (value === null ? null : format(value))));
    }
    case "numbers": {
      if (type.kind === "bool") return renderBools(vector.values, bools);
      const single = type.kind === "float" && type.bits === 32;
      return renderNumbers(single ? vector.values.map(shortenFloat32) : vector.values, type);
    }
  }
}
