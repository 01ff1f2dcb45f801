import type { Config } from "./config.ts";
import { asOsmatching } from "./engine/osmatching-choice.ts";
import type { Solution } from "./engine/problem.ts";
import { closestFirst, solve } from "./engine/solve.ts";
import type { Prepared } from "./prepare.ts";
import { filterRows } from "./rows.ts";
import type { Study } from "./study.ts";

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
