// Chooses the patients for whom a propensity score can be estimated.
import { filterRows, greatestOf, leastOf, valuesAt } from "../rows.ts";
import { type Both, type Category, mapBoth, type Quantity } from "../study.ts";

type Covariate = Quantity | Category;

export interface Sample {
  readonly rows: Both<Int32Array>;
  /** For each variable that some patients lack, how many. One patient may lack several. */
  readonly missing: ReadonlyMap<string, Both<number>>;
  /** For each variable, how many patients were left out because their value alone tells their side. */
  readonly separated: ReadonlyMap<string, Both<number>>;
}

/**
 * A patient whose value alone tells their side would have a score of exactly 0 or 1, and no counterpart.
 * Leaving such patients out gives the others the scores to which a fit with them would tend.
 */
export function chooseSample(covariates: ReadonlyMap<string, Covariate>, all: Both<Int32Array>): Sample {
  const [missing, separated] = [new Map<string, Both<number>>(), new Map<string, Both<number>>()];
  let rows = all;
  for (const [name, covariate] of covariates) {
    const counts = countLost(all, withValue(covariate, all));
    if (counts.cases + counts.controls === 0) continue;
    missing.set(name, counts);
    rows = withValue(covariate, rows);
  }

  // Leaving patients out for one variable can leave a value of another on one side only.
  for (let changed = true; changed; ) {
    changed = false;
    for (const [name, covariate] of covariates) {
      if (rows.cases.length === 0 || rows.controls.length === 0) break;
      const kept = "labels" in covariate ? inSharedLevels(covariate, rows) : notSeparated(covariate, rows);
      const counts = countLost(rows, kept);
      if (counts.cases + counts.controls === 0) continue;
      separated.set(
        name,
        mapBoth(counts, (count, side) => count + (separated.get(name)?.[side] ?? 0)),
      );
      [rows, changed] = [kept, true];
    }
  }
  return { rows, missing, separated };
}

function countLost(before: Both<Int32Array>, after: Both<Int32Array>): Both<number> {
  return mapBoth(before, ({ length }, side) => length - after[side].length);
}

function withValue(covariate: Covariate, rows: Both<Int32Array>): Both<Int32Array> {
  const missing = "labels" in covariate ? -1 : NaN;
  return mapBoth(rows, (own, side) => {
    const values = covariate[side];
    return filterRows(own, (row) => !Object.is(values[row], missing));
  });
}

function inSharedLevels(category: Category, rows: Both<Int32Array>): Both<Int32Array> {
  const occurs = mapBoth(rows, (own, side) => {
    const [seen, codes] = [new Uint8Array(category.labels.length), category[side]];
    for (let at = 0; at < own.length; at++) seen[codes[own[at]!]!] = 1;
    return seen;
  });
  return mapBoth(rows, (own, side) => {
    const [codes, other] = [category[side], side === "cases" ? occurs.controls : occurs.cases];
    return filterRows(own, (row) => other[codes[row]!] === 1);
  });
}

/** If one side's numbers end where the other's begin, as with a flag that no case has, only that value is shared. */
function notSeparated(quantity: Quantity, rows: Both<Int32Array>): Both<Int32Array> {
  const { cases, controls } = mapBoth(rows, (own, side) => rangeAt(quantity[side], own));
  if (cases.greatest > controls.least && controls.greatest > cases.least) return rows;
  const [low, high] = [Math.max(cases.least, controls.least), Math.min(cases.greatest, controls.greatest)];
  return mapBoth(rows, (own, side) => filterRows(own, (row) => low === high && quantity[side][row] === low));
}

export function rangeAt(values: Float64Array, rows: Int32Array): { least: number; greatest: number } {
  const picked = valuesAt(values, rows);
  return { least: leastOf(picked), greatest: greatestOf(picked) };
}
