// One batch of a numerator or denominator. Most are flags that few patients have, so sums skip the zeros.

/** Sums of whole numbers up to this size are exact. */
const LARGEST_WHOLE = 2 ** 24;

export interface Amount {
  /** NaN is blank. */
  readonly values: Float64Array;
  /** The rows that are not 0, blanks included. */
  readonly nonZero: Int32Array;
  readonly hasBlank: boolean;
  /** Whether every value is a modest whole number. */
  readonly isWhole: boolean;
}

export function amountOf(values: Float64Array): Amount {
  const nonZero = nonZeroRows(values);
  const isWhole = areWhole(values, nonZero);
  return { values, nonZero, isWhole, hasBlank: !isWhole && values.includes(Number.NaN) };
}

function nonZeroRows(values: Float64Array): Int32Array {
  const rows = new Int32Array(values.length + 1);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    // Every row is written and only some are kept, as a test would often be mispredicted.
    rows[count] = row;
    count += Number(values[row] !== 0);
  }
  return rows.subarray(0, count);
}

function areWhole(values: Float64Array, rows: Int32Array): boolean {
  const largest = LARGEST_WHOLE | 0;
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]!]!;
    if ((value | 0) !== value || Math.abs(value) > largest) return false;
  }
  return true;
}

/** Whether some patient is in the numerator, but not in the denominator. */
export function hasOutsider({ values, nonZero }: Amount, denominator: Amount): boolean {
  const denominators = denominator.values;
  for (let at = 0; at < nonZero.length; at++)
    if (!denominators[nonZero[at]!] && values[nonZero[at]!]) return true;
  return false;
}
