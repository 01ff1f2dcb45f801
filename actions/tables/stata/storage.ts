// Stata's storage types.

export type NumericStorage = "byte" | "int" | "long" | "float" | "double";

/** A number is the width of a fixed string. A strL's cell points into a table after the rows. */
export type Storage = NumericStorage | "strL" | number;

interface Numeric {
  readonly bytes: number;
  /** Its number in formats 117 and later, and before them. */
  readonly code: number;
  readonly oldCode: number;
  /** This and everything above it is a missing value. */
  readonly missing: number;
}

export const NUMERIC: Readonly<Record<NumericStorage, Numeric>> = {
  byte: { bytes: 1, code: 65_530, oldCode: 251, missing: 101 },
  int: { bytes: 2, code: 65_529, oldCode: 252, missing: 32_741 },
  long: { bytes: 4, code: 65_528, oldCode: 253, missing: 2_147_483_621 },
  float: { bytes: 4, code: 65_527, oldCode: 254, missing: 2 ** 127 },
  double: { bytes: 8, code: 65_526, oldCode: 255, missing: 2 ** 1023 },
};

export const STRL_CODE = 32_768;
export const WIDEST_STRING = 2045;

/** Stata counts from 1960-01-01. */
export const EPOCH_DAYS = -3653;
export const MILLISECONDS_PER_DAY = 86_400_000;

export function storageBytes(storage: Storage): number {
  if (typeof storage === "number") return storage;
  return storage === "strL" ? 8 : NUMERIC[storage].bytes;
}
