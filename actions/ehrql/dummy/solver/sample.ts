// Finds a believable value that meets a goal. Each function gives undefined if it finds none.
import type { Scalar } from "../../../query/model.ts";
import type { Random } from "../../../runtime/random.ts";
import { truncateDate } from "../../../tables/values/dates.ts";
import { type Span, YEAR } from "../model/calendar.ts";
import { textContaining } from "../model/values.ts";
import { accepts, type Goal } from "./goal.ts";
import type { Column } from "./record.ts";

/** Enough to hit one day of the year. */
const DATE_TRIES = 1000;

function firstAccepted(goal: Goal, tries: number, draw: () => Scalar): Scalar | undefined {
  for (let left = tries; left > 0; left--) {
    const value = draw();
    if (accepts(goal, value)) return value;
  }
  return undefined;
}

/** A date from `low` to `high`: inside the study's window if there is room, and otherwise near it. */
function drawDate(random: Random, low: number, high: number, window: Span): number {
  const start = Math.max(low, window.start);
  const end = Math.min(high, window.end);
  if (end - start >= Math.min(30, high - low)) return random.integer(start, end);
  if (low < window.start) return random.integer(Math.max(low, end - 5 * YEAR), end);
  return random.integer(low, Math.min(high, low + YEAR));
}

export function sampleDate(
  random: Random,
  { schema }: Column,
  goal: Goal,
  limits: Span,
  window: Span,
  followers = 0,
): Scalar | undefined {
  const low = Math.max(Math.ceil(goal.low), limits.start);
  const high = Math.min(Math.floor(goal.high), limits.end);
  if (low > high) return undefined;
  const settle = (date: number): number => (schema.firstOfMonth ? truncateDate(date, "month") : date);
  if (goal.choices) {
    return random.find(
      goal.choices.list as readonly number[],
      (date) => date >= low && date <= high && date === settle(date) && accepts(goal, date),
    );
  }
  const tries = Math.min(DATE_TRIES, 4 * (high - low + 1));
  for (let left = tries; left > 0; left--) {
    // The earliest of n + 1 draws leaves a fair share of the time to each of n that must follow.
    let date = drawDate(random, low, high, window);
    for (let more = left === tries ? Math.abs(followers) : 0; more > 0; more--) {
      date = (followers > 0 ? Math.min : Math.max)(date, drawDate(random, low, high, window));
    }
    if (accepts(goal, settle(date))) return settle(date);
  }
  return undefined;
}

/** For a column of any type but date. `mustBePadded` refuses an ICD-10 code of three characters. */
export function sampleValue(
  random: Random,
  column: Column,
  goal: Goal,
  mustBePadded: boolean,
): Scalar | undefined {
  const { schema } = column;
  const listed = schema.type === "bool" ? [true, false] : schema.categories;
  if (listed) return random.find<Scalar>(listed, (value) => accepts(goal, value));
  if (goal.choices) {
    const { list } = goal.choices;
    const fits = (value: Scalar): boolean =>
      accepts(goal, value) && isInRange(column, value) && !(mustBePadded && String(value).length === 3);
    return random.find(list, fits);
  }
  const natural = firstAccepted(goal, goal.fragments ? 1 : 8, () => column.draw(random));
  if (natural !== undefined) return natural;
  if (schema.type === "int" || schema.type === "float") return sampleNumber(random, column, goal);
  return firstAccepted(goal, 30, () =>
    goal.fragments
      ? textContaining(
          goal.fragments.map((list) => random.pick(list)),
          schema,
          random,
        )
      : column.draw(random),
  );
}

function isInRange({ schema: { range } }: Column, value: Scalar): boolean {
  if (!range) return true;
  const number = Number(value);
  return number >= range.minimum && number <= range.maximum && (number - range.minimum) % range.step === 0;
}

/** Where the goal is open at one end, stays near the other. */
function sampleNumber(random: Random, { schema: { type, range } }: Column, goal: Goal): Scalar | undefined {
  let low = Math.max(goal.low, range?.minimum ?? -Infinity);
  let high = Math.min(goal.high, range?.maximum ?? Infinity);
  if (low === -Infinity && high === Infinity) [low, high] = [0, 1000];
  else if (low === -Infinity) low = high > 0 ? high / 2 : high * 1.5 - 3;
  else if (high === Infinity) high = low + Math.max(3, Math.abs(low) / 2);
  if (low > high) return undefined;

  const between = (): number => low + random.next() * (high - low);
  if (type === "float") {
    return firstAccepted(goal, 10, () => Math.round(between() * 10) / 10) ?? firstAccepted(goal, 10, between);
  }
  const step = range?.step ?? 1;
  const [first, last] = [Math.ceil(low / step), Math.floor(high / step)];
  return first > last ? undefined : firstAccepted(goal, 30, () => step * random.integer(first, last));
}
