import { countWhile } from "../rows.ts";
import { answers, collect, overlap } from "./geometry.ts";
import type { Query } from "./problem.ts";
import { type ControlTree, NONE } from "./tree.ts";

/** Gives a whole number from 0 to `limit` - 1, each as likely as the next. */
export type Random = (limit: number) => number;

/** Some nodes that between them hold every answer to a query, and perhaps other controls too. */
interface Cover {
  readonly nodes: number[];
  /** How many controls are in each node and those before it. */
  readonly runningTotals: number[];
  total: number;
  /** How many are in nodes that are wholly within the query's radius. */
  sure: number;
  canTighten: boolean;
}

/** Past this many nodes, a few guesses cost less than tightening the cover again. */
const WIDE_COVER = 32;

/**
 * Draws a row from those that answer the query, each with the same chance, or gives NONE.
 *
 * Counting the answers exactly is slow with several calipers. So it draws from a cover and rejects what does
 * not answer, and tightens the cover only until a draw is likely to succeed.
 */
export function drawControl(tree: ControlTree, query: Query, random: Random): number {
  let cover = emptyCover();
  include(cover, tree, query.stratum, query);
  while (cover.total > 0) {
    const likely = cover.sure * 3 >= cover.total;
    // If the query has a further test, even a tight cover may hold no answer.
    const guessesIfLikely = query.admits ? cover.total : Infinity;
    const guesses = likely ? guessesIfLikely : cover.nodes.length >= WIDE_COVER ? cover.nodes.length / 4 : 0;
    for (let guess = 0; guess < guesses; guess++) {
      const slot = slotAt(tree, cover, random(cover.total));
      if (answers(tree, slot, query)) return tree.rows[slot]!;
    }
    if (likely || !cover.canTighten) {
      const rows: number[] = [];
      for (const node of cover.nodes) collect(tree, node, query, rows);
      return rows.length === 0 ? NONE : rows[random(rows.length)]!;
    }
    cover = tighten(tree, cover, query);
  }
  return NONE;
}

function emptyCover(): Cover {
  return { nodes: [], runningTotals: [], total: 0, sure: 0, canTighten: false };
}

function include(cover: Cover, tree: ControlTree, top: number, query: Query): void {
  let node = top;
  let extent = overlap(tree, node, query);
  // Where only one child matters, stepping down to it costs nothing.
  while (extent === "some" && tree.firstChild[node] !== NONE) {
    const child = tree.firstChild[node]!;
    const first = overlap(tree, child, query);
    const second = overlap(tree, child + 1, query);
    if (first !== "none" && second !== "none") {
      cover.canTighten = true;
      break;
    }
    node = first === "none" ? child + 1 : child;
    extent = first === "none" ? second : first;
  }
  if (extent === "none") return;
  if (extent === "all") cover.sure += tree.available[node]!;
  cover.total += tree.available[node]!;
  cover.nodes.push(node);
  cover.runningTotals.push(cover.total);
}

function tighten(tree: ControlTree, { nodes }: Cover, query: Query): Cover {
  const cover = emptyCover();
  for (const node of nodes) {
    const child = tree.firstChild[node]!;
    if (child === NONE || overlap(tree, node, query) === "all") {
      include(cover, tree, node, query);
    } else {
      include(cover, tree, child, query);
      include(cover, tree, child + 1, query);
    }
  }
  return cover;
}

/** The slot of the cover's available control number `position`. */
function slotAt(tree: ControlTree, { nodes, runningTotals }: Cover, position: number): number {
  const at = countWhile(nodes.length, (index) => runningTotals[index]! <= position);
  let node = nodes[at]!;
  let rest = at === 0 ? position : position - runningTotals[at - 1]!;
  for (let child = tree.firstChild[node]!; child !== NONE; child = tree.firstChild[node]!) {
    const inFirst = tree.available[child]!;
    node = rest < inFirst ? child : child + 1;
    if (rest >= inFirst) rest -= inFirst;
  }
  return tree.firstSlot[node]! + rest;
}
