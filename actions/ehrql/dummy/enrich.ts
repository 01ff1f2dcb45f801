// Gives a patient who is in the population something to show in the outputs, and keeps them in it.
import type { Interval, Series } from "../../query/model.ts";
import { Liberty } from "./solver/chart.ts";
import { exactly, type Goal } from "./solver/goal.ts";
import { WishTracker } from "./wish-tracker.ts";
import type { Wish } from "./wishes.ts";
import type { Workbench } from "./workbench.ts";

const STEPS_PER_WISH = 1_500;

/** How many wishes a patient is granted, at most: 150 each for 10,000 patients, and 15 for a million. */
const budgetFor = (size: number): number => Math.min(150, 15_000 / Math.sqrt(size));

/** Some patients get nothing beyond the population's needs, so that every column that can be null is. */
const PLAIN_SHARE = 0.1;
/** This one is sure to, since in a small dataset the search for new values would leave no one plain. */
const PLAIN_PATIENT = 4;

/** Once a column is no longer watched, it is looked at in only this share of patients. */
const SAMPLED_SHARE = 0.05;

export class Enricher {
  private readonly bench: Workbench;
  private readonly wishes: readonly WishTracker[];
  private readonly watchedAtOnce: number;
  private readonly watchList: WishTracker[];
  private patients = 0;
  /** What keeps the patient on the workbench in the population. */
  private membership: { condition: Series; interval: Interval } | undefined;

  constructor(bench: Workbench, all: readonly Wish[], size: number) {
    const libertyOf = ({ series }: Wish): Liberty => bench.query.libertyOf(series);
    const wishes = all.filter((wish) => libertyOf(wish) < Liberty.identity);
    const demand = wishes
      .filter((wish) => libertyOf(wish) === Liberty.events)
      .reduce((sum, { share, intervals }) => sum + share * Math.ceil((intervals?.length ?? 1) / 2), 0);
    const thrift = Math.min(1, budgetFor(size) / demand);

    this.bench = bench;
    this.watchedAtOnce = Math.max(150, Math.ceil(20_000 / size));
    const turns = Math.ceil(size * Math.min(1, this.watchedAtOnce / wishes.length));
    this.wishes = wishes.map((wish) => {
      if (wish.intervals) bench.query.interval = wish.intervals[0]!;
      bench.startEmpty(Number.NaN);
      return new WishTracker(wish, bench.query.value(wish.series), thrift, turns);
    });
    this.watchList = [...this.wishes];
  }

  /** `condition` is true of the patient on the workbench, in the current interval, and stays so. */
  enrich(id: number, condition: Series): void {
    const { query, editor } = this.bench;
    const { random } = editor;
    this.membership = { condition, interval: query.interval };
    editor.liberty = Liberty.events;
    const watched = this.watchList.splice(0, this.watchedAtOnce);
    if (++this.patients !== PLAIN_PATIENT) {
      if (!random.chance(PLAIN_SHARE)) this.grantSome();
      for (const wish of watched) this.seekNovelty(wish);
    }
    this.echoGiven(id);

    for (const wish of watched) {
      wish.record(query.value(wish.series));
      if (wish.needsWatching()) this.watchList.push(wish);
    }
    if (!random.chance(SAMPLED_SHARE)) return;
    for (const wish of this.wishes) if (!wish.intervals) wish.adapt(query.value(wish.series));
  }

  private grant(series: Series, goal: Goal, interval?: Interval): boolean {
    const { query, solver } = this.bench;
    const { condition, interval: home } = this.membership!;
    query.interval = interval ?? home;
    const isGranted =
      solver.meets(series, goal) ||
      solver.attempt(() => {
        if (!solver.solve(series, goal, STEPS_PER_WISH)) return false;
        query.interval = home;
        return this.bench.isTrue(condition);
      });
    query.interval = home;
    return isGranted;
  }

  /** An earlier wish can stand in a later one's way, so they start at a different one each time. */
  private grantSome(): void {
    const { wishes } = this;
    const { editor, solver } = this.bench;
    const first = editor.random.integer(0, wishes.length);
    for (let turn = 0; turn < wishes.length; turn++) {
      const wish = wishes[(first + turn) % wishes.length]!;
      if (!wish.isDue(editor.random) || !solver.canChange(wish.series)) continue;
      for (const interval of wish.occasions(editor.random)) {
        wish.tally(this.grant(wish.series, wish.goal(editor.random), interval));
      }
    }
  }

  /** As a last resort a basic fact is changed, rather than leave a column constant. */
  private seekNovelty(wish: WishTracker): void {
    const { editor, solver } = this.bench;
    const goal = wish.novelty(editor.random);
    const before = solver.steps;
    if (!goal || this.grant(wish.series, goal)) return;
    wish.charge(solver.steps - before);
    if (!wish.isStuck()) return;
    editor.liberty = Liberty.history;
    this.grant(wish.series, goal);
    editor.liberty = Liberty.events;
  }

  /** An output that has the name of a column in the user's file should not contradict it. */
  private echoGiven(id: number): void {
    const { editor, given } = this.bench;
    for (const { rows, columns, origin } of given) {
      const facts = rows.get(id)?.[0];
      if (!facts) continue;
      editor.liberty = origin === "elsewhere" ? Liberty.history : Liberty.events;
      for (const { name = "", series } of this.wishes) {
        if (columns[name]?.type === series.type && name in facts) this.grant(series, exactly(facts[name]!));
      }
    }
  }
}
