import { uniformInt } from "pure-rand/distribution/uniformInt";
import { mersenne } from "pure-rand/generator/mersenne";
import { countWhile } from "../rows.ts";
import { drawControl, type Random } from "./draw.ts";
import { narrowToClosest } from "./nearest.ts";
import { isEligibleWithin, type Period, Pool } from "./pool.ts";
import { NO_STRATUM, type Problem, type Query, type Solution } from "./problem.ts";
import { type ControlTree, NONE } from "./tree.ts";

/** Keeping the pool up to date costs about as much as this many checks of each control's dates. */
const SCREENINGS_PER_CONTROL = 10;

/** One case's search for controls. */
export interface Turn {
  readonly caseRow: number;
  readonly query: Query;
  /** The problem's closest dimensions, less those on which this case has no value. */
  readonly closest: readonly number[];
  readonly tree: ControlTree;
  readonly pool: Pool;
}

/** Chooses a case's controls, and removes them from the pool. */
export type Chooser = (turn: Turn) => number[];

/** Takes the closest control left, again and again, and settles each tie by a fair draw. */
export function closestFirst({ matchesPerCase, rounded }: Problem, seed: number): Chooser {
  const generator = mersenne(seed);
  const random: Random = (limit) => uniformInt(generator, 0, limit - 1);
  return ({ query, closest, tree, pool }) => {
    const chosen: number[] = [];
    let tie: Query | undefined;
    while (chosen.length < matchesPerCase) {
      let row = tie ? drawControl(tree, tie, random) : NONE;
      if (row === NONE) {
        tie = narrowToClosest(tree, query, closest, rounded);
        row = drawControl(tree, tie, random);
      }
      if (row === NONE) break;
      pool.remove(row);
      chosen.push(row);
    }
    return chosen;
  };
}

/** Greedy matching: each case in turn takes the best controls that those before it have left. */
export function solve(problem: Problem, choose: Chooser): Solution {
  const { cases, controls, minMatches, maxUses } = problem;
  const found = new Int32Array(cases.strata.length);
  const pairs = { cases: [] as number[], controls: [] as number[] };
  const { patients } = controls;
  const patientAt = (row: number): number => (patients ? patients[row]! : row);
  const uses = new Int32Array(patients ? (patients.at(-1) ?? 0) + 1 : controls.strata.length);
  // With no limit, this spares millions of scattered reads.
  const isUsedUp = (row: number): boolean => maxUses !== Infinity && uses[patientAt(row)]! >= maxUses;
  const calipers = new Float64Array(problem.calipers);

  const serve = (caseRow: number, pool: Pool, admits?: Query["admits"]): void => {
    if (cases.strata[caseRow] === NO_STRATUM) return;
    pool.advanceTo(cases.dates[caseRow]!);
    const chosen = takeTurn(problem, pool, caseRow, { radius: calipers, admits }, choose);
    found[caseRow] = chosen.length;
    for (const row of chosen) {
      if (chosen.length >= minMatches) {
        uses[patientAt(row)]!++;
        pairs.cases.push(caseRow);
        pairs.controls.push(patientAt(row));
      }
      if (!isUsedUp(row)) pool.add(row);
    }
  };
  const served = problem.mayScreen
    ? serveByScreening(problem, new Pool(problem, isUsedUp, undefined), serve)
    : 0;
  for (const { rows, period } of phases(problem, cases.rows.subarray(served))) {
    const pool = new Pool(problem, isUsedUp, period);
    for (const caseRow of rows) serve(caseRow, pool);
  }
  return { found, pairs: { cases: new Int32Array(pairs.cases), controls: new Int32Array(pairs.controls) } };
}

/**
 * Serves cases from a pool that ignores dates, and turns down each control drawn that is not eligible. That is slow
 * if very few are, so it may stop early. Returns how many cases it served.
 */
function serveByScreening(
  { cases, controls }: Problem,
  pool: Pool,
  serve: (caseRow: number, pool: Pool, admits: Query["admits"]) => void,
): number {
  let allowance = SCREENINGS_PER_CONTROL * controls.rows.length;
  let date = NaN;
  const admits = (row: number): boolean => {
    allowance--;
    return isEligibleWithin(controls, row, date, date);
  };
  let served = 0;
  for (; served < cases.rows.length && allowance >= 0; served++) {
    date = cases.dates[cases.rows[served]!]!;
    serve(cases.rows[served]!, pool, admits);
  }
  return served;
}

/** Dates exclude nobody from an undated case, so those cases, which come last, need a pool of their own. */
function phases({ cases, controls }: Problem, rows: Int32Array): { rows: Int32Array; period?: Period }[] {
  if (rows.length === 0) return [];
  const { dates } = cases;
  const dated = countWhile(rows.length, (at) => !Number.isNaN(dates[rows[at]!]));
  if (dated === 0 || !(controls.eligibleFrom || controls.eligibleUntil)) return [{ rows }];
  const period = { first: dates[rows[0]!]!, last: dates[rows[dated - 1]!]! };
  const datedPhase = { rows: rows.subarray(0, dated), period };
  return dated === rows.length ? [datedPhase] : [datedPhase, { rows: rows.subarray(dated) }];
}

function takeTurn(
  problem: Problem,
  pool: Pool,
  caseRow: number,
  { radius, admits }: Pick<Query, "radius" | "admits">,
  choose: Chooser,
): number[] {
  const { cases } = problem;
  const centre = new Float64Array(radius.length);
  let { closest } = problem;
  for (let dimension = 0; dimension < centre.length; dimension++) {
    const value = cases.coordinates[dimension]![caseRow]!;
    if (Number.isNaN(value)) closest = closest.filter((other) => other !== dimension);
    else centre[dimension] = value;
  }
  const query = { stratum: cases.strata[caseRow]!, centre, radius, admits };
  const tree = pool.treeFor(closest);

  const self = cases.selves[caseRow]!;
  const setAside = self !== NONE && pool.has(self);
  if (setAside) pool.remove(self);
  const chosen = choose({ caseRow, query, closest, tree, pool });
  if (setAside) pool.add(self);
  return chosen;
}
