import { filterRows, type Groups, groupRows } from "../rows.ts";
import { type Controls, NO_STRATUM, type Problem } from "./problem.ts";
import { ControlTree } from "./tree.ts";

/** The first and last of the dates at which the pool will be used. */
export interface Period {
  readonly first: number;
  readonly last: number;
}

/** A tree of their own pays only for this many cases, and each one costs memory. */
const CASES_WORTH_A_TREE = 50;
const MAX_TREES = 4;

/**
 * The controls that are available at a date, which only moves forwards. Each control enters once and leaves
 * once as it does, so date exclusions cost a search nothing, however many controls they remove.
 */
export class Pool {
  /** All hold the same controls. The first is sorted for cases that have every closest variable. */
  private readonly trees: ControlTree[] = [];
  private readonly treeByClosest = new Map<string, ControlTree>();
  private readonly demand = new Map<string, number>();
  private readonly members: Int32Array;
  /** Keyed by the last day of the period, from 0, on which a control is still out, or still in. */
  private readonly arrivals: Groups | undefined;
  private readonly departures: Groups | undefined;
  /** NaN if dates exclude nobody. */
  private date: number;

  constructor(
    private readonly problem: Problem,
    private readonly isUsedUp: (row: number) => boolean,
    private readonly period: Period | undefined,
  ) {
    const { rows, strata, eligibleFrom, eligibleUntil } = problem.controls;
    const { first, last } = period ?? { first: NaN, last: NaN };
    this.date = first;
    this.members = filterRows(
      rows,
      (row) =>
        strata[row] !== NO_STRATUM && !isUsedUp(row) && isEligibleWithin(problem.controls, row, first, last),
    );
    if (period) {
      this.arrivals = eligibleFrom && byDay(this.members, eligibleFrom, first + 1, last - first);
      this.departures = eligibleUntil && byDay(this.members, eligibleUntil, first, last - first);
    }
    this.plant(problem.closest);
  }

  /** A case that lacks a closest variable is judged on the others, which the main tree is not sorted by. */
  treeFor(closest: readonly number[]): ControlTree {
    if (closest.length === this.problem.closest.length) return this.trees[0]!;
    const key = String(closest);
    const demand = (this.demand.get(key) ?? 0) + 1;
    this.demand.set(key, demand);
    if (demand === CASES_WORTH_A_TREE && closest.length > 0 && this.trees.length < MAX_TREES) {
      this.treeByClosest.set(key, this.plant(closest));
    }
    return this.treeByClosest.get(key) ?? this.trees[0]!;
  }

  advanceTo(date: number): void {
    if (!this.period || date === this.date) return;
    const [from, to] = [this.date - this.period.first, date - this.period.first];
    this.date = date;
    if (this.departures) this.dismiss(between(this.departures, from, to));
    if (this.arrivals) this.admit(between(this.arrivals, from, to));
  }

  has(row: number): boolean {
    return this.trees[0]!.has(row);
  }

  add(row: number): void {
    for (const tree of this.trees) tree.add(row);
  }

  remove(row: number): void {
    for (const tree of this.trees) tree.remove(row);
  }

  private dismiss(rows: Int32Array): void {
    for (let at = 0; at < rows.length; at++) if (this.has(rows[at]!)) this.remove(rows[at]!);
  }

  private admit(rows: Int32Array): void {
    for (let at = 0; at < rows.length; at++) if (this.isAvailable(rows[at]!)) this.add(rows[at]!);
  }

  private isAvailable(row: number): boolean {
    return isEligibleWithin(this.problem.controls, row, this.date, this.date) && !this.isUsedUp(row);
  }

  private plant(closest: readonly number[]): ControlTree {
    const { controls, strataCount, calipers } = this.problem;
    // With no dates and no case served yet, every member is available.
    const areAllAvailable = !this.period && this.trees.length === 0;
    const tree = new ControlTree(
      { ...controls, rows: this.members },
      strataCount,
      { calipers, closest },
      areAllAvailable ? undefined : (row) => this.isAvailable(row),
    );
    this.trees.push(tree);
    return tree;
  }
}

/** A comparison with NaN is false, so a missing date excludes nobody. */
export function isEligibleWithin(controls: Controls, row: number, first: number, last: number): boolean {
  const { eligibleFrom, eligibleUntil } = controls;
  return !(eligibleFrom && eligibleFrom[row]! > last) && !(eligibleUntil && eligibleUntil[row]! < first);
}

/** Groups rows by the days from `first` to their dates. Those beyond the `days` are left out. */
function byDay(rows: Int32Array, dates: Float64Array, first: number, days: number): Groups {
  const keys = new Int32Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const day = dates[rows[at]!]! - first;
    keys[at] = day >= 0 && day < days ? day : -1;
  }
  return groupRows(rows, keys, days);
}

function between({ rows, starts }: Groups, fromKey: number, toKey: number): Int32Array {
  return rows.subarray(starts[fromKey], starts[toKey]);
}
