/** Something that the cases and the controls each have. */
export interface Both<T> {
  readonly cases: T;
  readonly controls: T;
}

export function mapBoth<T, U>(both: Both<T>, change: (value: T, side: keyof Both<T>) => U): Both<U> {
  return { cases: change(both.cases, "cases"), controls: change(both.controls, "controls") };
}

/** By row. A date is a count of days, and NaN is missing. */
export interface Quantity extends Both<Float64Array> {
  readonly isDate: boolean;
}

/** By row, positions in `labels`. -1 is missing. */
export interface Category extends Both<Int32Array> {
  readonly labels: readonly string[];
}

/**
 * The columns of the two files that the config names, in a form that compares across them. Its rows are in
 * order of patient_id, so that the order of the files affects nothing, unless osmatching is being reproduced.
 */
export interface Study {
  readonly sizes: Both<number>;
  /** By row: its position in its file. */
  readonly fileRows: Both<Int32Array>;
  /** By the case's row: the row of the same patient among the controls, or -1. */
  readonly selves: Int32Array;
  /** A column that is used in two ways is in both. The controls' index date is all missing if they lack it. */
  readonly quantities: ReadonlyMap<string, Quantity>;
  readonly categories: ReadonlyMap<string, Category>;
  /** For each month_only column, its months. */
  readonly months: ReadonlyMap<string, Category>;
}
