// Dates that may differ from patient to patient.
import * as q from "../../query/build.ts";
import type { Series } from "../../query/model.ts";
import { type DatePrecision, dayNumber } from "../../tables/values/dates.ts";
import { resolveDate } from "../study/date-expressions.ts";
import type { DateExpression } from "../study/model.ts";
import { allOf, whenNull } from "./series.ts";

/** Inclusive. An end that is undefined is open, and one that is null for a patient matches nothing. */
export interface Bounds {
  readonly start?: Series;
  readonly end?: Series;
}

type Boundary = NonNullable<DateExpression["boundary"]>;

const END_OF_TIME = dayNumber(9999, 12, 31);
const MONTHS_AFTER_JANUARY = { year: 0, nhs_financial_year: 3, school_year: 8 } as const;

export function dateSeries(
  expression: DateExpression,
  indexDate: number | undefined,
  dateOf: (variable: string) => Series,
): Series {
  const { base, boundary, shift } = expression;
  if (base.kind !== "variable") return q.value("date", resolveDate(expression, indexDate)!);
  const date = boundary ? moveToBoundary(dateOf(base.name), boundary) : dateOf(base.name);
  if (!shift) return date;
  if (shift.unit === "day") return q.call("addDays", date, q.int(shift.amount));
  const months = shift.unit === "year" ? 12 * shift.amount : shift.amount;
  // A month that is too short for the day gives its last day, where the query model would go on to the next.
  return q.call("least", addMonths(date, months), dayBefore(addMonths(cutTo("month", date), months + 1)));
}

function moveToBoundary(date: Series, { edge, of }: Boundary): Series {
  let first = cutTo("month", date);
  if (of !== "month") {
    const offset = MONTHS_AFTER_JANUARY[of];
    first = addMonths(cutTo("year", addMonths(first, -offset)), offset);
  }
  return edge === "first" ? first : dayBefore(addMonths(first, of === "month" ? 1 : 12));
}

function addMonths(date: Series, months: number): Series {
  return months === 0 ? date : q.call("addMonths", date, q.int(months));
}

function dayBefore(date: Series): Series {
  return q.call("addDays", date, q.int(-1));
}

export function cutTo(precision: DatePrecision, date: Series): Series {
  return precision === "day" ? date : q.call(precision === "year" ? "firstOfYear" : "firstOfMonth", date);
}

/** TPP stores a date that is unknown, or has yet to come, as the last day there is. ehrQL's tables have null. */
export function orEndOfTime(date: Series): Series {
  return whenNull(date, END_OF_TIME);
}

/** Undefined if both ends are open. */
export function within(date: Series, { start, end }: Bounds): Series | undefined {
  return (start || end) && allOf([start && q.call("ge", date, start), end && q.call("le", date, end)]);
}
