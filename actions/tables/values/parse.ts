// Text to values, a column at a time. The usual spellings are read from the bytes; spellings.ts has the rest.

import { DataText } from "../../runtime/data-text.ts";
import { asBuffer, textAt } from "../columns/vectors.ts";
import type { NoteQuirk } from "../quirks.ts";
import type { ColumnType, TextVector, Vector } from "../types.ts";
import { dayNumber } from "./dates.ts";
import {
  BadSpelling,
  type DateOrder,
  isMissingWord,
  readBool,
  readDate,
  readFloat,
  readInt,
} from "./spellings.ts";

/** A cell that cannot be read, by its position in its vector. */
export class BadCell extends Error {
  /** Undefined for a blank cell. */
  readonly text: DataText | undefined;

  constructor(
    readonly row: number,
    text: string | null,
    readonly reason: BadSpelling,
  ) {
    super(reason.message);
    this.text = text === null ? undefined : new DataText(text);
  }
}

export interface ParseOptions {
  readonly note: NoteQuirk;
  readonly big?: boolean | undefined;
  readonly missing?: readonly string[] | undefined;
  readonly dateOrder?: DateOrder | undefined;
}

/** What the quick loops leave in a cell whose spelling they do not know. */
const UNREAD = Infinity;
const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** Up to 15 digits are exact in a double, and so is one division by a power of ten. */
function quickNumber(bytes: Uint8Array, start: number, end: number, decimals: boolean): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const isLong = end - first > 15;
  if ((isLong && !decimals) || end === first) return UNREAD;
  let value = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >>> 0 <= 9) value = value * 10 + digit;
    else if (digit === POINT - ZERO && decimals && point < 0 && at > first) point = at;
    else return UNREAD;
  }
  if (isLong) return Number(asBuffer(bytes).toString("latin1", start, end));
  if (point >= 0) value /= POWERS_OF_TEN[end - point - 1]!;
  return first === start ? value : -value;
}

function quickNumbers({ bytes, starts, ends }: TextVector, values: Float64Array, decimals: boolean): void {
  for (let row = 0; row < values.length; row++) {
    const start = starts[row]!;
    const end = ends[row]!;
    if (end - start === 1) {
      const digit = bytes[start]! - ZERO;
      values[row] = digit >>> 0 <= 9 ? digit : UNREAD;
    } else values[row] = start === end ? Number.NaN : quickNumber(bytes, start, end, decimals);
  }
}

/** Infinity stands for each cell that is not plain digits, and NaN for a blank. */
export function quickInts(text: TextVector): Float64Array {
  const values = new Float64Array(text.starts.length);
  quickNumbers(text, values, false);
  return values;
}

function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at]! - ZERO;
  const units = bytes[at + 1]! - ZERO;
  return tens >>> 0 <= 9 && units >>> 0 <= 9 ? tens * 10 + units : -10_000;
}

function quickDates({ bytes, starts, ends }: TextVector, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) {
    const start = starts[row]!;
    const length = ends[row]! - start;
    if (length !== 10 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) {
      values[row] = length === 0 ? Number.NaN : UNREAD;
      continue;
    }
    const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
    const days = dayNumber(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
    values[row] = Number.isNaN(days) ? UNREAD : days;
  }
}

function readCell(cell: string, type: ColumnType, options: ParseOptions): number | bigint {
  const { note, missing } = options;
  const text = cell.trim();
  if (text !== cell) note("padding");
  if (text === "" || missing?.includes(text)) return Number.NaN;
  if (isMissingWord(text)) {
    note("missing word");
    return Number.NaN;
  }
  switch (type.kind) {
    case "bool":
      return readBool(text, note);
    case "float":
      return readFloat(text, note);
    case "int":
      return narrowInt(readInt(text, note), options.big ?? false);
    default:
      return readDate(text, (type.kind === "date" && type.precision) || "day", options.dateOrder, note);
  }
}

function narrowInt(value: bigint, big: boolean): number | bigint {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  if (big && BigInt.asIntN(64, value) === value) return value;
  throw new BadSpelling(`is too large: a whole number here may have up to ${big ? 18 : 15} digits`);
}

/** Reads bools, ints, floats or dates. Throws BadCell. */
export function parseText(text: TextVector, type: ColumnType, options: ParseOptions): Vector {
  const values = new Float64Array(text.starts.length);
  if (type.kind === "int" || type.kind === "float") quickNumbers(text, values, type.kind === "float");
  else if (type.kind === "bool") values.fill(UNREAD);
  else quickDates(text, values);

  const large = new Map<number, bigint>();
  const known = new Map<number, number>();
  for (let row = values.indexOf(UNREAD); row >= 0 && row < values.length; row++) {
    if (values[row] !== UNREAD) continue;
    const key = shortKey(text, row);
    const value = known.get(key) ?? readRow(text, row, type, options);
    if (typeof value === "bigint") large.set(row, value);
    else values[row] = value;
    if (key >= 0 && typeof value === "number") known.set(key, value);
  }
  if (large.size === 0) return { kind: "numbers", values };
  const widen = (value: number, row: number): bigint | null =>
    large.get(row) ?? (Number.isNaN(value) ? null : BigInt(value));
  return { kind: "bigints", values: Array.from(values, widen) };
}

/** A short cell's bytes as one number, so that a word such as True or NA is read only once; else -1. */
function shortKey({ bytes, starts, ends }: TextVector, row: number): number {
  if (ends[row]! - starts[row]! > 6) return -1;
  let key = 1;
  for (let at = starts[row]!; at < ends[row]!; at++) key = key * 256 + bytes[at]!;
  return key;
}

function readRow(text: TextVector, row: number, type: ColumnType, options: ParseOptions): number | bigint {
  const cell = textAt(text, row) ?? "";
  try {
    return readCell(cell, type, options);
  } catch (error) {
    throw error instanceof BadSpelling ? new BadCell(row, cell, error) : error;
  }
}
