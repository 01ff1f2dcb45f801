import { calendarDate, dayNumber, daysInMonth } from "../tables/values/dates.ts";

export type DateOffset = { readonly days: number } | { readonly months: number };

const [FIRST_DAY, LAST_DAY] = [dayNumber(1, 1, 1), dayNumber(9999, 12, 31)];

/**
 * A month that is too short for the day gives its last day, and the calendar's ends stop a shift, so that a
 * later date never becomes an earlier one. A missing date, NaN, stays missing.
 */
export function shiftDate(date: number, offset: DateOffset): number {
  if (Number.isNaN(date)) return date;
  if ("days" in offset) return Math.min(Math.max(date + offset.days, FIRST_DAY), LAST_DAY);
  const from = calendarDate(date);
  const months = from.year * 12 + from.month - 1 + offset.months;
  const [year, month] = [Math.floor(months / 12), (months % 12) + 1];
  if (year < 1 || year > 9999) return year < 1 ? FIRST_DAY : LAST_DAY;
  return dayNumber(year, month, Math.min(from.day, daysInMonth(year, month)));
}
