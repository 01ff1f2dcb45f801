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
  /** The distance from `.` to `.a`, and from each letter to the next. */
  readonly missingStep: number;
}

export const NUMERIC: Readonly<Record<NumericStorage, Numeric>> = {
  byte: { bytes: 1, code: 65_530, oldCode: 251, missing: 101, missingStep: 1 },
  int: { bytes: 2, code: 65_529, oldCode: 252, missing: 32_741, missingStep: 1 },
  long: { bytes: 4, code: 65_528, oldCode: 253, missing: 2_147_483_621, missingStep: 1 },
  float: { bytes: 4, code: 65_527, oldCode: 254, missing: 2 ** 127, missingStep: 2 ** 115 },
  double: { bytes: 8, code: 65_526, oldCode: 255, missing: 2 ** 1023, missingStep: 2 ** 1011 },
};

/** In a verbatim column, `.a` to `.z` are held as Stata holds them in a double: as the values above this. */
export const EXTENDED_MISSING = NUMERIC.double.missing;

/** The same missing value in another storage type. Anything but `.a` to `.z` becomes `.`. */
export function convertMissing(value: number, from: NumericStorage, to: NumericStorage): number {
  const letter = (value - NUMERIC[from].missing) / NUMERIC[from].missingStep;
  const isLetter = Number.isInteger(letter) && letter >= 1 && letter <= 26;
  return NUMERIC[to].missing + (isLetter ? letter * NUMERIC[to].missingStep : 0);
}

export const STRL_CODE = 32_768;
export const WIDEST_STRING = 2045;

/** Stata counts from 1960-01-01. */
export const EPOCH_DAYS = -3653;
export const MILLISECONDS_PER_DAY = 86_400_000;

export function storageBytes(storage: Storage): number {
  if (typeof storage === "number") return storage;
  return storage === "strL" ? 8 : NUMERIC[storage].bytes;
}
