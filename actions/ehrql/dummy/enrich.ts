// Gives a patient who is in the population something to show in the outputs, and keeps them in it.
import { categoriesOf } from "../../query/fields.ts";
import type { Interval, Series } from "../../query/model.ts";
import { measurementNamed } from "./plausible/typical.ts";
import { Liberty } from "./solver/chart.ts";
import { accepts, both, exactly, FALSE, type Goal, goalOf, NULL, TRUE, type Value } from "./solver/goal.ts";
import type { Wish } from "./wishes.ts";
import type { Workbench } from "./workbench.ts";

const ALLOWANCE = 1_500;

/** Wishes granted, which keeps time and memory in hand however wide the dataset is. */
const WISHES = { inAll: 1_500_000, fewestEach: 25, mostEach: 150 };

/** For how many patients a column is watched for values that it has not shown yet. */
const WATCH = 120;

/** A wish that has failed this often, and never been granted, is dropped. */
const HOPELESS = 400;

interface Progress extends Wish {
  /** Anything but what a patient with no data has. */
  readonly goal: Goal;
  /** How many values, null included, it should show at least. */
  readonly variety: number;
  readonly seen: Set<Value>;
  watchLeft: number;
  failuresLeft: number;
}

export class Enricher {
  private readonly bench: Workbench;
  private readonly wishes: readonly Progress[];
  /** What the wishes' shares are cut by. */
  private readonly thrift: number;
  private readonly watchedAtOnce: number;
  /** Once a column has this little of its watch left, basic facts are changed rather than leave it constant. */
  private readonly lastChances: number;
  private watchList: Progress[];

  constructor(bench: Workbench, wishes: readonly Wish[], size: number) {
    this.bench = bench;
    this.watchedAtOnce = Math.max(100, Math.ceil(20_000 / size));
    const watch = Math.min(WATCH, Math.ceil(size * Math.min(1, this.watchedAtOnce / wishes.length)));
    this.lastChances = Math.ceil(watch / 2);
    this.wishes = wishes
      .filter(({ series }) => bench.query.libertyOf(series) < Liberty.identity)
      .map((wish) => ({
        ...wish,
        intervals: wish.series.perInterval ? wish.intervals : undefined,
        goal: this.goalFor(wish),
        variety: Math.max(3, (categoriesOf(wish.series)?.length ?? 0) + 1),
        seen: new Set(),
        watchLeft: watch,
        failuresLeft: HOPELESS,
      }));
    this.watchList = [...this.wishes];

    const demand = this.wishes
      .filter(({ series }) => bench.query.libertyOf(series) === Liberty.events)
      .reduce((sum, { share, intervals }) => sum + share * Math.ceil((intervals?.length ?? 1) / 2), 0);
    const budget = Math.min(WISHES.mostEach, Math.max(WISHES.fewestEach, WISHES.inAll / size));
    this.thrift = Math.min(1, budget / demand);
  }

  /** `membership` is true of the patient on the workbench, in the current interval, and stays so. */
  enrich(id: number, membership: Series): void {
    const { query, editor, solver } = this.bench;
    const home = query.interval;
    const grant = (series: Series, goal: Goal, interval = home): boolean => {
      query.interval = interval;
      const isGranted =
        solver.meets(series, goal) ||
        solver.attempt(() => {
          if (!solver.solve(series, goal, ALLOWANCE)) return false;
          query.interval = home;
          return this.bench.isTrue(membership);
        });
      query.interval = home;
      return isGranted;
    };

    editor.liberty = Liberty.events;
    const first = editor.random.integer(0, this.wishes.length);
    for (let turn = 0; turn < this.wishes.length; turn++) {
      const wish = this.wishes[(first + turn) % this.wishes.length]!;
      if (wish.failuresLeft <= 0 || !solver.canChange(wish.series)) continue;
      for (const interval of this.occasions(wish, home)) {
        wish.failuresLeft = grant(wish.series, this.believable(wish, wish.goal), interval)
          ? Infinity
          : wish.failuresLeft - 1;
      }
    }
    const watched = this.watchList.splice(0, this.watchedAtOnce);
    for (const wish of watched) this.seekNovelty(wish, grant);
    this.echoGiven(id, grant);
    this.record(watched, home);
  }

  private goalFor({ series, intervals }: Wish): Goal {
    if (intervals) this.bench.query.interval = intervals[0]!;
    this.bench.startEmpty(Number.NaN);
    const blank = this.bench.query.value(series);
    if (series.type === "bool") return blank === true ? FALSE : TRUE;
    return goalOf({ test: (value) => value !== blank });
  }

  private believable({ series, name }: Wish, goal: Goal): Goal {
    const bounds = series.type === "float" && name ? measurementNamed(name) : undefined;
    if (!bounds) return goal;
    const middle = this.bench.editor.random.around(bounds.low, bounds.high);
    return both(goal, goalOf({ low: middle * 0.97, high: middle * 1.03 }));
  }

  /** Some patients have a thing in many intervals and others in none, so that no ratio climbs to 1. */
  private occasions({ share, intervals }: Progress, home: Interval): readonly Interval[] {
    const { random } = this.bench.editor;
    if (!intervals) return random.chance(share * this.thrift) ? [home] : [];
    const expected = this.thrift * Math.ceil(intervals.length / 2);
    if (!random.chance(share * Math.min(1, expected))) return [];
    const eachInterval = Math.max(1, expected) / intervals.length;
    return intervals.filter(() => random.chance(eachInterval));
  }

  private seekNovelty(wish: Progress, grant: (series: Series, goal: Goal) => boolean): void {
    const { editor } = this.bench;
    const { series, seen, watchLeft, goal } = wish;
    const isUrgent = watchLeft <= this.lastChances;
    if (!isUrgent && editor.random.chance(0.5)) return;
    const hasShown = [...seen].some((value) => accepts(goal, value));
    const goals = [this.believable(wish, hasShown ? goalOf({ test: (value) => !seen.has(value) }) : goal)];
    if (hasShown && !seen.has(null)) goals.push(NULL);
    const seek = (): boolean => editor.random.some(goals, (wanted) => grant(series, wanted));
    if (seek() || !isUrgent || seen.size > 1) return;
    editor.liberty = Liberty.history;
    seek();
    editor.liberty = Liberty.events;
  }

  /** An output that has the name of a column in the user's file should not contradict it. */
  private echoGiven(id: number, grant: (series: Series, goal: Goal) => boolean): void {
    const { editor, given } = this.bench;
    for (const { rows, columns, origin } of given) {
      const facts = rows.get(id)?.[0];
      editor.liberty = origin === "elsewhere" ? Liberty.history : Liberty.events;
      for (const { name, series } of facts ? this.wishes : []) {
        if (name && columns[name]?.type === series.type && name in facts!)
          grant(series, exactly(facts![name]!));
      }
    }
  }

  private record(watched: readonly Progress[], home: Interval): void {
    this.bench.query.interval = home;
    for (const wish of watched) {
      wish.seen.add(this.bench.query.value(wish.series));
      const isVaried = wish.seen.has(null) && wish.seen.size >= wish.variety;
      if (--wish.watchLeft > 0 && !isVaried) this.watchList.push(wish);
    }
  }
}
