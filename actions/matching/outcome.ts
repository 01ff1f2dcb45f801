import type { Config } from "./config.ts";
import { asOsmatching } from "./engine/osmatching-choice.ts";
import type { Solution } from "./engine/problem.ts";
import { closestFirst, solve } from "./engine/solve.ts";
import { agesAt } from "./index-values/ages.ts";
import { codesAt } from "./index-values/spells.ts";
import type { Prepared } from "./prepare.ts";
import { filterRows, valuesAt } from "./rows.ts";
import type { Both, Study } from "./study.ts";

/** Who was matched with whom, and all that led to it. */
export interface Outcome {
  readonly study: Study;
  readonly config: Config;
  readonly prepared: Prepared;
  readonly solution: Solution;
  /** The cases that reached the minimum, which may be 0, in the order served. */
  readonly keptCases: Int32Array;
}

export function findMatches(study: Study, config: Config, prepared: Prepared): Outcome {
  const { problem } = prepared;
  const solution = solve(
    problem,
    config.reproduce ? asOsmatching(problem) : closestFirst(problem, config.seed),
  );
  const keptCases = filterRows(problem.cases.rows, (row) => solution.found[row]! >= config.minMatches);
  return { study, config, prepared, solution, keptCases };
}

/** Rows of cases, and beside each the row of one of its controls. */
export type Pairs = Both<Int32Array>;

/** Each pair's control's age, at the date that its case gives it. */
export function matchedAges({ study, prepared }: Outcome, name: string, pairs: Pairs): Float64Array {
  const births = valuesAt(study.births.get(name)!.controls, pairs.controls);
  return agesAt(births, valuesAt(prepared.problem.cases.dates, pairs.cases));
}

/** Each pair's control's category, at the date that its case gives it. */
export function matchedSpellCodes({ study, prepared }: Outcome, name: string, pairs: Pairs): Int32Array {
  const dates = valuesAt(prepared.problem.cases.dates, pairs.cases);
  return codesAt(study.spells.get(name)!, "controls", pairs.controls, dates);
}
