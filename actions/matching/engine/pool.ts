import { filterRows, type Groups, groupRows } from "../rows.ts";
import { NO_STRATUM, type Problem } from "./problem.ts";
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
      (row) => strata[row] !== NO_STRATUM && !isUsedUp(row) && this.isEligibleWithin(row, first, last),
    );
    if (period) {
      this.arrivals =
        eligibleFrom && groupRows(this.members, last - first, (row) => eligibleFrom[row]! - first - 1);
      this.departures =
        eligibleUntil && groupRows(this.members, last - first, (row) => eligibleUntil[row]! - first);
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
    for (const row of between(this.departures, from, to)) {
      if (this.has(row)) this.remove(row);
    }
    for (const row of between(this.arrivals, from, to)) {
      if (!this.isUsedUp(row) && this.isEligibleWithin(row, date, date)) this.add(row);
    }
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

  private plant(closest: readonly number[]): ControlTree {
    const { controls, strataCount, calipers } = this.problem;
    const tree = new ControlTree(
      { ...controls, rows: this.members },
      strataCount,
      { calipers, closest },
      (row) => !this.isUsedUp(row) && this.isEligibleWithin(row, this.date, this.date),
    );
    this.trees.push(tree);
    return tree;
  }

  /** A comparison with NaN is false, so a missing date excludes nobody. */
  private isEligibleWithin(row: number, first: number, last: number): boolean {
    const { eligibleFrom, eligibleUntil } = this.problem.controls;
    return !(eligibleFrom && eligibleFrom[row]! > last) && !(eligibleUntil && eligibleUntil[row]! < first);
  }
}

function between(events: Groups | undefined, fromKey: number, toKey: number): Iterable<number> {
  return events?.rows.subarray(events.starts[fromKey], events.starts[toKey]) ?? [];
}
