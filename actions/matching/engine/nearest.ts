import { answers, nodeDistance, overlap, slotDistance } from "./geometry.ts";
import type { Query } from "./problem.ts";
import { type ControlTree, NONE } from "./tree.ts";

/**
 * Narrows a query to the controls that tie as the closest, judged on the `closest` dimensions in turn.
 *
 * The narrowed radius is the closest control's own distance on each of them. Whatever is within it is no
 * farther on any, and cannot be closer, so it ties. No distance on a `rounded` dimension may end in a half.
 */
export function narrowToClosest(
  tree: ControlTree,
  query: Query,
  closest: readonly number[],
  rounded: readonly number[] = [],
): Query {
  if (closest.length === 0) return query;
  const search = new NearestSearch(tree, query, closest, rounded);
  search.visit(query.stratum);
  if (search.best === NONE) return query;
  const radius = query.radius.slice();
  for (const dimension of closest) {
    const distance = slotDistance(tree, search.best, query, dimension);
    radius[dimension] = rounded.includes(dimension) ? Math.round(distance) + 0.5 : distance;
  }
  return { stratum: query.stratum, centre: query.centre, radius, admits: query.admits };
}

/** Branch and bound, nearer child first. */
class NearestSearch {
  /** The slot of the closest control so far. */
  best = NONE;

  constructor(
    private readonly tree: ControlTree,
    private readonly query: Query,
    private readonly closest: readonly number[],
    private readonly rounded: readonly number[],
  ) {}

  visit(node: number): void {
    const { tree, query } = this;
    if (overlap(tree, node, query) === "none" || !this.mayImprove(node)) return;
    const child = tree.firstChild[node]!;
    if (child !== NONE) {
      const secondIsNearer = this.isNearer(child + 1, child);
      this.visit(secondIsNearer ? child + 1 : child);
      this.visit(secondIsNearer ? child : child + 1);
      return;
    }
    const end = tree.firstSlot[node]! + tree.available[node]!;
    for (let slot = tree.firstSlot[node]!; slot < end; slot++) {
      if (!this.improves(slot) || !answers(tree, slot, query)) continue;
      this.best = slot;
      // This ends the scan of a large leaf, whose controls are all alike, at its first.
      if (!this.mayImprove(node)) return;
    }
  }

  private differs(distance: number, rival: number, dimension: number): boolean {
    if (distance === rival) return false;
    return !this.rounded.includes(dimension) || Math.round(distance) !== Math.round(rival);
  }

  private isNearer(node: number, other: number): boolean {
    const { tree, query, closest } = this;
    for (let at = 0; at < closest.length; at++) {
      const distance = nodeDistance(tree, node, query, closest[at]!);
      const rival = nodeDistance(tree, other, query, closest[at]!);
      if (this.differs(distance, rival, closest[at]!)) return distance < rival;
    }
    return false;
  }

  private mayImprove(node: number): boolean {
    const { tree, query, closest, best } = this;
    if (best === NONE) return true;
    for (let at = 0; at < closest.length; at++) {
      const distance = nodeDistance(tree, node, query, closest[at]!);
      const rival = slotDistance(tree, best, query, closest[at]!);
      if (this.differs(distance, rival, closest[at]!)) return distance < rival;
    }
    return false;
  }

  private improves(slot: number): boolean {
    const { tree, query, closest, best } = this;
    if (best === NONE) return true;
    for (let at = 0; at < closest.length; at++) {
      const distance = slotDistance(tree, slot, query, closest[at]!);
      const rival = slotDistance(tree, best, query, closest[at]!);
      if (this.differs(distance, rival, closest[at]!)) return distance < rival;
    }
    return false;
  }
}
