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
  /** Lists of values that will not do. */
  readonly barred: readonly Choices[] | undefined;
  readonly test: ((value: Scalar) => boolean) | undefined;
  /** A hint for passing the test: text that holds one fragment from each list is likely to. */
  readonly fragments: readonly (readonly string[])[] | undefined;
}

interface Split {
  readonly inside: Choices;
  readonly outside: Choices;
}

export class Choices {
  readonly list: readonly Scalar[];
  private members: Set<Scalar> | undefined;
  private splits: WeakMap<Choices, Split> | undefined;

  constructor(list: readonly Scalar[]) {
    this.list = list;
  }

  has(value: Scalar): boolean {
    if (this.list.length < 4) return this.list.includes(value);
    this.members ??= new Set(this.list);
    return this.members.has(value);
  }

  overlap(other: Choices): Choices {
    if (other === this) return this;
    return other.list.length < this.list.length ? other.overlap(this) : this.split(other).inside;
  }

  without(other: Choices): Choices {
    return this.split(other).outside;
  }

  /** Remembered, since the same two long codelists meet again in patient after patient. */
  private split(other: Choices): Split {
    const known = this.splits?.get(other);
    if (known) return known;
    const part = (isInside: boolean): Choices => {
      const list = this.list.filter((value) => other.has(value) === isInside);
      return list.length === this.list.length ? this : new Choices(list);
    };
    const split = { inside: part(true), outside: part(false) };
    if (this.list.length > 8) {
      this.splits ??= new WeakMap();
      this.splits.set(other, split);
    }
    return split;
  }
}

export function goalOf(parts: Partial<Goal>): Goal {
  return {
    allowsNull: parts.allowsNull ?? false,
    low: parts.low ?? -Infinity,
    high: parts.high ?? Infinity,
    choices: parts.choices,
    barred: parts.barred,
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
/** Null where the definition itself looks for it, rather than as a way to fail a condition. */
export const SOUGHT_NULL = exactly(null);
export const TRUE = exactly(true);
const FALSE = exactly(false);
export const NOT_TRUE = exactly(false, true);
const NOT_FALSE = exactly(true, true);

export function truthGoal(truth: boolean, allowsNull: boolean): Goal {
  if (allowsNull) return truth ? NOT_FALSE : NOT_TRUE;
  return truth ? TRUE : FALSE;
}

export function accepts(goal: Goal, value: Value): boolean {
  if (value === null) return goal.allowsNull;
  if (typeof value === "number" && (value < goal.low || value > goal.high)) return false;
  if (goal.barred?.some((list) => list.has(value))) return false;
  return (goal.choices?.has(value) ?? true) && (goal.test?.(value) ?? true);
}

export function wantsOnlyNull(goal: Goal): boolean {
  return goal.choices?.list.length === 0 || goal.low > goal.high;
}

export function both(a: Goal, b: Goal): Goal {
  if (a === b) return a;
  const [testA, testB] = [a.test, b.test];
  const choices = a.choices && b.choices ? a.choices.overlap(b.choices) : (a.choices ?? b.choices);
  const barred = a.barred && b.barred ? [...new Set([...a.barred, ...b.barred])] : (a.barred ?? b.barred);
  return {
    allowsNull: a.allowsNull && b.allowsNull,
    low: Math.max(a.low, b.low),
    high: Math.min(a.high, b.high),
    choices: choices && barred ? barred.reduce((left, list) => left.without(list), choices) : choices,
    barred: choices ? undefined : barred,
    test: testA && testB && testA !== testB ? (value) => testA(value) && testB(value) : (testA ?? testB),
    fragments: a.fragments && b.fragments ? [...a.fragments, ...b.fragments] : (a.fragments ?? b.fragments),
  };
}
