// A query is frozen plain data. Build it with build.ts, which applies the type rules.
import type { SchemaType, TableSchema } from "./tables/schemas.ts";

export type ValueType = SchemaType;

/** A date is a number of days since 1970-01-01, and a code is a string. */
export type Scalar = boolean | number | string;

interface NodeBase {
  /** A digest of the node's structure: nodes that say the same thing have the same id. */
  readonly id: string;
  /** Whether it depends on a measure's interval. */
  readonly perInterval: boolean;
}

interface FrameBase extends NodeBase {
  readonly schema: TableSchema;
}

/** Rows with a `patient_id`: at most one for each patient (a patient table, a pick), or any number. */
export type Frame = FrameBase &
  (
    | { readonly kind: "table" }
    /** Keeps the rows whose condition is true. */
    | { readonly kind: "filter"; readonly source: Frame; readonly condition: Series }
    /** Outranks any earlier sort. Null is smallest. */
    | { readonly kind: "sort"; readonly source: Frame; readonly key: Series }
    /** Ties are broken by every column that the whole query reads from the pick, in order of name. */
    | { readonly kind: "pick"; readonly source: Frame; readonly position: "first" | "last" }
  );

interface SeriesBase extends NodeBase {
  readonly type: ValueType;
  /** The table or filter for each of whose rows there is a value; null for one value per patient. */
  readonly domain: Frame | null;
}

/** Aggregates skip nulls. With no values, a count is 0 and the others are null. */
export type Aggregator = "min" | "max" | "sum" | "mean" | "countDistinct";

/** Null in gives null out, except for `and`, `or` (three-valued), `isNull`, `least` and `greatest`. */
export type Operator =
  | ("eq" | "ne" | "lt" | "le" | "gt" | "ge")
  /** `and`, `or`, `least` and `greatest` take any number of arguments. */
  | ("and" | "or" | "not" | "isNull" | "least" | "greatest")
  /** A zero divisor gives null, as does a power that is not a real number. */
  | ("negate" | "absolute" | "add" | "subtract" | "multiply" | "divide" | "floorDivide" | "power")
  | ("toInt" | "toFloat")
  /** A day that its month lacks becomes the first of the next month. */
  | ("addDays" | "addMonths" | "addYears")
  /** Whole units in the first date less the second, rounded down. */
  | ("daysSince" | "monthsSince" | "yearsSince")
  | ("year" | "month" | "day" | "firstOfYear" | "firstOfMonth")
  | "contains"
  | TextOperator;

/** For cohortextractor: ehrQL has no way to say these. */
export type TextOperator =
  /** `concat` skips nulls. `fold` drops case and trailing spaces. `replace` changes each match of a pattern. */
  | ("concat" | "fold" | "replace")
  /** Text that is not a decimal number gives null. */
  | ("toText" | "toNumber");

export interface Branch {
  readonly when: Series;
  readonly result: Series;
}

export type Series = SeriesBase &
  (
    | { readonly kind: "value"; readonly value: Scalar | null }
    /** The first or last day of a measure's interval. */
    | { readonly kind: "interval"; readonly edge: "start" | "end" }
    | { readonly kind: "column"; readonly source: Frame; readonly name: string }
    | { readonly kind: "exists"; readonly source: Frame }
    | { readonly kind: "count"; readonly source: Frame }
    | { readonly kind: "aggregate"; readonly aggregator: Aggregator; readonly source: Series }
    /** Counts runs of dates. A gap of more than `maximumGap` days starts a new one. */
    | { readonly kind: "episodes"; readonly source: Series; readonly maximumGap: number }
    /** Takes the greatest value for each distinct `by`, and adds those up. Null if there is no value. */
    | { readonly kind: "sumOfMaxima"; readonly source: Series; readonly by: Series }
    | { readonly kind: "call"; readonly operator: Operator; readonly args: readonly Series[] }
    /** With no values it is false, even for null. */
    | { readonly kind: "isIn"; readonly source: Series; readonly values: readonly Scalar[] }
    /** As `isIn`, among the patient's non-null values of an event series. */
    | { readonly kind: "isAmong"; readonly source: Series; readonly events: Series }
    /** Whether any of the values is a substring of the source. */
    | { readonly kind: "containsAny"; readonly source: Series; readonly values: readonly string[] }
    /** The result in the place of the key that equals the source. Keys are distinct. */
    | {
        readonly kind: "lookup";
        readonly source: Series;
        readonly keys: readonly Scalar[];
        readonly results: readonly (Scalar | null)[];
        readonly otherwise: Series;
      }
    /** The result of the first branch that is true. */
    | { readonly kind: "case"; readonly branches: readonly Branch[]; readonly otherwise: Series }
  );

export type QueryNode = Frame | Series;

export type NodeOf<Kind extends QueryNode["kind"]> = Extract<QueryNode, { readonly kind: Kind }>;

/** Output columns by name, in order. */
export type Columns = ReadonlyMap<string, Series>;

export interface Dataset {
  /** Candidates are the patients of the tables that it reads; only true includes one. */
  readonly population: Series;
  /** One value per patient each. */
  readonly columns: Columns;
  /** Further outputs, each with a row for each event of one domain. */
  readonly eventTables?: ReadonlyMap<string, Columns>;
  /** After `patient_id`, each event has a `row_id`: its position in the table that it comes from, counted from 1. */
  readonly numbersEvents?: boolean;
}

/** First and last day, both included. */
export type Interval = readonly [start: number, end: number];

/** Booleans or ints, summed for each interval and group over patients whose denominator is true or positive. */
export interface Measure {
  readonly name: string;
  readonly numerator: Series;
  readonly denominator: Series;
  readonly groupBy: Columns;
  /** Distinct and sorted. */
  readonly intervals: readonly Interval[];
}
