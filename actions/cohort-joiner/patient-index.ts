// Finds the right-hand rows of a patient.
import { UserError } from "../../common/errors.ts";
import { showValue } from "../runtime/settings.ts";
import { textAt } from "../tables/columns/vectors.ts";
import type { ColumnType, FileBatch } from "../tables/types.ts";
import { quickInts } from "../tables/values/parse.ts";
import { renderText } from "../tables/values/render.ts";
import { BadSpelling, readInt, refuseShortenedCode } from "../tables/values/spellings.ts";
import { sharedArray } from "./shared-memory.ts";

export const PATIENT_ID = "patient_id";
export const NO_ROW = -1;

export interface PatientIndex {
  /** Each row's id as a number: itself, or its entry in `otherIds`. NaN for a blank, which matches nothing. */
  readonly keys: Float64Array;
  /** A fraction for each id that is text, or too long for a number. */
  readonly otherIds: Map<string, number>;
  /** A hash table of each patient's first row. */
  readonly slots: Int32Array;
  /** The patient's next row after each row, if any id is repeated. */
  readonly nextRows: Int32Array | undefined;
}

/** 7, 007 and 7.0 are one patient. */
function canonicalId(text: string): string {
  refuseShortenedCode(text);
  try {
    return /^[+-]?\d/.test(text) ? String(readInt(text, () => {})) : text;
  } catch {
    return text;
  }
}

/** The keys of a batch's ids, which are in its column at `position`. */
export function keysOf(
  path: string,
  batch: FileBatch,
  { position, type }: { readonly position: number; readonly type: ColumnType },
  keyOfOther: (id: string) => number,
): Float64Array {
  const ids = batch.columns[position]!;
  if (ids.kind === "numbers" && type.kind === "int") return ids.values;
  const text = renderText(ids, type);
  const keys = quickInts(text);
  for (let row = keys.indexOf(Infinity); row >= 0; row = keys.indexOf(Infinity, row + 1)) {
    const cell = textAt(text, row)!.trim();
    try {
      const id = canonicalId(cell);
      const isExact = /^-?\d+$/.test(id) && Number.isSafeInteger(Number(id));
      keys[row] = id === "" ? Number.NaN : isExact ? Number(id) : keyOfOther(id);
    } catch (error) {
      if (!(error instanceof BadSpelling)) throw error;
      throw new UserError(
        `${path}, row ${batch.rowNumber(row)}, column "${PATIENT_ID}": ${showValue(cell)} ${error.message}.`,
      );
    }
  }
  return keys;
}

function homeSlot(key: number, shift: number): number {
  return Math.imul((key | 0) ^ Math.imul(key / 2 ** 32, 0x85ebca6b), 0x9e3779b1) >>> shift;
}

function slotOf(keys: Float64Array, slots: Int32Array, key: number): number {
  let slot = homeSlot(key, Math.clz32(slots.length) + 1);
  while (slots[slot] !== NO_ROW && keys[slots[slot]!] !== key) slot = (slot + 1) & (slots.length - 1);
  return slot;
}

export function buildIndex(keys: Float64Array, otherIds: Map<string, number>): PatientIndex {
  const slots = sharedArray<Int32Array>(Int32Array, 2 ** Math.ceil(Math.log2(1.5 * keys.length + 2))).fill(
    NO_ROW,
  );
  let nextRows: Int32Array | undefined;
  // From the last row up, so that a patient's rows are chained in the file's order.
  for (let row = keys.length - 1; row >= 0; row--) {
    if (Number.isNaN(keys[row])) continue;
    const slot = slotOf(keys, slots, keys[row]!);
    if (slots[slot] !== NO_ROW) {
      nextRows ??= sharedArray<Int32Array>(Int32Array, keys.length).fill(NO_ROW);
      nextRows[row] = slots[slot]!;
    }
    slots[slot] = row;
  }
  return { keys, otherIds, slots, nextRows };
}

/** The first right-hand row of each key. */
export function firstRows({ keys, slots }: PatientIndex, wanted: Float64Array): Int32Array {
  const rows = new Int32Array(wanted.length);
  const shift = Math.clz32(slots.length) + 1;
  // A loop with no branches lets the processor wait for many of these scattered reads at once.
  for (let at = 0; at < rows.length; at++) rows[at] = slots[homeSlot(wanted[at]!, shift)]!;
  for (let at = 0; at < rows.length; at++) {
    if (rows[at] !== NO_ROW && keys[rows[at]!] !== wanted[at])
      rows[at] = slots[slotOf(keys, slots, wanted[at]!)]!;
  }
  return rows;
}
