// ehrQL's arithmetic on dates, which are numbers of days since 1970-01-01.
import { calendarDate, dayNumber, daysInMonth } from "../../../tables/values/dates.ts";

export const YEAR = 365;

/** Both ends are included. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A day that its month lacks becomes the first of the next month. Off the calendar, it is infinite. */
export function addMonths(date: number, months: number): number {
  const from = calendarDate(date);
  const total = from.year * 12 + from.month - 1 + months;
  const [year, month] = [Math.floor(total / 12), (total % 12) + 1];
  const result = dayNumber(year, month, 1) + Math.min(from.day - 1, daysInMonth(year, month));
  return Number.isNaN(result) ? Math.sign(total - 12) * Infinity : result;
}

/** Completed months, rounded down. */
export function monthsSince(date: number, since: number): number {
  const [to, from] = [calendarDate(date), calendarDate(since)];
  return 12 * (to.year - from.year) + to.month - from.month - (to.day < from.day ? 1 : 0);
}
