import type { Groups } from "./rows.ts";

/** Something that the cases and the controls each have. */
export interface Both<T> {
  readonly cases: T;
  readonly controls: T;
}

export type Side = keyof Both<unknown>;

export const SIDES: readonly Side[] = ["cases", "controls"];

export function mapBoth<T, U>(both: Both<T>, change: (value: T, side: Side) => U): Both<U> {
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

/** The periods in which patients have each value of a category. The arrays are by spell. */
export interface Spells {
  /** Each patient's spells, keyed by the patient's row. */
  readonly byPatient: Both<Groups>;
  readonly starts: Float64Array;
  /** Inclusive. A spell that goes on ends at Infinity. */
  readonly ends: Float64Array;
  /** Positions in `labels`. -1 is missing. */
  readonly codes: Int32Array;
  readonly labels: readonly string[];
}

/**
 * The columns of the two files that the config names, in a form that compares across them. Its rows are in
 * order of patient_id, so that the order of the files affects nothing, unless osmatching is being reproduced.
 */
export interface Study {
  readonly sizes: Both<number>;
  /** These count the rows that are not cases too: in risk-set sampling, those with no index date. */
  readonly fileSizes: Both<number>;
  /** By row: its position in its file. */
  readonly fileRows: Both<Int32Array>;
  /** By the case's row: the row of the same patient among the controls, or -1. */
  readonly selves: Int32Array;
  /** All missing on a side that lacks the column. */
  readonly indexDates: Both<Float64Array>;
  /**
   * A column that is used in two ways is in both. So are the values at the index date, under their own names.
   * A control has no date until it is matched, so here it has those values as at the cases' median date.
   */
  readonly quantities: ReadonlyMap<string, Quantity>;
  readonly categories: ReadonlyMap<string, Category>;
  /** For each month_only column, its months. */
  readonly months: ReadonlyMap<string, Category>;
  /** For each age at the index date, the dates of birth as calendar positions. */
  readonly births: ReadonlyMap<string, Both<Float64Array>>;
  /** For each category at the index date, its spells. */
  readonly spells: ReadonlyMap<string, Spells>;
  /** The variables of the propensity score, each in the form that the model takes. */
  readonly covariates: ReadonlyMap<string, Quantity | Category>;
}
