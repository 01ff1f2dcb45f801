/** What a column holds. A format maps these to its own types. */
export type ColumnType =
  | { readonly kind: "bool" }
  /** Signed and 64 bits wide unless it says otherwise. */
  | { readonly kind: "int"; readonly bits?: 8 | 16 | 32 | 64; readonly unsigned?: boolean }
  | { readonly kind: "float"; readonly bits?: 32 | 64 }
  /** `large` is Arrow's string with 64-bit offsets. */
  | { readonly kind: "string"; readonly large?: boolean }
  /**
   * Dictionary-encoded. Without `categories`, they are taken in first-seen order. They are always held as
   * text; `of` is the type that Arrow stores them as, if that is not string.
   */
  | {
      readonly kind: "category";
      readonly categories?: readonly string[];
      readonly ordered?: boolean;
      readonly of?: ColumnType;
      /** For a Stata column with value labels: the number that each category stands for. */
      readonly labelled?: readonly number[];
    }
  /** `precision` cuts the text form; `asTimestamp` stores it in Arrow as pandas does. */
  | { readonly kind: "date"; readonly precision?: "year" | "month" | "day"; readonly asTimestamp?: boolean }
  /** As binary files store it. Its vector is `numbers` (days) if all are midnights, else `bigints` (units). */
  | { readonly kind: "timestamp"; readonly unit: TimeUnit; readonly timezone?: string };

export type TimeUnit = "s" | "ms" | "us" | "ns";

export interface Field {
  readonly name: string;
  readonly type: ColumnType;
  /** True unless it says otherwise. */
  readonly nullable?: boolean;
  /** It holds clinical codes. See `ColumnRequest`. */
  readonly isCode?: boolean;
  /** What a Stata file that was opened `verbatim` says of the column. */
  readonly stata?: StataDetails;
}

export interface StataDetails {
  readonly variableLabel: string;
  /** For a column of numbers. Its dates stay as Stata counts them, and its `.a` to `.z` are `EXTENDED_MISSING`. */
  readonly numbers?: {
    readonly format: string;
    readonly valueLabels: readonly (readonly [value: number, label: string])[];
  };
}

/** One column of a batch. */
export type Vector =
  /** Bools as 0 and 1, ints, floats, and dates as days since 1970-01-01. NaN is null. */
  | { readonly kind: "numbers"; readonly values: Float64Array }
  /** Ints that may pass 2^53. */
  | { readonly kind: "bigints"; readonly values: readonly (bigint | null)[] }
  | { readonly kind: "strings"; readonly values: readonly (string | null)[] }
  /** Text as positions in `dictionary`. -1 is null. */
  | { readonly kind: "codes"; readonly values: Int32Array; readonly dictionary: readonly string[] }
  | TextVector;

/** UTF-8 text that has not been made into strings: row `i` is `bytes[starts[i]..ends[i]]`. */
export interface TextVector {
  readonly kind: "text";
  readonly bytes: Uint8Array;
  /** For null, the start and the end are both -1. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** True if it is known that no cell needs quotes in a CSV file. */
  readonly plain?: boolean;
}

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

export type VectorOf<Kind extends Vector["kind"]> = Extract<Vector, { kind: Kind }>;

/**
 * A column to read. With a `type`, each cell is parsed or converted, strictly, into these vectors:
 * - bool, float, date: `numbers`. A date's `precision` is the coarsest spelling allowed.
 * - int: `numbers`. One past 2^53 is refused, unless `big` is set: its batch then has `bigints`.
 * - string: `strings`.
 * - category: `codes`, into one dictionary that grows from batch to batch, or is `categories`.
 *
 * Without a `type`, values come as they are stored, in any vector, to be passed on to a writer.
 */
export interface ColumnRequest {
  readonly name: string;
  readonly type?: ColumnType;
  /** False refuses a blank cell. */
  readonly nullable?: boolean;
  readonly big?: boolean;
  /** For a category of clinical codes: `22298006.0`, and a code with spaces around it, are read as the code. */
  readonly isCode?: boolean;
  /** Spellings of null in text, besides a blank. */
  readonly missing?: readonly string[];
}

export interface FileBatch extends Batch {
  /** The row as a spreadsheet (for CSV: the header is usually row 1) or a data viewer numbers it. */
  rowNumber(index: number): number;
}
