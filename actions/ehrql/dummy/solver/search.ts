import type { QueryNode, Series } from "../../../query/model.ts";
import type { Random } from "../plausible/random.ts";
import type { Row } from "./chart.ts";
import type { Editor } from "./editor.ts";
import type { Evaluator } from "./evaluator.ts";
import { accepts, type Goal, type Value } from "./goal.ts";

/** The solver, as the rule for each kind of node sees it. `row` is the event that an event series is about. */
export interface Search {
  readonly query: Evaluator;
  readonly editor: Editor;
  readonly random: Random;
  /** Changes the chart until the series meets the goal, or else leaves it as it was. */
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

/** Nodes can be large, and patient after patient meets the same ones, so what is made from one is made once. */
export function perNode<Node extends QueryNode, Result extends object>(
  make: (node: Node) => Result,
): (node: Node) => Result {
  const made = new WeakMap<Node, Result>();
  return (node) => {
    const known = made.get(node);
    if (known) return known;
    const result = make(node);
    made.set(node, result);
    return result;
  };
}
