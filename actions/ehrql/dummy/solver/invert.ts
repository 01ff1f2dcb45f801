// Works back from what is wanted of a call to what is wanted of one argument, when the other is held still.
import type { Operator, Scalar, ValueType } from "../../../query/model.ts";
import type { Random } from "../../../runtime/random.ts";
import { dayNumber } from "../../../tables/values/dates.ts";
import { accepts, exactly, type Goal, goalOf, type Value } from "./goal.ts";
import { OPERATIONS } from "./operators.ts";

export type Comparison = "eq" | "ne" | "lt" | "le" | "gt" | "ge";

export const NEGATED: Readonly<Record<Comparison, Comparison>> = {
  eq: "ne",
  ne: "eq",
  lt: "ge",
  le: "gt",
  gt: "le",
  ge: "lt",
};

/** With its sides swapped. */
export const MIRRORED: Readonly<Record<Comparison, Comparison>> = {
  eq: "eq",
  ne: "ne",
  lt: "gt",
  le: "ge",
  gt: "lt",
  ge: "le",
};

/** The values `x` for which `x COMPARISON held` is true. */
export function comparisonGoal(
  comparison: Comparison,
  held: Scalar,
  type: ValueType,
  allowsNull: boolean,
): Goal {
  if (comparison === "eq") return exactly(held, allowsNull);
  if (comparison === "ne" || typeof held !== "number") {
    return goalOf({ allowsNull, test: (value) => OPERATIONS[comparison](value, held) === true });
  }
  const least = type === "float" ? Math.max(1, Math.abs(held)) * 1e-12 : 1;
  const margin = comparison === "lt" || comparison === "gt" ? least : 0;
  return comparison === "lt" || comparison === "le"
    ? goalOf({ allowsNull, high: held - margin })
    : goalOf({ allowsNull, low: held + margin });
}

/** Wide enough for any argument that makes sense. */
const SEARCHED: Partial<Record<ValueType, readonly [number, number]>> = {
  date: [dayNumber(1800, 1, 1), dayNumber(2200, 1, 1)],
  int: [-(2 ** 24), 2 ** 24],
  float: [-(2 ** 30), 2 ** 30],
};

export interface Unknown {
  readonly operator: Operator;
  /** Which argument it is. */
  readonly position: number;
  readonly type: ValueType;
  /** The call's result for a value of it. */
  readonly apply: (value: Scalar) => Value;
}

/** Where the result only rises or only falls, the bounds are found by bisection; elsewhere a test must do. */
export function argumentGoal(unknown: Unknown, goal: Goal, random: Random): Goal {
  const { allowsNull } = goal;
  const test = (value: Scalar): boolean => accepts(goal, unknown.apply(value));
  const chosen = goal.choices && random.find(goal.choices.list, (choice) => accepts(goal, choice));
  const [low, high] = typeof chosen === "number" ? [chosen, chosen] : [goal.low, goal.high];
  const range = monotonicRange(unknown, random);
  if (!range || (low === -Infinity && high === Infinity)) return goalOf({ allowsNull, test });

  const result = (value: number): number => Number(unknown.apply(value));
  const rises = result(range[0]) <= result(range[1]);
  const precision = unknown.type === "float" ? 2 ** -16 : 1;
  const firstWhere = (holds: (value: number) => boolean): number => bisect(range, precision, holds);
  return goalOf({
    allowsNull,
    test,
    low: firstWhere((value) => (rises ? result(value) >= low : result(value) <= high)),
    high: firstWhere((value) => (rises ? result(value) > high : result(value) < low)) - precision,
  });
}

function monotonicRange(
  { operator, position, type }: Unknown,
  random: Random,
): readonly [number, number] | undefined {
  const range = SEARCHED[type];
  if (!range || operator === "month" || operator === "day") return undefined;
  if (operator === "absolute") return random.chance(0.5) ? [0, range[1]] : [range[0], 0];
  const isDivisor = position === 1 && (operator === "divide" || operator === "floorDivide");
  if (isDivisor || operator === "power") return [type === "float" ? 2 ** -10 : 1, 2 ** 20];
  return range;
}

/** The least value at which a condition holds, given that it holds from there on. */
function bisect(
  range: readonly [number, number],
  precision: number,
  holds: (value: number) => boolean,
): number {
  let [fails, passes] = range;
  if (holds(fails)) return -Infinity;
  if (!holds(passes)) return Infinity;
  while (passes - fails > precision) {
    const middle = Math.floor((fails + passes) / 2 / precision) * precision;
    if (holds(middle)) passes = middle;
    else fails = middle;
  }
  return passes;
}
