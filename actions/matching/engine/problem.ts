/** Cases or controls, reduced to what matching needs. Every array is indexed by row; NaN is missing. */
export interface Patients {
  /** The rows that take part. */
  readonly rows: Int32Array;
  /** Patients who agree on every category share a stratum. */
  readonly strata: Int32Array;
  /** One array for each of the problem's dimensions. */
  readonly coordinates: readonly Float64Array[];
}

export interface Cases extends Patients {
  /** The date at which a case's controls must be eligible. It never falls along `rows`, and NaN is last. */
  readonly dates: Float64Array;
  /** The row of the same patient among the controls, or -1. */
  readonly selves: Int32Array;
}

export interface Controls extends Patients {
  /** A control is eligible from the one date to the other, inclusive. NaN, or no array, sets no limit. */
  readonly eligibleFrom: Float64Array | undefined;
  readonly eligibleUntil: Float64Array | undefined;
  /**
   * A patient whose stratum changes has a row here for each period, and no two of those overlap. This gives
   * each row's patient, in rising order. Without it, each row is a patient.
   */
  readonly patients?: Int32Array;
}

/** The stratum of a patient who can match nobody, such as one who lacks a value that has a caliper. */
export const NO_STRATUM = -1;

/** A dimension is a column that has a caliper, or on which the closest control wins, or both. */
export interface Space {
  /** For each dimension, the largest difference allowed, which may be Infinity. */
  readonly calipers: readonly number[];
  /** The dimensions on which the closest control wins, by priority. */
  readonly closest: readonly number[];
}

export interface Problem extends Space {
  /** They are served in the order of their `rows`. */
  readonly cases: Cases;
  readonly controls: Controls;
  readonly strataCount: number;
  /** The dimensions on which closeness is judged to the nearest whole number, as an age is. */
  readonly rounded: readonly number[];
  readonly matchesPerCase: number;
  readonly minMatches: number;
  readonly maxUses: number;
  /**
   * Whether the dates of each control drawn may be checked, in place of keeping the pool up to date. It is as fair
   * and usually quicker, but a seed then gives other sets.
   */
  readonly mayScreen: boolean;
}

export interface Solution {
  /** By the case's row: the controls found, even if they were too few for the case to keep. */
  readonly found: Int32Array;
  /** Each case that was kept with each of its controls, as patients' rows, in the order served. */
  readonly pairs: { readonly cases: Int32Array; readonly controls: Int32Array };
}

/** The controls of one stratum that are within `radius` of `centre` on every dimension. */
export interface Query {
  readonly stratum: number;
  readonly centre: Float64Array;
  readonly radius: Float64Array;
  /** A further test of each control, which the tree knows nothing of. */
  readonly admits?: ((row: number) => boolean) | undefined;
}
