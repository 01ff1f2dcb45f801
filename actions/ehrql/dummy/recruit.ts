// Goes through patient ids until a cohort is full, taking liberties with basic facts only when it has to.
import type { Cohort, Effort } from "./cohort.ts";
import { FIRST_UNUSUAL_ID } from "./plausible/basics.ts";
import type { Scout } from "./scout.ts";
import { Liberty } from "./solver/chart.ts";
import type { Workbench } from "./workbench.ts";

const EFFORTS: readonly Effort[] = [
  { liberty: Liberty.events, isSelective: true, skipsUnborn: true },
  { liberty: Liberty.events, isSelective: true },
  { liberty: Liberty.history },
  { liberty: Liberty.identity },
  { liberty: Liberty.disorder },
];

// Work is counted in the solver's steps.
const STEPS_PER_ID = 10;
const STEPS_TO_FIRST_PATIENT = 300_000;
/** What the search may waste, in all and for each patient found, before it takes the next liberty. */
const WASTED_STEPS = { inAll: 10_000_000, fewest: 1_500, most: 200_000 };

/** An interval in which nobody can be found is passed over after this many tries. */
const TRIES_PER_INTERVAL = 50;

/** After how many patients, at most, rarities are sought; among how many ids; and the share that may fill gaps. */
const SCOUTING = { after: 1_000, ids: 3_000, share: 0.02 };

export interface Recruitment {
  readonly found: number;
  /** Some ids that were turned away, and the greatest effort that was made. */
  readonly refused: readonly number[];
  readonly effort: Effort;
}

export class Recruiter {
  private readonly bench: Workbench;
  private readonly keep: (id: number, cohort: Cohort | undefined) => void;
  /** Until it has had its turn. */
  private scout: Scout | undefined;
  /** Those of the given tables, and any that were enrolled out of turn. */
  private readonly takenIds: Set<number>;
  /** Patients of the given tables who have no data yet. */
  private readonly waiting: Set<number>;
  private nextId = 1;
  private turn = { interval: 0, tries: 0 };

  /** `keep` is called with each patient on the workbench, and their cohort if they are in one. */
  constructor(bench: Workbench, scout: Scout, keep: (id: number, cohort: Cohort | undefined) => void) {
    this.bench = bench;
    this.keep = keep;
    this.scout = scout;
    this.takenIds = new Set(bench.given.flatMap(({ rows }) => [...rows.keys()]));
    this.waiting = new Set(this.takenIds);
  }

  recruit(cohort: Cohort, size: number): Recruitment {
    const { bench, waiting } = this;
    const isConfined = cohort.confiningTerm() !== undefined;
    const canFill = !isConfined || waiting.size >= size;
    const unavoidable = new Set([...waiting].filter((id) => this.isInWithoutData(cohort, id)));
    let found = 0;
    let effort = EFFORTS[0]!;
    for (const next of EFFORTS) {
      // Contradicting an earlier extract is not worth it for a size that is out of reach anyway.
      if (next.liberty > Liberty.events && found > 0 && (found >= size || !canFill)) break;
      effort = next;
      for (const id of new Set([...unavoidable, ...waiting])) {
        if (found >= size && !unavoidable.has(id)) break;
        if (!this.enrol(cohort, id, { liberty: effort.liberty })) continue;
        found++;
        unavoidable.delete(id);
      }
      if (!isConfined && found < size) found += this.enrolNewcomers(cohort, size - found, effort);
    }
    const refused = isConfined ? [...waiting] : Array.from({ length: 50 }, () => this.newId());
    // Only their data can keep these out of the population.
    for (const id of unavoidable) {
      bench.addHistory(bench.start(id));
      waiting.delete(id);
      this.keep(id, undefined);
    }
    return { found, refused, effort };
  }

  private isInWithoutData(cohort: Cohort, id: number): boolean {
    this.bench.query.interval = cohort.intervals[0]!;
    this.bench.startEmpty(id);
    return this.bench.isTrue(cohort.condition);
  }

  private enrolNewcomers(cohort: Cohort, wanted: number, effort: Effort): number {
    const { solver } = this.bench;
    const { inAll, fewest, most } = WASTED_STEPS;
    const reward = Math.min(most, Math.max(fewest, inAll / wanted));
    let credit = STEPS_TO_FIRST_PATIENT;
    let found = 0;
    while (found < wanted && credit > 0) {
      const before = solver.steps;
      const isEnrolled = this.enrol(cohort, this.newId(), effort);
      const cost = STEPS_PER_ID + solver.steps - before;
      credit += isEnrolled ? reward + 10 * cost : -cost;
      if (isEnrolled) found++;
      if (this.scout && found >= Math.min(wanted / 2, SCOUTING.after)) {
        found += this.enrolRarities(this.scout, cohort, wanted - found, effort);
        this.scout = undefined;
      }
    }
    return found;
  }

  private enrolRarities(scout: Scout, cohort: Cohort, room: number, effort: Effort): number {
    const { bench, takenIds } = this;
    let found = 0;
    const search = (firstId: number, most: number, isWanted: () => boolean, rules: Effort): void => {
      const lastStep = bench.solver.steps + STEPS_TO_FIRST_PATIENT;
      for (let id = firstId; id < firstId + SCOUTING.ids; id++) {
        if (found >= most || bench.solver.steps > lastStep) return;
        if (takenIds.has(id)) continue;
        bench.start(id);
        if (!isWanted() || !this.enrol(cohort, id, rules)) continue;
        takenIds.add(id);
        found++;
      }
    };
    for (const firstId of [this.nextId, FIRST_UNUSUAL_ID]) {
      if (!scout.hasConstantOutput()) break;
      search(firstId, room, () => scout.breaksMonotony(), { liberty: effort.liberty });
    }
    const most = Math.min(room, found + Math.floor(2 * room * SCOUTING.share));
    search(this.nextId, most, () => scout.fillsGap(), { ...effort, isSelective: false });
    return found;
  }

  /** Intervals take turns, so that each has patients. */
  private enrol(cohort: Cohort, id: number, effort: Effort): boolean {
    this.bench.query.interval = cohort.intervals[this.turn.interval % cohort.intervals.length]!;
    const isAdmitted = cohort.admit(id, effort);
    if (isAdmitted || ++this.turn.tries >= TRIES_PER_INTERVAL)
      this.turn = { interval: this.turn.interval + 1, tries: 0 };
    if (!isAdmitted) return false;
    this.waiting.delete(id);
    this.keep(id, cohort);
    this.scout?.record();
    return true;
  }

  private newId(): number {
    while (this.takenIds.has(this.nextId)) this.nextId++;
    return this.nextId++;
  }
}
