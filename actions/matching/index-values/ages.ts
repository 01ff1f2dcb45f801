// Ages in whole years, at dates that differ from case to case.
import { calendarDate } from "../../tables/values/dates.ts";

/** A power of two, so that sums of positions are exact. */
const STEPS_IN_YEAR = 512;

/**
 * Each date as its year, plus a fraction that depends only on its month and day. The whole part of the
 * difference between two such positions is an age, which days divided by 365.25 would miss near a birthday.
 */
export function calendarPositions(dates: Float64Array): Float64Array {
  const positions = new Float64Array(dates.length);
  for (let row = 0; row < dates.length; row++) positions[row] = calendarPosition(dates[row]!);
  return positions;
}

function calendarPosition(date: number): number {
  if (Number.isNaN(date)) return date;
  const { year, month, day } = calendarDate(date);
  return year + (month * 32 + day) / STEPS_IN_YEAR;
}

/** `births` are calendar positions. There is one date for each of them, or for all. The unborn have no age. */
export function agesAt(births: Float64Array, dates: Float64Array | number): Float64Array {
  const ages =
    typeof dates === "number" ? births.slice().fill(calendarPosition(dates)) : calendarPositions(dates);
  for (let row = 0; row < ages.length; row++) {
    const years = Math.floor(ages[row]! - births[row]!);
    ages[row] = years >= 0 ? years : NaN;
  }
  return ages;
}

/**
 * The middle of the year of birthdays that give each age at each date. A calendar position's distance from it,
 * rounded, is the difference in age. So a search by date of birth, which never changes, can judge age.
 */
export function middleBirthdays(ages: Float64Array, dates: Float64Array): Float64Array {
  return calendarPositions(dates).map((position, row) => position - ages[row]! - 0.5 + 0.5 / STEPS_IN_YEAR);
}
