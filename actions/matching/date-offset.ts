import { addMonths, dayNumber } from "../tables/values/dates.ts";

export type DateOffset = { readonly days: number } | { readonly months: number };

const [FIRST_DAY, LAST_DAY] = [dayNumber(1, 1, 1), dayNumber(9999, 12, 31)];

/**
 * A month that is too short for the day gives its last day, and the calendar's ends stop a shift, so that a
 * later date never becomes an earlier one. A missing date, NaN, stays missing.
 */
export function shiftDate(date: number, offset: DateOffset): number {
  if (Number.isNaN(date)) return date;
  if ("days" in offset) return Math.min(Math.max(date + offset.days, FIRST_DAY), LAST_DAY);
  const shifted = addMonths(date, offset.months, "last-day");
  if (Number.isNaN(shifted)) return offset.months < 0 ? FIRST_DAY : LAST_DAY;
  return shifted;
}
