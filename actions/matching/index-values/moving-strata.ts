import { NO_STRATUM, type Problem } from "../engine/problem.ts";
import { allRows, countWhile, filterRows, intsAt, valuesAt } from "../rows.ts";
import { subdivide } from "../strata.ts";
import type { Study } from "../study.ts";
import { type Periods, splitBySpells } from "./spells.ts";

/**
 * Makes a problem match on categories from spells too. Each control becomes one row for each period in which
 * those categories stay the same, and the row is eligible only for that period.
 */
export function withMovingStrata(problem: Problem, study: Study, names: readonly string[]): Problem {
  if (names.length === 0) return problem;
  const { cases, controls } = problem;
  let periods = eligiblePeriods(problem);
  let strata = { cases: cases.strata.slice(), controls: intsAt(controls.strata, periods.patients) };
  let { strataCount } = problem;
  for (const name of names) {
    const parts = splitBySpells(periods, study.spells.get(name)!);
    periods = parts;
    strata = { cases: strata.cases, controls: intsAt(strata.controls, parts.sources) };
    strataCount = subdivide(strata, strataCount, { ...study.categories.get(name)!, controls: parts.codes });
  }
  const { patients, from, until } = periods;
  return {
    ...problem,
    strataCount,
    cases: {
      ...cases,
      strata: strata.cases,
      selves: cases.selves.map((self, row) => periodAt(periods, self, cases.dates[row]!)),
    },
    controls: {
      rows: allRows(patients.length),
      strata: strata.controls,
      coordinates: controls.coordinates.map((values) => valuesAt(values, patients)),
      eligibleFrom: from,
      eligibleUntil: until,
      patients,
    },
  };
}

/** Each control's time of eligibility, within that from the first case's date to the last's. */
function eligiblePeriods({ cases, controls }: Problem): Periods {
  const dated = filterRows(cases.rows, (row) => !Number.isNaN(cases.dates[row]));
  const [first, last] = dated.length > 0 ? [cases.dates[dated[0]!]!, cases.dates[dated.at(-1)!]!] : [1, 0];
  const patients = filterRows(controls.rows, (row) => controls.strata[row] !== NO_STRATUM);
  const from = new Float64Array(patients.length).fill(first);
  const until = new Float64Array(patients.length).fill(last);
  const { eligibleFrom, eligibleUntil } = controls;
  for (let at = 0; at < patients.length; at++) {
    const row = patients[at]!;
    if (eligibleFrom && eligibleFrom[row]! > first) from[at] = eligibleFrom[row]!;
    if (eligibleUntil && eligibleUntil[row]! < last) until[at] = eligibleUntil[row]!;
  }
  return { patients, from, until };
}

/** The patient's period that holds the date, or -1. */
function periodAt({ patients, from, until }: Periods, patient: number, date: number): number {
  const at = countWhile(
    patients.length,
    (other) => patients[other]! < patient || (patients[other] === patient && until[other]! < date),
  );
  return patients[at] === patient && from[at]! <= date ? at : -1;
}
