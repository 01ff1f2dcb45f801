import { SCORE } from "../files/inputs.ts";
import { matchedAges, matchedSpellCodes, type Outcome } from "../outcome.ts";
import { scoresOf } from "../propensity/scores.ts";
import { allRows, filterRows, intsAt, valuesAt } from "../rows.ts";
import { categoryOf } from "../strata.ts";
import { type Both, type Category, mapBoth, type Quantity, type Side } from "../study.ts";
import type { Disclosure } from "./disclosure.ts";

/** Past this, a category has one row: a list of practices or households would be long, and would name them. */
const MAX_LEVELS = 12;

export interface Comparison {
  /** A mean, a mean date as days since 1970, or a share from 0 to 1. NaN if there is none, or it is redacted. */
  readonly cases: number;
  readonly controls: number;
  /** The standardised mean difference. */
  readonly smd: number;
}

export interface BalanceRow {
  readonly label: string;
  readonly kind: "number" | "date" | "share";
  readonly before: Comparison;
  readonly after: Comparison;
  readonly redacted: boolean;
}

interface Sample {
  readonly rows: Int32Array;
  /** One for each of the rows. With none, each weighs 1. */
  readonly weights: Float64Array;
}

interface Stages<T> {
  readonly before: Both<T>;
  readonly after: Both<T>;
}

interface Moments {
  readonly mean: number;
  readonly variance: number;
  readonly hidden: boolean;
}

/** Compares all cases with all controls, and then the cases that have controls with those controls. */
export function measureBalance(outcome: Outcome, disclosure: Disclosure): BalanceRow[] {
  const { study, prepared, solution } = outcome;
  const { problem, controlRows } = prepared;
  const { pairs, found } = solution;
  const samples: Stages<Sample> = {
    before: { cases: unweighted(problem.cases.rows), controls: unweighted(controlRows) },
    after: {
      cases: unweighted(
        filterRows(problem.cases.rows, (row) => found[row]! >= Math.max(problem.minMatches, 1)),
      ),
      // Each set's controls together count as much as its case, whatever their number.
      controls: {
        rows: allRows(pairs.controls.length),
        weights: new Float64Array(intsAt(found, pairs.cases)).map((count) => 1 / count),
      },
    },
  };
  // After matching, the controls' values are listed by pair, since one control's may differ from set to set.
  const stages = <T>(before: Both<T>, controls: T): Stages<T> => ({
    before,
    after: { cases: before.cases, controls },
  });
  return [...variables(outcome)].flatMap(([name, variable]) => {
    if ("labels" in variable) {
      const matched = study.spells.has(name)
        ? matchedSpellCodes(outcome, name, pairs)
        : intsAt(variable.controls, pairs.controls);
      return categoryRows(name, variable.labels, stages(variable, matched), samples, disclosure);
    }
    const matched = study.births.has(name)
      ? matchedAges(outcome, name, pairs)
      : valuesAt(variable.controls, pairs.controls);
    return quantityRow(name, variable.isDate, stages(variable, matched), samples, disclosure);
  });
}

function unweighted(rows: Int32Array): Sample {
  return { rows, weights: new Float64Array() };
}

function variables({ study, config, prepared }: Outcome): Map<string, Quantity | Category> {
  const found = new Map<string, Quantity | Category>();
  if (prepared.propensity)
    found.set(SCORE, { ...mapBoth(prepared.propensity.logits, scoresOf), isDate: false });
  for (const [column, covariate] of study.covariates) found.set(column, covariate);
  for (const rule of config.rules) {
    const name = rule.kind === "month" ? `month of ${rule.column}` : rule.column;
    found.set(name, rule.kind === "caliper" ? study.quantities.get(rule.column)! : categoryOf(study, rule));
  }
  for (const column of [...config.closest, ...config.balance]) {
    if (!found.has(column)) found.set(column, study.quantities.get(column) ?? study.categories.get(column)!);
  }
  return found;
}

function mapStages<T, U>(
  stages: Stages<T>,
  change: (value: T, side: Side, stage: keyof Stages<T>) => U,
): Stages<U> {
  return {
    before: mapBoth(stages.before, (value, side) => change(value, side, "before")),
    after: mapBoth(stages.after, (value, side) => change(value, side, "after")),
  };
}

function quantityRow(
  name: string,
  isDate: boolean,
  values: Stages<Float64Array>,
  samples: Stages<Sample>,
  disclosure: Disclosure,
): BalanceRow {
  const moments = mapStages(samples, (sample, side, stage) =>
    momentsOf(values[stage][side], sample, disclosure),
  );
  return compare(name, isDate ? "date" : "number", moments);
}

