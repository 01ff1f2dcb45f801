import { textAt } from "../../tables/columns/vectors.ts";
import type { ColumnType, TextVector } from "../../tables/types.ts";
import { dayNumber } from "../../tables/values/dates.ts";
import { isMissingWord } from "../../tables/values/spellings.ts";

/** The kinds of cell seen in a column of text, as bits. */
export type Kinds = number;

const INT = 1 << 0;
const FLOAT = 1 << 1;
/** An int that a float would round. */
const LONG_INT = 1 << 2;
const DATE = 1 << 3;
const BOOL = 1 << 4;
/** Alone, it is more likely "female" than "false". */
const LETTER_F = 1 << 5;
/** Digits that a number would not keep, such as 007. */
const CODE = 1 << 6;
const OTHER = 1 << 7;

const ZERO = 0x30;
const MINUS = 0x2d;
const POINT = 0x2e;

/** Adds a batch's cells to the kinds seen so far. */
export function addKinds(seen: Kinds, text: TextVector): Kinds {
  const { bytes, starts, ends } = text;
  let kinds = seen;
  for (let row = 0; row < starts.length && !(kinds & OTHER); row++) {
    if (starts[row] === ends[row]) continue;
    kinds |= quickKind(bytes, starts[row]!, ends[row]!) || kindOf(textAt(text, row)!);
  }
  return kinds;
}

export function hasFreeText(kinds: Kinds): boolean {
  return (kinds & OTHER) !== 0;
}

/** The type that keeps every cell's value. A column with no values has none. */
export function typeFor(kinds: Kinds): ColumnType | undefined {
  const only = (allowed: Kinds): boolean => (kinds & ~allowed) === 0;
  if (kinds === 0) return undefined;
  if (only(INT | LONG_INT)) return { kind: "int" };
  if (only(INT | FLOAT)) return { kind: "float" };
  if (only(DATE)) return { kind: "date" };
  return only(BOOL | LETTER_F) && kinds & BOOL ? { kind: "bool" } : { kind: "string" };
}

/** Knows the commonest cells without making strings of them, and gives 0 for the rest. */
function quickKind(bytes: Uint8Array, start: number, end: number): Kinds {
  const length = end - start;
  if (length === 1 && bytes[start] === 0x54) return BOOL;
  if (length === 1 && bytes[start] === 0x46) return LETTER_F;
  let [points, dashes] = [0, 0];
  for (let at = start; at < end; at++) {
    if (bytes[at] === POINT && at > start && at < end - 1) points++;
    else if (bytes[at] === MINUS) dashes++;
    else if ((bytes[at]! - ZERO) >>> 0 > 9) return 0;
  }
  if (dashes === 2 && points === 0 && length === 10) return isCalendarDay(bytes, start) ? DATE : 0;
  if (dashes > 0 || points > 1 || (bytes[start] === ZERO && length > 1 && bytes[start + 1] !== POINT))
    return 0;
  return points === 1 ? FLOAT : length <= 15 ? INT : 0;
}

function isCalendarDay(bytes: Uint8Array, start: number): boolean {
  const pair = (at: number): number => (bytes[start + at]! - ZERO) * 10 + bytes[start + at + 1]! - ZERO;
  const hasDashes = bytes[start + 4] === MINUS && bytes[start + 7] === MINUS;
  return hasDashes && !Number.isNaN(dayNumber(pair(0) * 100 + pair(2), pair(5), pair(8)));
}

function kindOf(cell: string): Kinds {
  if (/^(0|-?[1-9]\d{0,14})$/.test(cell)) return INT;
  if (/^-?[1-9]\d{15,17}$/.test(cell)) return LONG_INT;
  if (/^\d+$/.test(cell)) return CODE;
  if (/^-?(0|[1-9]\d*)(\.\d+(e[+-]\d\d)?|e[+-]\d\d)$/.test(cell)) return FLOAT;
  if (/^(true|false)$/i.test(cell)) return BOOL;
  return cell !== "None" && isMissingWord(cell) ? 0 : OTHER;
}
