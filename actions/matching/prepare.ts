// Turns a study and its config into the engine's terms.

import type { Config, Exclusion, MatchRule } from "./config.ts";
import { shiftDate } from "./date-offset.ts";
import { sortAsNumpy } from "./engine/numpy-sort.ts";
import { NO_STRATUM, type Problem } from "./engine/problem.ts";
import { allRows, filterRows, sortByKey, valuesAt } from "./rows.ts";
import { type Both, type Category, mapBoth, type Study } from "./study.ts";

/** In binary, 0.4 - 0.3 is a little over 0.1. A caliper is widened by this share, so as to include it. */
const CALIPER_SLACK = 1e-9;

export interface Prepared {
  readonly problem: Problem;
  /** The controls once any cases are dropped from them, before their dates exclude any. */
  readonly controlRows: Int32Array;
  /** For each match variable that some cases lack, how many. Those cases can match nobody. */
  readonly casesLacking: ReadonlyMap<string, number>;
}

export function prepare(study: Study, config: Config): Prepared {
  const dimensions = [
    ...new Set([...config.rules.filter(isCaliper).map((rule) => rule.column), ...config.closest]),
  ];
  const coordinates = (side: keyof Both<unknown>): Float64Array[] =>
    dimensions.map((column) => study.quantities.get(column)![side]);
  const indexDates = study.quantities.get(config.indexDate)!;
  const caseRows = orderCases(study, config);
  const controlRows = config.dropCases ? withoutCases(study) : allRows(study.sizes.controls);
  const { strata, strataCount } = stratify(study, config);
  const { offset } = config;

  const problem: Problem = {
    cases: {
      rows: caseRows,
      strata: strata.cases,
      coordinates: coordinates("cases"),
      dates: offset ? indexDates.cases.map((date) => shiftDate(date, offset)) : indexDates.cases,
      selves: config.reproduce ? study.selves.map(() => -1) : study.selves,
    },
    controls: {
      rows: offset ? controlRows : notExcluded(controlRows, study, config, "controls"),
      strata: strata.controls,
      coordinates: coordinates("controls"),
      eligibleFrom: offset && tightestLimit(study, config, "after"),
      eligibleUntil: offset && tightestLimit(study, config, "before"),
    },
    strataCount,
    calipers: dimensions.map((column) => caliperOn(column, config)),
    closest: config.closest.map((column) => dimensions.indexOf(column)),
    matchesPerCase: config.matchesPerCase,
    minMatches: config.minMatches,
    maxUses: config.maxUses,
  };
  return { problem, controlRows, casesLacking: countLacking(caseRows, study, config) };
}

export function caliperOn(column: string, { rules, reproduce }: Config): number {
  const width = rules.filter(isCaliper).find((rule) => rule.column === column)?.width ?? Infinity;
  return reproduce ? width : width * (1 + CALIPER_SLACK);
}

export function categoryOf(study: Study, { kind, column }: MatchRule): Category {
  return (kind === "month" ? study.months : study.categories).get(column)!;
}

/** A missing date on either side excludes nobody. */
export function excludes({ when }: Exclusion, date: number, indexDate: number): boolean {
  return when === "before" ? date < indexDate : date > indexDate;
}

function isCaliper(rule: MatchRule): rule is MatchRule & { kind: "caliper" } {
  return rule.kind === "caliper";
}

/** By index date, with undated cases last. */
function orderCases(study: Study, config: Config): Int32Array {
  const dates = study.quantities.get(config.indexDate)!.cases;
  const rows = notExcluded(allRows(study.sizes.cases), study, config, "cases");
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

/** The rows that no date excludes, as judged against their own index dates. */
function notExcluded(rows: Int32Array, study: Study, config: Config, side: keyof Both<unknown>): Int32Array {
  const indexDates = study.quantities.get(config.indexDate)![side];
  return config.exclusions.reduce((kept, exclusion) => {
    const dates = study.quantities.get(exclusion.column)![side];
    return filterRows(kept, (row) => !excludes(exclusion, dates[row]!, indexDates[row]!));
  }, rows);
}

/** Each control's earliest "before" date, or latest "after" date. */
function tightestLimit(study: Study, config: Config, when: Exclusion["when"]): Float64Array | undefined {
  const [first, ...others] = config.exclusions
    .filter((exclusion) => exclusion.when === when)
    .map(({ column }) => study.quantities.get(column)!.controls);
  if (!first || others.length === 0) return first;
  const limits = first.slice();
  for (const dates of others) {
    for (let row = 0; row < limits.length; row++) {
      const date = dates[row]!;
      const limit = limits[row]!;
      if (Number.isNaN(limit) || (when === "before" ? date < limit : date > limit)) limits[row] = date;
    }
  }
  return limits;
}

/** Numbers the combinations of categories that cases have. Any other patient can match nobody. */
function stratify(study: Study, config: Config): { strata: Both<Int32Array>; strataCount: number } {
  const strata = mapBoth(study.sizes, (size) => new Int32Array(size));
  let strataCount = 1;
  for (const rule of config.rules) {
    if (isCaliper(rule)) dropMissing(strata, study.quantities.get(rule.column)!);
    else strataCount = subdivide(strata, categoryOf(study, rule));
  }
  return { strata, strataCount };
}

function dropMissing(strata: Both<Int32Array>, quantity: Both<Float64Array>): void {
  for (const side of ["cases", "controls"] as const) {
    const [values, stratumOf] = [quantity[side], strata[side]];
    for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) stratumOf[row] = NO_STRATUM;
  }
}

function subdivide(strata: Both<Int32Array>, category: Category): number {
  const numbers = new Map<number, number>();
  const levels = category.labels.length;
  for (const side of ["cases", "controls"] as const) {
    const [codes, stratumOf] = [category[side], strata[side]];
    for (let row = 0; row < codes.length; row++) {
      if (codes[row] === -1) stratumOf[row] = NO_STRATUM;
      if (stratumOf[row] === NO_STRATUM) continue;
      const combination = stratumOf[row]! * levels + codes[row]!;
      if (side === "cases" && !numbers.has(combination)) numbers.set(combination, numbers.size);
      stratumOf[row] = numbers.get(combination) ?? NO_STRATUM;
    }
  }
  return numbers.size;
}

function countLacking(caseRows: Int32Array, study: Study, config: Config): Map<string, number> {
  const counts = config.rules.map((rule): [string, number] => {
    const values = isCaliper(rule) ? study.quantities.get(rule.column)!.cases : categoryOf(study, rule).cases;
    const missing = isCaliper(rule) ? NaN : -1;
    return [rule.column, filterRows(caseRows, (row) => Object.is(values[row], missing)).length];
  });
  return new Map(counts.filter(([, count]) => count > 0));
}