function momentsOf(values: Float64Array, { rows, weights }: Sample, disclosure: Disclosure): Moments {
  // Sums are taken about the first value, so that large values do not swamp their spread.
  const origin = values[rows.find((row) => !Number.isNaN(values[row])) ?? -1] ?? 0;
  const sums = new Float64Array(4);
  addUpPowers(values, rows, weights, origin, sums);
  const [count = 0, total = 0, sum = 0, squares = 0] = sums;
  const variance = count > 1 ? ((squares - (sum * sum) / total) / total) * (count / (count - 1)) : 0;
  return { mean: origin + sum / total, variance, hidden: disclosure.hides(count) };
}

/** Adds to the count, the total weight, the weighted sum and the weighted sum of squares. */
function addUpPowers(
  values: Float64Array,
  rows: Int32Array,
  weights: Float64Array,
  origin: number,
  sums: Float64Array,
): void {
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]!]! - origin;
    if (Number.isNaN(value)) continue;
    const weight = weights.length > 0 ? weights[at]! : 1;
    sums[0]!++;
    sums[1]! += weight;
    sums[2]! += weight * value;
    sums[3]! += weight * value ** 2;
  }
}

function categoryRows(
  name: string,
  labels: readonly string[],
  codes: Stages<Int32Array>,
  samples: Stages<Sample>,
  disclosure: Disclosure,
): BalanceRow[] {
  const shares = mapStages(samples, (sample, side, stage) =>
    sharesOf(codes[stage][side], labels.length, sample, disclosure),
  );
  const rows = labels
    .map((label, level) =>
      compare(
        `${name}: ${label || "missing"}`,
        "share",
        mapStages(shares, (shareOf) => shareOf(level)),
      ),
    )
    .filter((row) => row.redacted || row.before.cases > 0 || row.before.controls > 0);
  const shown = rows.filter((row) => !Number.isNaN(row.before.smd) || !row.redacted);
  if (rows.length > MAX_LEVELS && shown.length > 0) {
    const worst = (stage: "before" | "after"): Comparison =>
      shown
        .map((row) => row[stage])
        .reduce((a, b) => (Math.abs(b.smd) > Math.abs(a.smd) || Number.isNaN(a.smd) ? b : a));
    return [
      {
        label: `${name} (worst level)`,
        kind: "share",
        before: worst("before"),
        after: worst("after"),
        redacted: shown.some((row) => row.redacted),
      },
    ];
  }
  if (shown.length === rows.length) return rows;
  // The name of a rare level is itself a disclosure.
  const unknown = { cases: NaN, controls: NaN, smd: NaN };
  return [
    ...shown,
    { label: `${name}: rare levels`, kind: "share", before: unknown, after: unknown, redacted: true },
  ];
}

function sharesOf(
  codes: Int32Array,
  levels: number,
  { rows, weights }: Sample,
  disclosure: Disclosure,
): (level: number) => Moments {
  const [counts, totals] = [new Int32Array(levels), new Float64Array(levels)];
  addUpLevels(codes, rows, weights, counts, totals);
  const count = counts.reduce((sum, part) => sum + part, 0);
  const total = totals.reduce((sum, part) => sum + part, 0);
  return (level) => {
    // An exact share would give away the count behind it.
    const mean = disclosure.round(totals[level]!) / disclosure.round(total);
    const hidden = disclosure.hides(counts[level]!) || disclosure.hides(count - counts[level]!);
    return { mean, variance: mean * (1 - mean), hidden };
  };
}

function addUpLevels(
  codes: Int32Array,
  rows: Int32Array,
  weights: Float64Array,
  counts: Int32Array,
  totals: Float64Array,
): void {
  for (let at = 0; at < rows.length; at++) {
    const level = codes[rows[at]!]!;
    if (level === -1) continue;
    counts[level]!++;
    totals[level]! += weights.length > 0 ? weights[at]! : 1;
  }
}

/** Both stages are scaled by the spread before matching, so that only a change in the means shows. */
function compare(label: string, kind: BalanceRow["kind"], { before, after }: Stages<Moments>): BalanceRow {
  const spread = Math.sqrt((before.cases.variance + before.controls.variance) / 2);
  const isHidden = ({ cases, controls }: Both<Moments>): boolean => cases.hidden || controls.hidden;
  const comparison = (stage: Both<Moments>): Comparison => {
    if (isHidden(before) || isHidden(stage)) return { cases: NaN, controls: NaN, smd: NaN };
    const difference = stage.cases.mean - stage.controls.mean;
    return {
      cases: stage.cases.mean,
      controls: stage.controls.mean,
      smd: difference === 0 ? 0 : difference / spread,
    };
  };
  return {
    label,
    kind,
    before: comparison(before),
    after: comparison(after),
    redacted: isHidden(before) || isHidden(after),
  };
}
