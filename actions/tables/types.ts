/** What a column holds. A format maps these to its own types. */
export type ColumnType =
  | { readonly kind: "bool" }
  /** Signed and 64 bits wide unless it says otherwise. */
  | { readonly kind: "int"; readonly bits?: 8 | 16 | 32 | 64; readonly unsigned?: boolean }
  | { readonly kind: "float" }
  | { readonly kind: "string" }
  /** Dictionary-encoded text. Without `categories`, they are taken in first-seen order. */
  | { readonly kind: "category"; readonly categories?: readonly string[]; readonly ordered?: boolean }
  /** `precision` cuts the text form; `asTimestamp` stores it in Arrow as pandas does. */
  | { readonly kind: "date"; readonly precision?: "year" | "month" | "day"; readonly asTimestamp?: boolean };

export interface Field {
  readonly name: string;
  readonly type: ColumnType;
  /** True unless it says otherwise. */
  readonly nullable?: boolean;
}

/** One column of a batch. */
export type Vector =
  /** Bools as 0 and 1, ints, floats, and dates as days since 1970-01-01. NaN is null. */
  | { readonly kind: "numbers"; readonly values: Float64Array }
  /** Ints that may pass 2^53. */
  | { readonly kind: "bigints"; readonly values: readonly (bigint | null)[] }
  | { readonly kind: "strings"; readonly values: readonly (string | null)[] }
  /** Text as positions in `dictionary`. -1 is null. */
  | { readonly kind: "codes"; readonly values: Int32Array; readonly dictionary: readonly string[] };

/** Some rows of a table: one vector for each field, in the fields' order. */
export interface Batch {
  readonly length: number;
  readonly columns: readonly Vector[];
}

/** A table that is read once, a batch at a time. */
export interface TableStream {
  readonly fields: readonly Field[];
  readonly batches: AsyncIterable<Batch> | Iterable<Batch>;
}
