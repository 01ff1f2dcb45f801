import { groupRows, intsAt } from "../rows.ts";
import type { Patients, Space } from "./problem.ts";

export const NONE = -1;

/** A leaf has at most this many controls, unless they are all alike. */
const LEAF_SIZE = 24;
const PIVOT_SAMPLE = 9;

/**
 * A k-d tree of controls for each stratum; node s is the root of stratum s.
 *
 * Controls come and go, but the shape is fixed. Each node knows how many of its controls are available and
 * the box that bounds those, so a search never enters a region that is used up. A control lives in a slot,
 * and a leaf keeps its available controls in its first slots.
 */
export class ControlTree {
  readonly dimensions: number;
  /** By slot. */
  readonly rows: Int32Array;
  /** By slot and dimension. A missing value is Infinity, the farthest of all. */
  readonly points: Float64Array;

  /** By node. The second child follows the first. */
  readonly firstChild: number[] = [];
  readonly firstSlot: number[] = [];
  readonly available: number[] = [];
  /** By node and dimension. */
  readonly lows: number[] = [];
  readonly highs: number[] = [];
  private readonly parent: number[] = [];
  private readonly alike: boolean[] = [];

  /** By row. */
  private readonly slotOf: Int32Array;
  private readonly leafOf: Int32Array;

  constructor(
    controls: Patients,
    strataCount: number,
    private readonly space: Space,
    private readonly startsAvailable?: (row: number) => boolean,
  ) {
    const { rows, starts } = groupRows(controls.rows, intsAt(controls.strata, controls.rows), strataCount);
    this.rows = rows;
    this.dimensions = controls.coordinates.length;
    this.points = interleave(rows, controls.coordinates);
    this.slotOf = new Int32Array(controls.strata.length);
    this.leafOf = new Int32Array(controls.strata.length).fill(NONE);
    for (let stratum = 0; stratum < strataCount; stratum++) this.addNode(NONE, starts[stratum]!);
    for (let stratum = 0; stratum < strataCount; stratum++) this.grow(stratum, starts[stratum + 1]!);
  }

  has(row: number): boolean {
    const leaf = this.leafOf[row]!;
    return leaf !== NONE && this.slotOf[row]! < this.firstSlot[leaf]! + this.available[leaf]!;
  }

  /** The control must be in the tree, and unavailable. */
  add(row: number): void {
    const leaf = this.leafOf[row]!;
    const slot = this.firstSlot[leaf]! + this.available[leaf]!;
    this.move(row, slot);
    this.recount(leaf, 1);
    for (let node = leaf; node !== NONE && this.widen(node, slot); ) node = this.parent[node]!;
  }

  /** The control must be available. */
  remove(row: number): void {
    const leaf = this.leafOf[row]!;
    const slot = this.firstSlot[leaf]! + this.available[leaf]! - 1;
    this.move(row, slot);
    this.recount(leaf, -1);
    if (this.alike[leaf] && this.available[leaf]! > 0) return;
    let changed = this.fitLeaf(leaf);
    for (let node = this.parent[leaf]!; changed && node !== NONE; node = this.parent[node]!) {
      changed = this.fitChildren(node);
    }
  }

  private move(row: number, slot: number): void {
    const vacated = this.slotOf[row]!;
    this.slotOf[this.rows[slot]!] = vacated;
    this.slotOf[row] = slot;
    this.swap(vacated, slot);
  }

  private recount(leaf: number, change: number): void {
    for (let node = leaf; node !== NONE; node = this.parent[node]!) this.available[node]! += change;
  }

  private addNode(parent: number, firstSlot: number): number {
    for (let dimension = 0; dimension < this.dimensions; dimension++) {
      this.lows.push(Infinity);
      this.highs.push(-Infinity);
    }
    this.firstChild.push(NONE);
    this.firstSlot.push(firstSlot);
    this.available.push(0);
    this.alike.push(false);
    return this.parent.push(parent) - 1;
  }

  private grow(node: number, end: number): void {
    const start = this.firstSlot[node]!;
    this.fitSlots(node, end);
    const dimension = this.splitDimension(node);
    if (dimension === NONE || end - start <= LEAF_SIZE) {
      this.alike[node] = dimension === NONE;
      this.fillLeaf(node, end);
      return;
    }
    const middle = this.partition(node, dimension, end);
    const left = this.addNode(node, start);
    const right = this.addNode(node, middle);
    this.firstChild[node] = left;
    this.grow(left, middle);
    this.grow(right, end);
    this.available[node] = this.available[left]! + this.available[right]!;
    this.fitChildren(node);
  }

  /**
   * First cuts boxes down to the size of the calipers, so that a query meets only a few. Within those it
   * sorts by what decides closeness.
   */
  private splitDimension(node: number): number {
    const box = node * this.dimensions;
    let widest = NONE;
    let widestInCalipers = 0;
    for (let dimension = 0; dimension < this.dimensions; dimension++) {
      const extent = this.highs[box + dimension]! - this.lows[box + dimension]!;
      if (!(extent > 0)) continue;
      const inCalipers = extent / this.space.calipers[dimension]! || 0;
      if (inCalipers < widestInCalipers) continue;
      widest = dimension;
      widestInCalipers = inCalipers;
    }
    if (widestInCalipers > 1) return widest;
    return this.space.closest.find((other) => this.highs[box + other]! > this.lows[box + other]!) ?? widest;
  }

