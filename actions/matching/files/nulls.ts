import type { ColumnType, Vector } from "../../tables/types.ts";

const NO_WORDS: readonly string[] = [];

/** Stands in for a column that one of the two files lacks. */
export function nulls(type: ColumnType, length: number): Vector {
  return type.kind === "string" || type.kind === "category"
    ? { kind: "codes", values: new Int32Array(length).fill(-1), dictionary: NO_WORDS }
    : { kind: "numbers", values: new Float64Array(length).fill(NaN) };
}
