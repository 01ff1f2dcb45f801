import type { Series } from "../../../query/model.ts";
import type { Random } from "../../../runtime/random.ts";
import type { Editor } from "./editor.ts";
import type { Evaluator } from "./evaluator.ts";
import { accepts, type Goal, type Value } from "./goal.ts";
import type { Row } from "./record.ts";

/** The solver, as the rule for each kind of node sees it. `row` is the event that an event series is about. */
export interface Search {
  readonly query: Evaluator;
  readonly editor: Editor;
  readonly random: Random;
  /** Changes the record until the series meets the goal, or else leaves it as it was. */
  want(series: Series, goal: Goal, row?: Row): boolean;
  /** Undoes the changes if they give false. */
  attempt(changes: () => boolean): boolean;
  canChange(series: Series): boolean;
  meets(series: Series, goal: Goal, row?: Row): boolean;
  value(series: Series, row?: Row): Value;
}

/** Which way a condition should go to meet a goal; null if only null will do. */
export function wantedTruth(
  search: Search,
  condition: Series,
  goal: Goal,
  row: Row | undefined,
): boolean | null {
  const [mayBeTrue, mayBeFalse] = [accepts(goal, true), accepts(goal, false)];
  if (mayBeTrue && mayBeFalse)
    return (search.value(condition, row) as boolean | null) ?? search.random.chance(0.5);
  return mayBeTrue || mayBeFalse ? mayBeTrue : null;
}
