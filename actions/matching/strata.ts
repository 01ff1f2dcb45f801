// Sorts patients into strata: groups that agree on every category.
import type { MatchRule } from "./config.ts";
import { NO_STRATUM } from "./engine/problem.ts";
import type { Both, Category, Study } from "./study.ts";

/** Up to this many combinations, a table of them all is small, and is much quicker than a map. */
const MOST_TABULATED = 1 << 22;

export function categoryOf(study: Study, { kind, column }: MatchRule): Category {
  return (kind === "month" ? study.months : study.categories).get(column)!;
}

export function dropMissing(strata: Int32Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) strata[row] = NO_STRATUM;
}

/**
 * Splits the strata by a category, in place, and returns their new number. Only the combinations that cases
 * have are numbered, since any other patient can match nobody.
 */
export function subdivide(strata: Both<Int32Array>, strataCount: number, category: Category): number {
  const levels = category.labels.length;
  const numbers = new Map<number, number>();
  const { cases, controls } = strata;
  numberCombinations(cases, category.cases, levels, numbers);

  const combinations = strataCount * levels;
  const table = combinations <= MOST_TABULATED ? new Int32Array(combinations).fill(NO_STRATUM) : undefined;
  if (table) for (const [combination, stratum] of numbers) table[combination] = stratum;
  renumber(controls, category.controls, levels, table ?? numbers);
  return numbers.size;
}

function numberCombinations(
  strata: Int32Array,
  codes: Int32Array,
  levels: number,
  numbers: Map<number, number>,
): void {
  for (let row = 0; row < strata.length; row++) {
    if (codes[row] === -1) strata[row] = NO_STRATUM;
    if (strata[row] === NO_STRATUM) continue;
    const combination = strata[row]! * levels + codes[row]!;
    if (!numbers.has(combination)) numbers.set(combination, numbers.size);
    strata[row] = numbers.get(combination)!;
  }
}

function renumber(
  strata: Int32Array,
  codes: Int32Array,
  levels: number,
  numbers: Int32Array | ReadonlyMap<number, number>,
): void {
  const isTable = numbers instanceof Int32Array;
  for (let row = 0; row < strata.length; row++) {
    const combination = strata[row]! * levels + codes[row]!;
    if (strata[row] === NO_STRATUM || codes[row] === -1) strata[row] = NO_STRATUM;
    else strata[row] = isTable ? numbers[combination]! : (numbers.get(combination) ?? NO_STRATUM);
  }
}
