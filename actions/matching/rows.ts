export interface Groups {
  /** The rows, by key. Those with one key keep their order. */
  readonly rows: Int32Array;
  /** Key k has the rows from starts[k] up to starts[k + 1]. */
  readonly starts: Int32Array;
}

/** A counting sort. A row is left out unless its key is from 0 to `keyCount` - 1. */
export function groupRows(rows: Int32Array, keyCount: number, keyOf: (row: number) => number): Groups {
  const keys = new Int32Array(rows.length);
  const starts = new Int32Array(keyCount + 1);
  for (let at = 0; at < rows.length; at++) {
    const key = keyOf(rows[at]!);
    keys[at] = key >= 0 && key < keyCount ? key : -1;
    if (keys[at] !== -1) starts[key + 1]!++;
  }
  for (let key = 0; key < keyCount; key++) starts[key + 1]! += starts[key]!;

  const grouped = new Int32Array(starts[keyCount]!);
  const next = starts.slice();
  for (let at = 0; at < rows.length; at++) {
    if (keys[at] !== -1) grouped[next[keys[at]!]!++] = rows[at]!;
  }
  return { rows: grouped, starts };
}

/** A typed array's own `filter` goes through an ordinary array, which is slow for millions of rows. */
export function filterRows(rows: Int32Array, keep: (row: number) => boolean): Int32Array {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let at = 0; at < rows.length; at++) if (keep(rows[at]!)) kept[count++] = rows[at]!;
  return count === rows.length ? rows : kept.subarray(0, count);
}

export function allRows(count: number): Int32Array {
  const rows = new Int32Array(count);
  for (let row = 0; row < count; row++) rows[row] = row;
  return rows;
}

/** A binary search: how many of the indexes from 0 pass a test that, once failed, stays failed. */
export function countWhile(length: number, passes: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

const RADIX = 1 << 11;

export interface Keyed {
  readonly rows: Int32Array;
  /** By position in `rows`. They are whole numbers. */
  readonly keys: Float64Array;
}

/** A stable radix sort. It reuses the arrays that it is given. */
export function sortByKey(unsorted: Keyed): Keyed {
  const { length } = unsorted.keys;
  let least = Infinity;
  let greatest = -Infinity;
  let inOrder = true;
  for (let at = 0; at < length; at++) {
    const key = unsorted.keys[at]!;
    if (key < least) least = key;
    if (key < greatest) inOrder = false;
    else greatest = key;
  }
  if (inOrder) return unsorted;

  let sorted = unsorted;
  let spare: Keyed = { rows: new Int32Array(length), keys: new Float64Array(length) };
  for (let scale = 1; (greatest - least) * scale >= 1; scale /= RADIX) {
    sortByDigit(sorted, spare, least, scale);
    [sorted, spare] = [spare, sorted];
  }
  return sorted;
}

function sortByDigit({ rows, keys }: Keyed, into: Keyed, least: number, scale: number): void {
  const next = new Int32Array(RADIX + 1);
  for (let at = 0; at < keys.length; at++) next[(((keys[at]! - least) * scale) & (RADIX - 1)) + 1]!++;
  for (let digit = 0; digit < RADIX; digit++) next[digit + 1]! += next[digit]!;
  for (let at = 0; at < keys.length; at++) {
    const place = next[((keys[at]! - least) * scale) & (RADIX - 1)]!++;
    into.rows[place] = rows[at]!;
    into.keys[place] = keys[at]!;
  }
}

export function valuesAt(values: Float64Array, rows: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]!]!;
  return picked;
}

export function intsAt(values: ArrayLike<number>, rows: ArrayLike<number>): Int32Array {
  const picked = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]!]!;
  return picked;
}

/** Sorts the values in place, and gives those that are not missing. */
export function sortKnown(values: Float64Array): Float64Array {
  values.sort();
  return values.subarray(
    0,
    countWhile(values.length, (at) => !Number.isNaN(values[at])),
  );
}
