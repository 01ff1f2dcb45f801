// A date is a number of days since 1970-01-01, in the proleptic Gregorian calendar.

export interface CalendarDate {
  readonly year: number;
  /** 1 to 12. */
  readonly month: number;
  readonly day: number;
}

export type DatePrecision = "year" | "month" | "day";

export const ISO_LENGTH: Readonly<Record<DatePrecision, number>> = { year: 4, month: 7, day: 10 };

const DAYS_IN_400_YEARS = 146_097;
/** The sums below count from 0000-03-01, so that a leap day ends its year. */
const DAYS_TO_1970 = 719_468;

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** NaN if there is no such day in the years 1 to 9999. */
export function dayNumber(year: number, month: number, day: number): number {
  if (!(year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return Number.NaN;
  if (day > 28 && day > daysInMonth(year, month)) return Number.NaN;
  const years = month > 2 ? year : year - 1;
  const centuries = (years / 100) | 0;
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1;
  return years * 365 + (years >> 2) - centuries + (centuries >> 2) + dayOfYear - DAYS_TO_1970;
}

export function calendarDate(days: number): CalendarDate {
  const era = Math.floor((days + DAYS_TO_1970) / DAYS_IN_400_YEARS);
  const dayOfEra = (days + DAYS_TO_1970 - era * DAYS_IN_400_YEARS) | 0;
  const leapDays = ((dayOfEra / 1460) | 0) - ((dayOfEra / 36_524) | 0) + ((dayOfEra / 146_096) | 0);
  const yearOfEra = ((dayOfEra - leapDays) / 365) | 0;
  const dayOfYear = dayOfEra - (365 * yearOfEra + (yearOfEra >> 2) - ((yearOfEra / 100) | 0));
  const monthsSinceMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const month = monthsSinceMarch < 10 ? monthsSinceMarch + 3 : monthsSinceMarch - 9;
  return {
    year: era * 400 + yearOfEra + (month <= 2 ? 1 : 0),
    month,
    day: dayOfYear - (((153 * monthsSinceMarch + 2) / 5) | 0) + 1,
  };
}

/** What becomes of 31 January plus one month: the last day of February, 1 March, or no date at all (NaN). */
export type MonthOverflow = "last-day" | "next-month" | "invalid";

export function addMonths(days: number, months: number, overflow: MonthOverflow): number {
  if (Number.isNaN(days)) return days;
  const from = calendarDate(days);
  const monthCount = from.year * 12 + from.month - 1 + months;
  const year = Math.floor(monthCount / 12);
  const month = monthCount - year * 12 + 1;
  const lastDay = daysInMonth(year, month);
  if (from.day <= lastDay || overflow === "invalid") return dayNumber(year, month, from.day);
  return dayNumber(year, month, lastDay) + (overflow === "next-month" ? 1 : 0);
}

/** Exactly YYYY-MM-DD; NaN for anything else. */
export function parseIsoDate(text: string): number {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
  return parts ? dayNumber(Number(parts[1]), Number(parts[2]), Number(parts[3])) : Number.NaN;
}

export function formatIsoDate(days: number, precision: DatePrecision = "day"): string {
  const { year, month, day } = calendarDate(days);
  const pad = (value: number, width: number): string => String(value).padStart(width, "0");
  const parts = [pad(year, 4), pad(month, 2), pad(day, 2)];
  return parts.slice(0, { year: 1, month: 2, day: 3 }[precision]).join("-");
}

/** The first day of the date's year or month. */
export function truncateDate(days: number, precision: DatePrecision): number {
  if (precision === "day" || Number.isNaN(days)) return days;
  const { year, month } = calendarDate(days);
  return dayNumber(year, precision === "year" ? 1 : month, 1);
}
