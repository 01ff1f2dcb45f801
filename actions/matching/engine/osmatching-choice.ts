// The choices that osmatching makes, faults included, for `reproduce_osmatching`.
import { collect } from "./geometry.ts";
import { narrowToClosest } from "./nearest.ts";
import { NumpyShuffle } from "./numpy-shuffle.ts";
import type { Problem, Query } from "./problem.ts";
import type { Chooser, Turn } from "./solve.ts";

const OSMATCHING_SEED = 123;

/** Draws from the whole shortlist, so it can pass over a closer control for a farther one. */
export function asOsmatching(problem: Problem): Chooser {
  const wanted = problem.matchesPerCase;
  const shuffle = new NumpyShuffle(OSMATCHING_SEED, wanted);
  return (turn) => {
    const rows = shortlist(turn, problem);
    const chosen = rows.length > wanted ? shuffle.first(rows.length).map((at) => rows[at]!) : [...rows];
    for (const row of chosen) turn.pool.remove(row);
    return chosen;
  };
}

/** The closest `matchesPerCase` controls and all that tie with the last: by closeness, then in file order. */
function shortlist(turn: Turn, problem: Problem): Int32Array {
  const closer: number[] = [];
  let tie = nextTie(turn, problem);
  while (tie.length > 0 && closer.length + tie.length < problem.matchesPerCase) {
    for (const row of tie) {
      turn.pool.remove(row);
      closer.push(row);
    }
    tie = nextTie(turn, problem);
  }
  for (const row of closer) turn.pool.add(row);
  const rows = new Int32Array(closer.length + tie.length);
  rows.set(closer);
  rows.set(tie, closer.length);
  return rows;
}

/** Once a difference is missing, later variables order a tie but do not narrow it. */
function nextTie({ caseRow, query, tree }: Turn, { closest, cases, controls }: Problem): Int32Array {
  const caseValue = (dimension: number): number => cases.coordinates[dimension]![caseRow]!;
  const known = takeWhile(closest, (dimension) => !Number.isNaN(caseValue(dimension)));
  const narrowed = narrowToClosest(tree, query, known);
  const narrowing = takeWhile(known, (dimension) => narrowed.radius[dimension] !== Infinity);
  const tie: Query = {
    ...query,
    radius: query.radius.map((radius, dimension) =>
      narrowing.includes(dimension) ? narrowed.radius[dimension]! : radius,
    ),
  };
  const rows = new Int32Array(collect(tree, query.stratum, tie, [])).sort();

  const ordering = closest.slice(narrowing.length + 1);
  if (ordering.length === 0) return rows;
  const distance = (row: number, dimension: number): number => {
    const apart = Math.abs(controls.coordinates[dimension]![row]! - caseValue(dimension));
    return Number.isNaN(apart) ? Infinity : apart;
  };
  return rows.sort((a, b) => {
    const deciding = ordering.find((dimension) => distance(a, dimension) !== distance(b, dimension));
    return deciding === undefined ? a - b : distance(a, deciding) - distance(b, deciding);
  });
}

function takeWhile(dimensions: readonly number[], passes: (dimension: number) => boolean): readonly number[] {
  const end = dimensions.findIndex((dimension) => !passes(dimension));
  return end === -1 ? dimensions : dimensions.slice(0, end);
}
