import type { ColumnType } from "../../tables/types.ts";

/** Fixed, so that the rows do not depend on how many variables there are. */
export const BATCH_ROWS = 4096;

export const ABSENT = Number.NaN;

const EVERY_ROW = new Int32Array(BATCH_ROWS).map((_, row) => row);
const rowList = new Int32Array(BATCH_ROWS);

/** The numbers from 0 to `rows` - 1, in an array that the caller may change and that the next call reuses. */
export function listRows(rows: number): Int32Array {
  rowList.set(EVERY_ROW);
  return rowList.subarray(0, rows);
}

/** Inclusive. */
export interface Range {
  readonly low: number;
  readonly high: number;
}

const ANY_DATE: Range = { low: -Infinity, high: Infinity };

/**
 * One variable's values for the current batch of patients. A batch is filled column by column. To meet the
 * population's conditions, single rows are then steered, that is, given other values. The columns that depend
 * on those values are then refreshed.
 */
export abstract class Column {
  /** NaN is absent. Categories are positions in `labels`, and dates are cut to their precision. */
  readonly values = new Float64Array(BATCH_ROWS);
  readonly inputs: readonly Column[];
  labels: readonly string[] | undefined;
  /** What binary formats store labels as, if not text. */
  labelType: ColumnType | undefined;
  /** For dates: no value is outside it. */
  range = ANY_DATE;
  /** Every column of the population that depends on this one, inputs first. */
  readonly dependents: Column[] = [];

  constructor(inputs: readonly Column[]) {
    this.inputs = inputs;
  }

  /** Whether `steer` can change anything. */
  get steerable(): boolean {
    return this.inputs.some((input) => input.steerable);
  }

  fill(rows: number): void {
    for (let row = 0; row < rows; row++) this.refresh(row);
  }

  /** Brings a row in line with the inputs, changing it as little as possible. */
  abstract refresh(row: number): void;

  /** A random value that this row might take. */
  propose(row: number): number {
    return this.values[row]!;
  }

  /** Whether `propose` could ever give the value. */
  allows(_value: number): boolean {
    return false;
  }

  /** Tries to give the row this value, if need be by steering inputs. */
  steer(_row: number, _value: number): void {}

  protected set(row: number, value: number): void {
    this.values[row] = value;
    for (const dependent of this.dependents) dependent.refresh(row);
  }
}
