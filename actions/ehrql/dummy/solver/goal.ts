// A goal is the set of values that a series is wanted to take.
import type { Scalar } from "../../../query/model.ts";

export type Value = Scalar | null;

export interface Goal {
  readonly allowsNull: boolean;
  /** For numbers and dates. Both ends are included. */
  readonly low: number;
  readonly high: number;
  /** If given, no other value will do. */
  readonly choices: Choices | undefined;
  readonly test: ((value: Scalar) => boolean) | undefined;
  /** A hint for passing the test: text that holds one fragment from each list is likely to. */
  readonly fragments: readonly (readonly string[])[] | undefined;
}

export class Choices {
  readonly list: readonly Scalar[];
  private members: Set<Scalar> | undefined;
  private overlaps: WeakMap<Choices, Choices> | undefined;

  constructor(list: readonly Scalar[]) {
    this.list = list;
  }

  has(value: Scalar): boolean {
    if (this.list.length < 4) return this.list.includes(value);
    this.members ??= new Set(this.list);
    return this.members.has(value);
  }

  /** Remembered, since the same two long codelists meet again in patient after patient. */
  overlap(other: Choices): Choices {
    if (other === this) return this;
    if (other.list.length < this.list.length) return other.overlap(this);
    const known = this.overlaps?.get(other);
    if (known) return known;
    const overlap = new Choices(this.list.filter((value) => other.has(value)));
    if (this.list.length > 8) {
      this.overlaps ??= new WeakMap();
      this.overlaps.set(other, overlap);
    }
    return overlap;
  }
}

export function goalOf(parts: Partial<Goal>): Goal {
  return {
    allowsNull: parts.allowsNull ?? false,
    low: parts.low ?? -Infinity,
    high: parts.high ?? Infinity,
    choices: parts.choices,
    test: parts.test,
    fragments: parts.fragments,
  };
}

export function exactly(value: Value, allowsNull = false): Goal {
  if (typeof value === "number") return goalOf({ low: value, high: value, allowsNull });
  if (value === null) return goalOf({ choices: new Choices([]), allowsNull: true });
  return goalOf({ choices: new Choices([value]), allowsNull });
}

export const PRESENT = goalOf({});
export const NULL = exactly(null);
export const TRUE = exactly(true);
export const FALSE = exactly(false);
export const NOT_TRUE = exactly(false, true);
export const NOT_FALSE = exactly(true, true);

export function truthGoal(truth: boolean, allowsNull: boolean): Goal {
  if (allowsNull) return truth ? NOT_FALSE : NOT_TRUE;
  return truth ? TRUE : FALSE;
}

export function accepts(goal: Goal, value: Value): boolean {
  if (value === null) return goal.allowsNull;
  if (typeof value === "number" && (value < goal.low || value > goal.high)) return false;
  return (goal.choices?.has(value) ?? true) && (goal.test?.(value) ?? true);
}

export function wantsOnlyNull(goal: Goal): boolean {
  return goal.choices?.list.length === 0 || goal.low > goal.high;
}

export function both(a: Goal, b: Goal): Goal {
  if (a === b) return a;
  const [testA, testB] = [a.test, b.test];
  return {
    allowsNull: a.allowsNull && b.allowsNull,
    low: Math.max(a.low, b.low),
    high: Math.min(a.high, b.high),
    choices: a.choices && b.choices ? a.choices.overlap(b.choices) : (a.choices ?? b.choices),
    test: testA && testB ? (value) => testA(value) && testB(value) : (testA ?? testB),
    fragments: a.fragments && b.fragments ? [...a.fragments, ...b.fragments] : (a.fragments ?? b.fragments),
  };
}
