// What the query model's operators and aggregates give for plain values.
import type { Aggregator, Operator, Scalar, TextOperator } from "../../../query/model.ts";
import { calendarDate, truncateDate } from "../../../tables/values/dates.ts";
import { monthsAfter, monthsSince } from "../model/calendar.ts";
import type { Value } from "./goal.ts";

/** Those for which null in gives null out. */
export type StrictOperator = Exclude<Operator, "and" | "or" | "isNull" | "least" | "greatest" | TextOperator>;

export type Operation = (a: Scalar, b: Scalar) => Value;

// The type rules have already checked the arguments.
const numeric = (operation: (a: number, b: number) => Value): Operation => operation as Operation;

export const OPERATIONS: Readonly<Record<StrictOperator, Operation>> = {
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  not: (a) => !a,
  contains: (a, b) => String(a).includes(String(b)),
  negate: numeric((a) => -a),
  absolute: numeric(Math.abs),
  add: numeric((a, b) => a + b),
  subtract: numeric((a, b) => a - b),
  multiply: numeric((a, b) => a * b),
  divide: numeric((a, b) => (b === 0 ? null : a / b)),
  floorDivide: numeric((a, b) => (b === 0 ? null : Math.floor(a / b))),
  power: numeric((a, b) => (Number.isFinite(a ** b) ? a ** b : null)),
  toInt: (a) => Math.trunc(Number(a)),
  toFloat: (a) => a,
  addDays: numeric((date, days) => date + days),
  addMonths: numeric(monthsAfter),
  addYears: numeric((date, years) => monthsAfter(date, 12 * years)),
  daysSince: numeric((a, b) => a - b),
  monthsSince: numeric(monthsSince),
  yearsSince: numeric((a, b) => Math.floor(monthsSince(a, b) / 12)),
  year: numeric((date) => calendarDate(date).year),
  month: numeric((date) => calendarDate(date).month),
  day: numeric((date) => calendarDate(date).day),
  firstOfYear: numeric((date) => truncateDate(date, "year")),
  firstOfMonth: numeric((date) => truncateDate(date, "month")),
};

const sum = (values: readonly Scalar[]): number =>
  values.reduce<number>((total, value) => total + Number(value), 0);

/** Each takes the values that are not null. */
export const AGGREGATES: Readonly<Record<Aggregator, (values: readonly Scalar[]) => Value>> = {
  min: (values) => values.reduce<Value>((min, value) => (min === null || value < min ? value : min), null),
  max: (values) => values.reduce<Value>((max, value) => (max === null || value > max ? value : max), null),
  sum: (values) => (values.length === 0 ? null : sum(values)),
  mean: (values) => (values.length === 0 ? null : sum(values) / values.length),
  countDistinct: (values) => new Set(values).size,
};

export function countEpisodes(dates: readonly Scalar[], maximumGap: number): number {
  const sorted = dates.map(Number).sort((a, b) => a - b);
  return sorted.filter((date, index) => index === 0 || date - sorted[index - 1]! > maximumGap).length;
}

/** Null is smallest. */
export function compareValues(a: Value, b: Value): number {
  if (a === b) return 0;
  return a === null || (b !== null && a < b) ? -1 : 1;
}
