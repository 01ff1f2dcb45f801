// When a patient first has the thing that a codelist stands for, whether a disease, a drug or a test.
import { dayNumber } from "../../../tables/values/dates.ts";
import { MEAN_YEAR } from "./calendar.ts";
import { lastDay, type Person } from "./people.ts";
import type { Limits } from "./topics.ts";

/** A proportional-hazards model for the first event, and a Poisson process for the later ones. */
export interface Condition extends Limits {
  /** Names its random streams. */
  readonly key: number;
  /** First events in a person-year, at the reference age and before any hazard ratio. */
  readonly incidence: number;
  /** The logarithm of the hazard ratio for one more year of age. */
  readonly ageSlope: number;
  readonly sexRatios: Readonly<Record<string, number>> | undefined;
  /** Each ratio applies from the day after the patient's first event of the other condition. */
  readonly exposures: { readonly condition: Condition; readonly ratio: number }[];
  /** Further events in a year, after the first. */
  readonly recurrence: number;
  /** For how many years, on average, the further events go on. */
  readonly duration: number;
  readonly followsFrailty: boolean;
  readonly needsHospital: boolean;
  /** Whether dummy-data.yaml names it. */
  readonly isDescribed: boolean;
}

const REFERENCE_AGE = 60;

/** When events start, unless a condition or its table says otherwise. */
export const FIRST_EVENT = dayNumber(2005, 1, 1);

/** The margin of a day keeps an event inside the ages, whichever way the leap days fall. */
function firstDayAtRisk({ ages, from = -Infinity }: Limits, { birth }: Person): number {
  return Math.max(from, ages && ages[0] > 0 ? birth + Math.ceil(ages[0] * MEAN_YEAR) + 1 : birth);
}

function lastDayOfAges({ ages }: Limits, { birth }: Person): number {
  return ages ? birth + Math.floor((ages[1] + 1) * MEAN_YEAR) - 2 : Infinity;
}

export function lastDayAtRisk(limits: Limits, person: Person): number {
  return Math.min(lastDay(person), lastDayOfAges(limits, person));
}

export function allows(limits: Limits, person: Person, date: number): boolean {
  if (limits.sex !== undefined && limits.sex !== person.sex) return false;
  return date >= firstDayAtRisk(limits, person) && date <= lastDayOfAges(limits, person);
}

/** The day of the first event, or Infinity. It is when the cumulative hazard reaches an exponential draw. */
export function onsetOf(condition: Condition, person: Person): number {
  const { sex, ageSlope, exposures } = condition;
  if ((sex !== undefined && sex !== person.sex) || (condition.needsHospital && !person.usesHospital))
    return Infinity;
  let rate = condition.incidence * (condition.sexRatios?.[person.sex] ?? 1);
  if (condition.followsFrailty) rate *= person.frailty;
  let start = firstDayAtRisk(condition, person);
  const end = lastDayAtRisk(condition, person) + 1;
  if (rate === 0 || start >= end) return Infinity;

  let hazardLeft = person.random.named(condition.key).exponential();
  const changes =
    exposures.length === 0
      ? NO_CHANGES
      : exposures
          .map(({ condition: other, ratio }) => ({ day: onsetOf(other, person) + 1, ratio }))
          .sort((a, b) => (a.day < b.day ? -1 : 1));
  for (let at = 0; ; at++) {
    const stop = at < changes.length ? Math.min(end, changes[at]!.day) : end;
    if (stop > start) {
      const years = (stop - start) / MEAN_YEAR;
      const hazard = rate * Math.exp(ageSlope * ((start - person.birth) / MEAN_YEAR - REFERENCE_AGE));
      const cumulative = hazard * (ageSlope === 0 ? years : Math.expm1(ageSlope * years) / ageSlope);
      if (hazardLeft < cumulative) {
        const flat = hazardLeft / hazard;
        const wait = ageSlope === 0 ? flat : Math.log1p(ageSlope * flat) / ageSlope;
        return Math.min(stop - 1, start + Math.floor(wait * MEAN_YEAR));
      }
      hazardLeft -= cumulative;
      start = stop;
    }
    if (stop >= end) return Infinity;
    rate *= changes[at]!.ratio;
  }
}

const NO_CHANGES: readonly { day: number; ratio: number }[] = [];
