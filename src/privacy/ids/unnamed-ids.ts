// Finds ids under any name and in any layout, by there being far more of them than chance would put there.
import type { IdSet, KnownIds } from "./id-set.ts";
import { wholeNumbers } from "./numbers.ts";

/** pandas's head() prints five rows. */
const FEWEST_IDS = 5;
/** A summary of every column gives five quantiles and the mean of the ids, and any of those may be an id. */
const FEWEST_IDS_BESIDE_SUMMARY = 7;
const SUMMARY = /\b(median|p50)\b|\b50%/i;

const SMALLEST_ID = 100;
const FIRST_YEAR = 1900;
const LAST_YEAR = 2100;
/** Consecutive numbers are taken for row numbers if more than this share of them are not ids. */
const MOST_STRANGERS = 0.1;

/** The most often that a text with no ids may be taken to have some, at each size of number and each share. */
const FALSE_ALARM_CHANCE = 1e-6;
/** The ids may be nearly all the numbers of their size, or half, or one column among many. */
const SHARES_OF_IDS = [0.95, 0.5, 0.05];

interface Candidate {
  readonly number: number;
  readonly isId: boolean;
  /** That it would be an id by coincidence. */
  readonly chance: number;
}

export function hasUnnamedIds(text: string, knownIds: KnownIds): boolean {
  const all = wholeNumbers(text);
  const numbers = [...all].filter(
    (number) => number >= SMALLEST_ID && (number < FIRST_YEAR || number > LAST_YEAR),
  );
  const fewest = SUMMARY.test(text) ? FEWEST_IDS_BESIDE_SUMMARY : FEWEST_IDS;
  if (numbers.length < fewest) return false;

  const ids = knownIds();
  const counting = rowNumbers(all, ids);
  let candidates = numbers
    .filter((number) => !counting.has(number))
    .map((number) => ({ number, isId: ids.has(number), chance: ids.densityNear(number) }))
    .filter(({ chance }) => chance > 0);
  // Small numbers would hide the ids among them, so each round leaves out those of one more digit.
  for (let least = 10 * SMALLEST_ID; candidates.length >= fewest; least *= 10) {
    if (SHARES_OF_IDS.some((share) => hasUnlikelyStretch(candidates, share, fewest))) return true;
    candidates = candidates.filter(({ number }) => number >= least);
  }
  return false;
}

/** Row numbers, days and ages run on through ids and other numbers alike, or start from 0 or 1. */
function rowNumbers(numbers: ReadonlySet<number>, ids: IdSet): Set<number> {
  const found = new Set<number>();
  for (const first of numbers) {
    if (numbers.has(first - 1)) continue;
    const run: number[] = [];
    for (let next = first; numbers.has(next) && Number.isSafeInteger(next); next++) run.push(next);
    if (run.length < 2 * FEWEST_IDS) continue;
    const strangers = run.filter((number) => !ids.has(number)).length;
    if (first <= 1 || strangers > MOST_STRANGERS * run.length) for (const number of run) found.add(number);
  }
  return found;
}

/**
 * A CUSUM test. It weighs "this share of the numbers here were put there as ids" against "all are ids only by
 * chance", for every stretch of the text at once. By chance, the likelihood ratio from any one start reaches R
 * no more than once in R times, so the bar rises with the number of starts.
 */
function hasUnlikelyStretch(candidates: readonly Candidate[], share: number, fewest: number): boolean {
  const bar = Math.log(candidates.length / FALSE_ALARM_CHANCE);
  let [evidence, found] = [0, 0];
  for (const { isId, chance } of candidates) {
    evidence += Math.log(1 - share + (isId ? share / chance : 0));
    if (isId) found++;
    if (evidence <= 0) [evidence, found] = [0, 0];
    else if (evidence >= bar && found >= fewest) return true;
  }
  return false;
}
