// A study definition once it has been checked. It says nothing of where values come from: dummy data and a
// database both start here. A date is a number of days since 1970-01-01.

import type { DatePrecision } from "../../tables/values/dates.ts";
import type SIGNATURES from "../python/cohortextractor/signatures.json";
import type { Value } from "./recording.ts";

export interface Study {
  /** "file:line", as is every location. */
  readonly location: string;
  readonly indexDate: number | undefined;
  /** By name, in the order of definition, ending with `population`. Each refers only to earlier ones. */
  readonly variables: ReadonlyMap<string, Variable>;
  /** As written. Only dummy data gives expectations a meaning. */
  readonly defaultExpectations: Value;
}

/** A function of `patients`. */
export type FunctionName = keyof typeof SIGNATURES;

export type ValueType = "bool" | "int" | "float" | "str" | "date";

export interface Variable {
  readonly name: string;
  readonly location: string;
  /** Not written to the extract: `population`, and variables defined inside others. */
  readonly hidden: boolean;
  readonly type: ValueType;
  /** Dates are cut to this, also where other variables use them. "day" for other types. */
  readonly precision: DatePrecision;
  /** False if the precision is the default, or comes from other variables. */
  readonly statesDateFormat: boolean;
  readonly query: Query;
  readonly expectations: Value;
}

export type Query = RecordsQuery | Categorisation | LinkedQuery | AggregateQuery | FixedQuery | FileQuery;

/** A `patients` function that reads a patient's records. */
export interface RecordsQuery {
  readonly kind: "records";
  readonly function: FunctionName;
  /** Undefined for a function without that argument. */
  readonly returning: string | undefined;
  /** Both ends are the one date for a function such as `age_as_of`. */
  readonly period: Period;
  readonly pick: "first" | "last";
  readonly codelist?: Codelist;
  /** Events are left out on days that have a clinical event with one of these codes. */
  readonly ignoredDays?: Codelist;
  /** For `number_of_episodes`: events at most this far apart are one episode. */
  readonly episodeGapDays?: number;
  /** For `care_home_status_as_of`. Its conditions name the address's fields, not variables. */
  readonly categorisation?: Categorisation;
  /** Arguments that list what to match, such as `with_these_diagnoses`, by name. None is empty. */
  readonly filters: Readonly<Record<string, readonly string[]>>;
  /** The other arguments that are set and not false, such as `test_result`, by name. */
  readonly options: Readonly<Record<string, string | number | true>>;
}

/** Inclusive. */
export interface Period {
  readonly start?: DateExpression;
  readonly end?: DateExpression;
}

/** `categorised_as` and `satisfying`: the value of the first case whose condition holds. */
export interface Categorisation {
  readonly kind: "categorisation";
  readonly cases: readonly { readonly value: Literal; readonly condition: Expression }[];
  readonly otherwise: Literal;
}

/** Another fact about the record that `source` picked. */
export interface LinkedQuery {
  readonly kind: "linked";
  readonly source: string;
  readonly returning: "date" | "comparator" | "lower_bound" | "upper_bound";
}

/** Absent values, zeros among them, are skipped. */
export interface AggregateQuery {
  readonly kind: "aggregate";
  readonly operation: "minimum" | "maximum";
  readonly sources: readonly string[];
}

export interface FixedQuery {
  readonly kind: "fixed";
  readonly value: Literal;
}

/** A column of a CSV file, by patient_id; or, without a column, whether the patient is in it. */
export interface FileQuery {
  readonly kind: "file";
  readonly path: string;
  readonly column: string | undefined;
}

/** A number for bools, ints, floats and dates. */
export type Literal = string | number;

export interface Codelist {
  readonly system: string;
  /** The files that it was read from, or the lines that list its codes. */
  readonly sources: readonly string[];
  /** As listed: a code may be repeated. */
  readonly codes: readonly string[];
  /** The category of each code. */
  readonly categories: readonly Literal[] | undefined;
}

/** `base`, moved to a boundary, and then shifted. */
export interface DateExpression {
  readonly text: string;
  readonly base:
    | { readonly kind: "fixed"; readonly date: number }
    | { readonly kind: "index_date" | "today" }
    | { readonly kind: "variable"; readonly name: string };
  readonly boundary?: {
    readonly edge: "first" | "last";
    readonly of: "month" | "year" | "nhs_financial_year" | "school_year";
  };
  readonly shift?: { readonly amount: number; readonly unit: "day" | "month" | "year" };
}

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";
export type Arithmetic = "+" | "-" | "*" | "/";

/** A condition as it is written. conditions.ts gives its meaning. */
export type Expression =
  | { readonly kind: "number"; readonly value: number; readonly whole: boolean }
  | { readonly kind: "text"; readonly value: string }
  | { readonly kind: "variable"; readonly name: string }
  /** A variable that stands alone: true unless it is absent. */
  | { readonly kind: "present"; readonly name: string }
  | { readonly kind: "not"; readonly operand: Expression }
  | { readonly kind: "and" | "or"; readonly operands: readonly Expression[] }
  | {
      readonly kind: "comparison";
      readonly operator: Comparison;
      readonly left: Expression;
      readonly right: Expression;
    }
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
      readonly left: Expression;
      readonly right: Expression;
    };
