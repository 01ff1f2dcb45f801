export interface Groups {
  /** The rows, by key. Those with one key keep their order. */
  readonly rows: Int32Array;
  /** Key k has the rows from starts[k] up to starts[k + 1]. */
  readonly starts: Int32Array;
}

// Each loop over patients here has a function to itself, with nothing after it. V8 compiles a loop while it
// runs, and throws the result away on reaching code that has not run yet.

/** A counting sort, by one key for each of the rows. A row is left out if its key is -1. */
export function groupRows(rows: Int32Array, keys: Int32Array, keyCount: number): Groups {
  const starts = new Int32Array(keyCount + 1);
  countKeys(keys, starts);
  accumulate(starts);
  const grouped = new Int32Array(starts[keyCount]!);
  scatter(rows, keys, starts.slice(), grouped);
  return { rows: grouped, starts };
}

function countKeys(keys: Int32Array, counts: Int32Array): void {
  for (let at = 0; at < keys.length; at++) if (keys[at] !== -1) counts[keys[at]! + 1]!++;
}

function accumulate(counts: Int32Array): void {
  for (let key = 1; key < counts.length; key++) counts[key]! += counts[key - 1]!;
}

function scatter(rows: Int32Array, keys: Int32Array, next: Int32Array, into: Int32Array): void {
  for (let at = 0; at < rows.length; at++) if (keys[at] !== -1) into[next[keys[at]!]!++] = rows[at]!;
}

/** A typed array's own `filter` goes through an ordinary array, which is slow for millions of rows. */
export function filterRows(rows: Int32Array, keep: (row: number) => boolean): Int32Array {
  const kept = new Int32Array(rows.length);
  const count = copyKept(rows, keep, kept);
  return count === rows.length ? rows : kept.subarray(0, count);
}

function copyKept(rows: Int32Array, keep: (row: number) => boolean, into: Int32Array): number {
  let count = 0;
  for (let at = 0; at < rows.length; at++) if (keep(rows[at]!)) into[count++] = rows[at]!;
  return count;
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
  if (isRising(unsorted.keys)) return unsorted;
  const least = leastOf(unsorted.keys);
  const range = greatestOf(unsorted.keys) - least;
  let sorted = unsorted;
  let spare: Keyed = { rows: new Int32Array(length), keys: new Float64Array(length) };
  for (let scale = 1; range * scale >= 1; scale /= RADIX) {
    const next = new Int32Array(RADIX + 1);
    countDigits(sorted.keys, least, scale, next);
    accumulate(next);
    scatterByDigit(sorted.rows, sorted.keys, least, scale, next, spare.rows, spare.keys);
    [sorted, spare] = [spare, sorted];
  }
  return sorted;
}

function isRising(keys: Float64Array): boolean {
  for (let at = 1; at < keys.length; at++) if (keys[at]! < keys[at - 1]!) return false;
  return true;
}

/** Of the values that are not missing. With none, it is Infinity. */
export function leastOf(values: Float64Array): number {
  let least = Infinity;
  for (let at = 0; at < values.length; at++) if (values[at]! < least) least = values[at]!;
  return least;
}

export function greatestOf(values: Float64Array): number {
  let greatest = -Infinity;
  for (let at = 0; at < values.length; at++) if (values[at]! > greatest) greatest = values[at]!;
  return greatest;
}

function countDigits(keys: Float64Array, least: number, scale: number, counts: Int32Array): void {
  for (let at = 0; at < keys.length; at++) counts[(((keys[at]! - least) * scale) & (RADIX - 1)) + 1]!++;
}

function scatterByDigit(
  rows: Int32Array,
  keys: Float64Array,
  least: number,
  scale: number,
  next: Int32Array,
  intoRows: Int32Array,
  intoKeys: Float64Array,
): void {
  for (let at = 0; at < keys.length; at++) {
    const place = next[((keys[at]! - least) * scale) & (RADIX - 1)]!++;
    intoRows[place] = rows[at]!;
    intoKeys[place] = keys[at]!;
  }
}

export function valuesAt(values: Float64Array, rows: Int32Array): Float64Array {
  const picked = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]!]!;
  return picked;
}

export function intsAt(values: Int32Array, rows: Int32Array): Int32Array {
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
