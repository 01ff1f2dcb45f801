// A score is a sum of small terms, none of which can make up the whole shortfall. They are moved one at a time.
import { inputsFirst } from "../../../query/graph.ts";
import type { NodeOf, Series } from "../../../query/model.ts";
import { type Goal, PRESENT } from "./goal.ts";
import { comparisonGoal } from "./invert.ts";
import { perNode } from "./per-node.ts";
import type { Row } from "./record.ts";
import type { Search } from "./search.ts";

const FEWEST_NUDGES = 20;

const isSum = (node: Series): node is NodeOf<"call"> => node.kind === "call" && node.operator === "add";

/** The distinct terms of a nest of additions. */
export const addendsOf = perNode((sum: Series): readonly Series[] =>
  inputsFirst([sum], (node) => (isSum(node) ? node.args : [])).filter((node) => !isSum(node)),
);

export function nudgeSum(search: Search, sum: Series, goal: Goal, row: Row | undefined): boolean {
  const { query, random } = search;
  const addends = addendsOf(sum);
  const isPresent = (addend: Series): boolean =>
    search.value(addend, row) !== null || search.want(addend, PRESENT, row);
  if (!addends.every(isPresent)) return false;

  // Where each term builds on the last, as with the gaps between prescriptions, the first are much the cheapest.
  const depthAt = (at: number): number => query.depthOf(addends[at]!);
  const shallowPlace = (): number =>
    Array.from({ length: 8 }, () => random.integer(0, addends.length - 1)).reduce((best, at) =>
      depthAt(at) < depthAt(best) ? at : best,
    );
  for (let left = Math.max(FEWEST_NUDGES, 2 * addends.length); !search.meets(sum, goal, row); left--) {
    const direction = Number(search.value(sum, row)) > goal.high ? "lt" : "gt";
    const nudge = (addend: Series): boolean => {
      const value = search.value(addend, row);
      return search.want(
        addend,
        value === null ? PRESENT : comparisonGoal(direction, value, addend.type, false),
        row,
      );
    };
    if (left === 0 || !random.find(addends, nudge, shallowPlace())) return false;
  }
  return true;
}
