// One variable's cells in some rows of a Stata file, as a vector.
import { isUtf8 } from "node:buffer";
import { concatText, textFromStrings } from "../columns/vectors.ts";
import type { ColumnType, TextVector, Vector } from "../types.ts";
import { dayNumber } from "../values/dates.ts";
import { decodeString, readUnsigned } from "./cursor.ts";
import { type Layout, strlKey, type Variable } from "./layout.ts";
import {
  convertMissing,
  EPOCH_DAYS,
  EXTENDED_MISSING,
  MILLISECONDS_PER_DAY,
  NUMERIC,
  type NumericStorage,
} from "./storage.ts";

const NUMERIC_TYPES: Readonly<Record<NumericStorage, ColumnType>> = {
  byte: { kind: "int", bits: 8 },
  int: { kind: "int", bits: 16 },
  long: { kind: "int", bits: 32 },
  float: { kind: "float", bits: 32 },
  double: { kind: "float" },
};

function firstDayOfPeriod(perYear: number, periods: number): number {
  const years = Math.floor(periods / perYear);
  const within = periods - years * perYear;
  return perYear === 52
    ? dayNumber(1960 + years, 1, 1) + 7 * within
    : dayNumber(1960 + years, 1 + (12 / perYear) * within, 1);
}

/** By the letter after %t. */
const TO_DAYS: Readonly<Record<string, (count: number) => number>> = {
  d: (days) => days + EPOCH_DAYS,
  w: (weeks) => firstDayOfPeriod(52, weeks),
  m: (months) => firstDayOfPeriod(12, months),
  q: (quarters) => firstDayOfPeriod(4, quarters),
  h: (halves) => firstDayOfPeriod(2, halves),
  y: (year) => dayNumber(year, 1, 1),
};

function timeUnitOf({ format }: Variable): string | undefined {
  return /^%-?(?:t([cdwmqhy])|(d))/.exec(format)?.slice(1).join("");
}

export function typeOf(variable: Variable, verbatim = false): ColumnType {
  const { storage } = variable;
  if (typeof storage === "number" || storage === "strL") return { kind: "string" };
  const unit = timeUnitOf(variable);
  if (unit === undefined || verbatim) return NUMERIC_TYPES[storage];
  return unit === "c" ? { kind: "timestamp", unit: "ms" } : { kind: "date", asTimestamp: true };
}

function readNumbers(
  rows: Buffer,
  { rowBytes, littleEndian }: Layout,
  offset: number,
  storage: NumericStorage,
  verbatim: boolean,
): Float64Array {
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  const values = new Float64Array(rows.length / rowBytes);
  const { missing } = NUMERIC[storage];
  for (let row = 0, at = offset; row < values.length; row++, at += rowBytes) {
    let value: number;
    if (storage === "byte") value = view.getInt8(at);
    else if (storage === "long") value = view.getInt32(at, littleEndian);
    else if (storage === "double") value = view.getFloat64(at, littleEndian);
    else if (storage === "int") value = view.getInt16(at, littleEndian);
    else value = view.getFloat32(at, littleEndian);
    const extended = verbatim && value > missing ? convertMissing(value, storage, "double") : 0;
    values[row] = value < missing ? value : extended > EXTENDED_MISSING ? extended : Number.NaN;
  }
  return values;
}

function toTimestamps(milliseconds: Float64Array): Vector {
  const days = milliseconds.map((value) => value / MILLISECONDS_PER_DAY + EPOCH_DAYS);
  if (days.every((day) => Number.isNaN(day) || Number.isSafeInteger(day)))
    return { kind: "numbers", values: days };
  const sinceEpoch = (value: number): bigint | null =>
    Number.isFinite(value) ? BigInt(Math.round(value) + EPOCH_DAYS * MILLISECONDS_PER_DAY) : null;
  return { kind: "bigints", values: Array.from(milliseconds, sinceEpoch) };
}

/** Stata's missing string is the empty one. */
function readStrings(rows: Buffer, rowBytes: number, offset: number, width: number): TextVector {
  const starts = new Int32Array(rows.length / rowBytes);
  const ends = new Int32Array(starts.length);
  let allBits = 0;
  for (let row = 0, start = offset; row < starts.length; row++, start += rowBytes) {
    let end = start;
    while (end < start + width && rows[end] !== 0) allBits |= rows[end++]!;
    starts[row] = end === start ? -1 : start;
    ends[row] = end === start ? -1 : end;
  }
  const text: TextVector = { kind: "text", bytes: rows, starts, ends };
  if (allBits < 0x80 || isUtf8(concatText([text]).bytes)) return text;
  return textFromStrings(
    Array.from(starts, (start, row) => (start < 0 ? null : decodeString(rows.subarray(start, ends[row])))),
  );
}

function readStrls(rows: Buffer, layout: Layout, offset: number, strls: ReadonlyMap<string, string>): Vector {
  const { release, rowBytes, littleEndian } = layout;
  const variableBytes = release === 117 ? 4 : release === 118 ? 2 : 3;
  const values = Array.from({ length: rows.length / rowBytes }, (_, row) => {
    const at = row * rowBytes + offset;
    const variable = readUnsigned(rows, at, variableBytes, littleEndian);
    const observation = readUnsigned(rows, at + variableBytes, 8 - variableBytes, littleEndian);
    const text = variable === 0 && observation === 0 ? "" : strls.get(strlKey(variable, observation));
    if (text === undefined) throw new RangeError("a long string is missing");
    return text || null;
  });
  return { kind: "strings", values };
}

/** Throws a RangeError if the rows are damaged. */
export function readCells(
  rows: Buffer,
  layout: Layout,
  variable: Variable,
  strls: ReadonlyMap<string, string>,
  verbatim: boolean,
): Vector {
  const { storage, offset } = variable;
  if (storage === "strL") return readStrls(rows, layout, offset, strls);
  if (typeof storage === "number") return readStrings(rows, layout.rowBytes, offset, storage);
  const values = readNumbers(rows, layout, offset, storage, verbatim);
  const unit = timeUnitOf(variable);
  if (unit === undefined || verbatim) return { kind: "numbers", values };
  if (unit === "c") return toTimestamps(values);
  const toDays = TO_DAYS[unit]!;
  for (let row = 0; row < values.length; row++) values[row] = toDays(Math.floor(values[row]!));
  return { kind: "numbers", values };
}
