// One population, or one denominator, and the attempt to bring a given patient into it.
import * as q from "../../query/build.ts";
import { tablesRead, terms } from "../../query/graph.ts";
import type { Interval, Series } from "../../query/model.ts";
import { deriveSeed, Random } from "./plausible/random.ts";
import { Liberty } from "./solver/chart.ts";
import { TRUE } from "./solver/goal.ts";
import type { Workbench } from "./workbench.ts";

/** How hard to try. */
export interface Effort {
  readonly liberty: Liberty;
  /** Whether to pass over those who would have a negative age in the study. */
  readonly skipsUnborn?: boolean;
  /**
   * Whether events are made for only some ids, which differ from one population to another. Otherwise the
   * cases and the potential controls would be the very same patients, and no control would be left to match.
   */
  readonly isSelective?: boolean;
}

const SELECTED_SHARE = 0.3;
const ALLOWANCE = 30_000;

export class Cohort {
  readonly condition: Series;
  readonly terms: readonly Series[];
  /** A dataset has one, which nothing reads. */
  readonly intervals: readonly Interval[];
  private readonly bench: Workbench;
  /** Those that birth, sex, death and the given tables decide. */
  private readonly identityTerms: readonly Series[];
  private readonly seed: number;

  constructor(bench: Workbench, conditions: readonly Series[], intervals: readonly Interval[]) {
    this.bench = bench;
    this.condition = q.call("and", ...conditions);
    this.terms = terms("and", this.condition);
    this.intervals = intervals;
    const known = new Set(["patients", ...bench.given.map(({ name }) => name)]);
    this.identityTerms = this.terms.filter((term) => tablesRead([term]).every(({ name }) => known.has(name)));
    this.seed = deriveSeed(0, this.condition.id);
  }

  /** Leaves the patient on the workbench, whether they could be brought in or not. */
  admit(id: number, { liberty, skipsUnborn, isSelective }: Effort): boolean {
    const { bench } = this;
    const person = bench.start(id);
    bench.editor.liberty = liberty;
    if (this.identityTerms.some((term) => !bench.solver.canChange(term) && !bench.isTrue(term))) return false;
    if (
      skipsUnborn &&
      bench.ageDates.some((date) => Number(bench.query.value(date) ?? Infinity) < person.birth)
    ) {
      return false;
    }
    bench.addHistory(person);
    const random = new Random(deriveSeed(person.seed, this.seed));
    bench.editor.random = random;
    if (bench.isTrue(this.condition)) return true;
    if (isSelective && !random.chance(SELECTED_SHARE)) return false;
    if (bench.solver.solve(this.condition, TRUE, ALLOWANCE)) return true;
    bench.editor.isSparing = true;
    const isAdmitted = bench.solver.solve(this.condition, TRUE, ALLOWANCE);
    bench.editor.isSparing = false;
    return isAdmitted;
  }

  /** A term that only a patient of the given tables can meet. */
  confiningTerm(): Series | undefined {
    const { bench } = this;
    const readsGiven = (term: Series): boolean =>
      tablesRead([term]).some(({ name }) => bench.given.some((table) => table.name === name));
    bench.startEmpty(Number.NaN);
    return this.terms.find(
      (term) => bench.query.libertyOf(term) === Liberty.fixed && !bench.isTrue(term) && readsGiven(term),
    );
  }
}
