// Turns a study and its config into the engine's terms.

import type { Config, MatchRule } from "./config.ts";
import { shiftDate } from "./date-offset.ts";
import { eligibleDates, notExcluded, underFollowUp } from "./eligibility.ts";
import { sortAsNumpy } from "./engine/numpy-sort.ts";
import type { Problem } from "./engine/problem.ts";
import { middleBirthdays } from "./index-values/ages.ts";
import { withMovingStrata } from "./index-values/moving-strata.ts";
import { estimatePropensity, type Propensity } from "./propensity/scores.ts";
import { allRows, filterRows, sortByKey, valuesAt } from "./rows.ts";
import { categoryOf, dropMissing, subdivide } from "./strata.ts";
import { type Both, mapBoth, SIDES, type Study } from "./study.ts";

/** In binary, 0.4 - 0.3 is a little over 0.1. A caliper is widened by this share, so as to include it. */
const CALIPER_SLACK = 1e-9;

export interface Prepared {
  readonly problem: Problem;
  /** The controls once any cases are dropped from them, before their dates exclude any. */
  readonly controlRows: Int32Array;
  /** For each match variable that some cases lack, how many. Those cases can match nobody. */
  readonly casesLacking: ReadonlyMap<string, number>;
  readonly propensity: Propensity | undefined;
  /** In risk-set sampling, how many patients their dates of follow-up left out. */
  readonly followUp: { readonly casesOutside: number; readonly controlsNeverFollowed: number } | undefined;
}

/** Something on which there is a caliper, or the closest control wins, or both. */
interface Dimension extends Both<Float64Array> {
  readonly caliper: number;
  /** A patient who lacks the value can match nobody. */
  readonly isRequired: boolean;
  readonly isRounded?: boolean;
}

export function prepare(study: Study, config: Config): Prepared {
  const { offset, riskSet } = config;
  const controlRows = config.dropCases ? withoutCases(study) : allRows(study.sizes.controls);
  const candidates = {
    cases: notExcluded(allRows(study.sizes.cases), study, config, "cases"),
    controls: offset ? controlRows : notExcluded(controlRows, study, config, "controls"),
  };
  const rows = mapBoth(candidates, (all, side) => (riskSet ? underFollowUp(all, study, riskSet, side) : all));
  const propensity = config.propensity && estimatePropensity(study, rows, config.propensity);

  const dates = offset
    ? study.indexDates.cases.map((date) => shiftDate(date, offset))
    : study.indexDates.cases;
  const columns = [
    ...new Set([...config.rules.filter(isCaliper).map((rule) => rule.column), ...config.closest]),
  ];
  const dimensions = columns.map((column) => dimensionOf(column, dates, study, config));
  const closest = config.closest.map((column) => columns.indexOf(column));
  if (propensity) {
    closest.unshift(dimensions.length);
    dimensions.push({ ...propensity.logits, caliper: propensity.caliper, isRequired: true });
  }

  const limits = offset
    ? eligibleDates(study, config)
    : { eligibleFrom: undefined, eligibleUntil: undefined };
  const moving = config.rules.map(({ column }) => column).filter((column) => study.spells.has(column));
  const dependsOnDate = Boolean(limits.eligibleFrom || limits.eligibleUntil) || moving.length > 0;
  const queue = propensity ? highestFirst(rows.cases, propensity.logits.cases) : rows.cases;
  const caseRows = propensity && !dependsOnDate ? queue : byIndexDate(queue, study, config);
  const { strata, strataCount } = stratify(study, config, dimensions);

  const problem: Problem = {
    cases: {
      rows: caseRows,
      strata: strata.cases,
      coordinates: dimensions.map(({ cases }) => cases),
      dates,
      selves: config.reproduce ? study.selves.map(() => -1) : study.selves,
    },
    controls: {
      rows: rows.controls,
      strata: strata.controls,
      coordinates: dimensions.map(({ controls }) => controls),
      ...limits,
    },
    strataCount,
    calipers: dimensions.map(({ caliper }) => caliper),
    closest,
    rounded: dimensions.flatMap(({ isRounded }, at) => (isRounded ? at : [])),
    matchesPerCase: config.matchesPerCase,
    minMatches: config.minMatches,
    maxUses: config.maxUses,
    mayScreen: riskSet !== undefined,
  };
  return {
    problem: withMovingStrata(problem, study, moving),
    controlRows,
    casesLacking: countLacking(caseRows, study, config),
    propensity,
    followUp: riskSet && {
      casesOutside: candidates.cases.length - rows.cases.length,
      controlsNeverFollowed: candidates.controls.length - rows.controls.length,
    },
  };
}