  /** Puts the lower values first, without parting equal ones, and returns where the higher ones begin. */
  private partition(node: number, dimension: number, end: number): number {
    const { points, dimensions } = this;
    const start = this.firstSlot[node]!;
    const sample = new Float64Array(PIVOT_SAMPLE);
    for (let at = 0; at < PIVOT_SAMPLE; at++) {
      sample[at] =
        points[(start + Math.floor(((at + 0.5) * (end - start)) / PIVOT_SAMPLE)) * dimensions + dimension]!;
    }
    const pivot = sample.sort()[PIVOT_SAMPLE >> 1]!;
    const pivotIsLower = pivot === this.lows[node * dimensions + dimension];
    return this.moveLowerFirst(start, end, dimension, pivot, pivotIsLower);
  }

  private moveLowerFirst(
    start: number,
    end: number,
    dimension: number,
    pivot: number,
    inclusive: boolean,
  ): number {
    const { points, dimensions } = this;
    const alsoLower = inclusive ? pivot : NaN;
    let middle = start;
    for (let slot = start; slot < end; slot++) {
      const value = points[slot * dimensions + dimension]!;
      if (value < pivot || value === alsoLower) this.swap(slot, middle++);
    }
    return middle;
  }

  private fillLeaf(leaf: number, end: number): void {
    const start = this.firstSlot[leaf]!;
    const next = this.startsAvailable ? this.moveAvailableFirst(start, end, this.startsAvailable) : end;
    this.recordPlaces(leaf, start, end);
    this.available[leaf] = next - start;
    this.fitLeaf(leaf);
  }

  private moveAvailableFirst(start: number, end: number, isAvailable: (row: number) => boolean): number {
    let next = start;
    for (let slot = start; slot < end; slot++) if (isAvailable(this.rows[slot]!)) this.swap(slot, next++);
    return next;
  }

  private recordPlaces(leaf: number, start: number, end: number): void {
    const { rows, slotOf, leafOf } = this;
    for (let slot = start; slot < end; slot++) {
      slotOf[rows[slot]!] = slot;
      leafOf[rows[slot]!] = leaf;
    }
  }

  private swap(a: number, b: number): void {
    const { rows, points, dimensions } = this;
    const row = rows[a]!;
    rows[a] = rows[b]!;
    rows[b] = row;
    for (let dimension = 0; dimension < dimensions; dimension++) {
      const value = points[a * dimensions + dimension]!;
      points[a * dimensions + dimension] = points[b * dimensions + dimension]!;
      points[b * dimensions + dimension] = value;
    }
  }

  // Each of these sets a node's box, and says whether that changed it.

  private fitLeaf(leaf: number): boolean {
    const count = this.available[leaf]!;
    return this.fitSlots(leaf, this.firstSlot[leaf]! + (this.alike[leaf] ? Math.min(count, 1) : count));
  }

  private widen(node: number, slot: number): boolean {
    const { lows, highs, points, dimensions } = this;
    let changed = false;
    for (let dimension = 0; dimension < dimensions; dimension++) {
      const at = node * dimensions + dimension;
      const value = points[slot * dimensions + dimension]!;
      if (this.setBounds(at, Math.min(lows[at]!, value), Math.max(highs[at]!, value))) changed = true;
    }
    return changed;
  }

  private fitSlots(node: number, end: number): boolean {
    const { points, dimensions } = this;
    let changed = false;
    for (let dimension = 0; dimension < dimensions; dimension++) {
      let low = Infinity;
      let high = -Infinity;
      for (let slot = this.firstSlot[node]!; slot < end; slot++) {
        const value = points[slot * dimensions + dimension]!;
        if (value < low) low = value;
        if (value > high) high = value;
      }
      if (this.setBounds(node * dimensions + dimension, low, high)) changed = true;
    }
    return changed;
  }

  private fitChildren(node: number): boolean {
    const { lows, highs, dimensions } = this;
    let changed = false;
    for (let dimension = 0; dimension < dimensions; dimension++) {
      const left = this.firstChild[node]! * dimensions + dimension;
      const low = Math.min(lows[left]!, lows[left + dimensions]!);
      const high = Math.max(highs[left]!, highs[left + dimensions]!);
      if (this.setBounds(node * dimensions + dimension, low, high)) changed = true;
    }
    return changed;
  }

  private setBounds(at: number, low: number, high: number): boolean {
    if (this.lows[at] === low && this.highs[at] === high) return false;
    this.lows[at] = low;
    this.highs[at] = high;
    return true;
  }
}

function interleave(rows: Int32Array, coordinates: readonly Float64Array[]): Float64Array {
  const points = new Float64Array(rows.length * coordinates.length);
  for (const [dimension, values] of coordinates.entries()) {
    spread(values, rows, points.subarray(dimension), coordinates.length);
  }
  return points;
}

function spread(values: Float64Array, rows: Int32Array, into: Float64Array, stride: number): void {
  for (let slot = 0; slot < rows.length; slot++) {
    const value = values[rows[slot]!]!;
    into[slot * stride] = Number.isNaN(value) ? Infinity : value;
  }
}
