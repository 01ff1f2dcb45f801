// Dates are numbers of days since 1970-01-01.
import { addMonths, calendarDate, dayNumber } from "../../../tables/values/dates.ts";

export const YEAR = 365;
export const MEAN_YEAR = 365.25;

/** No simulated record is later. It stands in for today, which would make the data change from day to day. */
export const HORIZON = dayNumber(2026, 6, 30);

/** Both ends are included. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** As ehrQL adds months. A date that is off the calendar is infinite, so that it still sorts. */
export function monthsAfter(date: number, months: number): number {
  const result = addMonths(date, months, "next-month");
  if (!Number.isNaN(result)) return result;
  return calendarDate(date).year + months / 12 < 5000 ? -Infinity : Infinity;
}

/** Completed months, rounded down. */
export function monthsSince(date: number, since: number): number {
  const [to, from] = [calendarDate(date), calendarDate(since)];
  return 12 * (to.year - from.year) + to.month - from.month - (to.day < from.day ? 1 : 0);
}