export function caliperOn(column: string, { rules, reproduce }: Config): number {
  const width = rules.filter(isCaliper).find((rule) => rule.column === column)?.width ?? Infinity;
  return reproduce ? width : width * (1 + CALIPER_SLACK);
}

function isCaliper(rule: MatchRule): rule is MatchRule & { kind: "caliper" } {
  return rule.kind === "caliper";
}

/** `dates` are those that the cases give their controls. */
function dimensionOf(column: string, dates: Float64Array, study: Study, config: Config): Dimension {
  const { cases, controls } = study.quantities.get(column)!;
  const caliper = caliperOn(column, config);
  const isRequired = caliper !== Infinity;
  const births = study.births.get(column);
  if (!births) return { cases, controls, caliper, isRequired };
  return {
    cases: middleBirthdays(cases, dates),
    controls: births.controls,
    caliper: Math.floor(caliper) + 0.5,
    isRequired,
    isRounded: true,
  };
}

/** Controls with high scores are the scarce ones, so the cases that need them choose first. */
function highestFirst(rows: Int32Array, logits: Float64Array): Int32Array {
  const rank = (row: number): number => (Number.isNaN(logits[row]) ? -Infinity : logits[row]!);
  return rows.toSorted((a, b) => rank(b) - rank(a) || a - b);
}

/** Undated cases come last. Those with one date keep their order, unless osmatching is being reproduced. */
function byIndexDate(rows: Int32Array, study: Study, config: Config): Int32Array {
  const dates = study.indexDates.cases;
  const dated = filterRows(rows, (row) => !Number.isNaN(dates[row]));
  const undated = filterRows(rows, (row) => Number.isNaN(dates[row]));
  const ordered = new Int32Array(rows.length);
  ordered.set(config.reproduce ? dated : sortByKey({ rows: dated, keys: valuesAt(dates, dated) }).rows);
  ordered.set(undated, dated.length);
  if (config.reproduce) sortAsNumpy(ordered.subarray(0, dated.length), dates);
  return ordered;
}

function withoutCases({ selves, sizes }: Study): Int32Array {
  const isCase = new Uint8Array(sizes.controls);
  for (const row of selves) if (row !== -1) isCase[row] = 1;
  return filterRows(allRows(sizes.controls), (row) => !isCase[row]);
}

/** By the categories that do not change with time. */
function stratify(
  study: Study,
  config: Config,
  dimensions: readonly Dimension[],
): { strata: Both<Int32Array>; strataCount: number } {
  const strata = mapBoth(study.sizes, (size) => new Int32Array(size));
  for (const dimension of dimensions.filter(({ isRequired }) => isRequired)) {
    for (const side of SIDES) dropMissing(strata[side], dimension[side]);
  }
  let strataCount = 1;
  for (const rule of config.rules) {
    if (isCaliper(rule) || study.spells.has(rule.column)) continue;
    strataCount = subdivide(strata, strataCount, categoryOf(study, rule));
  }
  return { strata, strataCount };
}

function countLacking(caseRows: Int32Array, study: Study, config: Config): Map<string, number> {
  const counts = config.rules.map((rule): [string, number] => {
    const values = isCaliper(rule) ? study.quantities.get(rule.column)!.cases : categoryOf(study, rule).cases;
    const missing = isCaliper(rule) ? NaN : -1;
    return [rule.column, filterRows(caseRows, (row) => Object.is(values[row], missing)).length];
  });
  return new Map(counts.filter(([, count]) => count > 0));
}
