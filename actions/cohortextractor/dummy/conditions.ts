// Conditions that can be tested for a row, and made true or false by changing the row.

import type { Random } from "../../runtime/random.ts";
import { type Test, typeCondition, typeInConditions } from "../study/conditions.ts";
import { namesIn } from "../study/expressions.ts";
import type { Expression } from "../study/model.ts";
import { ABSENT, type Column } from "./column.ts";
import { compileNumber, compileTest, type Resolve } from "./evaluate.ts";

export interface Condition {
  readonly columns: readonly Column[];
  holds(row: number): boolean;
  /** A best effort, which may undo other conditions. Does nothing if the row is as wanted. */
  steer(row: number, wanted: boolean): void;
}

type Steer = Condition["steer"];

/** A value is redrawn from its expectations this many times. After that, one is chosen near the threshold. */
const REDRAWS = 60;
/** How far beyond a threshold a chosen value may be. */
const MAX_MARGIN = 10;

export function compileCondition(expression: Expression, resolve: Resolve, random: Random): Condition {
  const columns = namesIn(expression).map((name) => resolve(name).column);
  const test = typeCondition(expression, (name) => typeInConditions(resolve(name).variable));
  const holds = compileTest(test, resolve);
  const change = steerParts(expression, resolve, random) ?? steerTest(test, columns, holds, resolve, random);
  return {
    columns,
    holds,
    steer(row, wanted) {
      if (holds(row) !== wanted) change(row, wanted);
    },
  };
}

function steerParts(expression: Expression, resolve: Resolve, random: Random): Steer | undefined {
  if (expression.kind === "not") {
    const operand = compileCondition(expression.operand, resolve, random);
    return (row, wanted) => operand.steer(row, !wanted);
  }
  if (expression.kind !== "and" && expression.kind !== "or") return undefined;
  const parts = expression.operands.map((operand) => compileCondition(operand, resolve, random));
  return (row, wanted) => {
    if (wanted === (expression.kind === "or")) random.pick(parts).steer(row, wanted);
    else for (const part of parts) part.steer(row, wanted);
  };
}

/** Finds a value for one of the test's columns that gives the wanted result. */
function steerTest(
  test: Test,
  columns: readonly Column[],
  holds: Condition["holds"],
  resolve: Resolve,
  random: Random,
): Steer {
  const movable = columns.filter((column) => column.steerable);
  const thresholds = thresholdsOf(test, resolve);
  return (row, wanted) => {
    if (movable.length === 0) return;
    const column = random.pick(movable);
    const suits = (value: number): boolean => {
      const current = column.values[row]!;
      column.values[row] = value;
      const result = holds(row);
      column.values[row] = current;
      return result === wanted;
    };

    if (test.kind === "present" && !wanted) return column.steer(row, ABSENT);
    for (let redraw = 0; redraw < REDRAWS; redraw++) {
      const value = column.propose(row);
      if (suits(value)) return column.steer(row, value);
    }
    const threshold = thresholds.get(column)?.(row) ?? ABSENT;
    const margin = 1 + random.below(MAX_MARGIN);
    const aimed = column.labels
      ? [...column.labels.keys()]
      : [margin, -margin, 1, -1, 0].map((step) => Math.round(threshold) + step).concat(threshold);
    const value = aimed.find((each) => column.allows(each) && suits(each));
    // Even if no value suits, a change here may let another column meet the condition.
    column.steer(row, value ?? (suits(ABSENT) ? ABSENT : column.propose(row)));
  };
}

/** For a column that is one whole side of a comparison, the other side. */
function thresholdsOf(test: Test, resolve: Resolve): Map<Column, (row: number) => number> {
  const thresholds = new Map<Column, (row: number) => number>();
  if (test.kind !== "numbers") return thresholds;
  const { left, right } = test;
  for (const [side, other] of [
    [left, right],
    [right, left],
  ] as const) {
    if (side.kind === "number-of" || side.kind === "day-of")
      thresholds.set(resolve(side.name).column, compileNumber(other, resolve));
  }
  return thresholds;
}
