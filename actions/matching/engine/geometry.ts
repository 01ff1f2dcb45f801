// How the nodes and controls of a tree lie in relation to a query.
import type { Query } from "./problem.ts";
import { type ControlTree, NONE } from "./tree.ts";

export type Overlap = "none" | "some" | "all";

/** How many of a node's available controls are within the query's radius. "some" may prove to be none. */
export function overlap(tree: ControlTree, node: number, { centre, radius }: Query): Overlap {
  if (tree.available[node] === 0) return "none";
  let result: Overlap = "all";
  for (let dimension = 0; dimension < tree.dimensions; dimension++) {
    const low = tree.lows[node * tree.dimensions + dimension]! - centre[dimension]!;
    const high = tree.highs[node * tree.dimensions + dimension]! - centre[dimension]!;
    const reach = radius[dimension]!;
    if (low > reach || high < -reach) return "none";
    if (high > reach || low < -reach) result = "some";
  }
  return result;
}

/** No available control of the node is nearer than this to the query's centre. */
export function nodeDistance(tree: ControlTree, node: number, { centre }: Query, dimension: number): number {
  const at = node * tree.dimensions + dimension;
  return Math.max(tree.lows[at]! - centre[dimension]!, centre[dimension]! - tree.highs[at]!, 0);
}

export function slotDistance(tree: ControlTree, slot: number, { centre }: Query, dimension: number): number {
  return Math.abs(tree.points[slot * tree.dimensions + dimension]! - centre[dimension]!);
}

export function answers(tree: ControlTree, slot: number, query: Query): boolean {
  for (let dimension = 0; dimension < tree.dimensions; dimension++) {
    if (slotDistance(tree, slot, query, dimension) > query.radius[dimension]!) return false;
  }
  return query.admits === undefined || query.admits(tree.rows[slot]!);
}

/** Adds to `rows` every available control under the node that answers the query. */
export function collect(tree: ControlTree, node: number, query: Query, rows: number[]): number[] {
  const extent = overlap(tree, node, query);
  if (extent === "none") return rows;
  const child = tree.firstChild[node]!;
  if (child !== NONE) return collect(tree, child + 1, query, collect(tree, child, query, rows));
  const end = tree.firstSlot[node]! + tree.available[node]!;
  for (let slot = tree.firstSlot[node]!; slot < end; slot++) {
    if ((extent === "all" && !query.admits) || answers(tree, slot, query)) rows.push(tree.rows[slot]!);
  }
  return rows;
}
