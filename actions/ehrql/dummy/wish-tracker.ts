// Follows what one output has shown so far, and so decides what to ask of the next patient.
import { categoriesOf } from "../../query/fields.ts";
import type { Interval, Series } from "../../query/model.ts";
import type { Random } from "./plausible/random.ts";
import { type Bounds, measurementNamed } from "./plausible/typical.ts";
import { accepts, both, FALSE, type Goal, goalOf, NULL, TRUE, type Value } from "./solver/goal.ts";
import type { Wish } from "./wishes.ts";

/** A wish that has failed this often, and never been granted, is dropped. */
const HOPELESS = 400;

/** How quickly the chance of asking follows what is seen, and how low it may go, as a part of the share. */
const ADAPTATION = { rate: 0.25, floor: 0.03 };

/** For how many patients a column is watched. One that stays constant is given longer to vary by itself. */
const WATCH = { usual: 120, ifConstant: 3_000, lastChances: 40 };

/** The solver's steps that may be spent on trying patient after patient, for a column that has shown nothing. */
const PERSISTENCE = 20_000;

const HERE_AND_NOW = [undefined] as const;

export class WishTracker {
  readonly series: Series;
  readonly name: string | undefined;
  readonly intervals: readonly Interval[] | undefined;
  /** Anything but what a patient with no data has. */
  private readonly shows: Goal;
  private readonly bounds: Bounds | undefined;
  private readonly share: number;
  /** In how many intervals a patient who has the thing has it. */
  private readonly intervalsEach: number;
  private chance: number;
  private readonly seen = new Set<Value>();
  /** How many values other than null it should show, at least. */
  private readonly variety: number;
  private hasShown = false;
  private turn = 0;
  private readonly lastTurn: number;
  private readonly firstUrgentTurn: number;
  private failuresLeft = HOPELESS;
  private stepsLeft = PERSISTENCE;

  /** `thrift` is the part of the wish's share that can be afforded, and `turns` how often it can be watched. */
  constructor({ series, name, intervals, share }: Wish, blank: Value, thrift: number, turns: number) {
    this.series = series;
    this.name = name;
    this.intervals = intervals;
    if (series.type === "bool") this.shows = blank === true ? FALSE : TRUE;
    else this.shows = goalOf({ test: (value) => value !== blank });
    this.bounds = series.type === "float" && name ? measurementNamed(name) : undefined;
    const affordable = thrift * Math.ceil((intervals?.length ?? 1) / 2);
    this.share = share * Math.min(1, affordable);
    this.intervalsEach = Math.max(1, affordable);
    this.chance = this.share;
    this.variety = Math.max(2, categoriesOf(series)?.length ?? 0);
    this.lastTurn = Math.min(WATCH.ifConstant, turns);
    this.firstUrgentTurn = Math.max(this.lastTurn - WATCH.lastChances, Math.floor(this.lastTurn / 2));
  }

  isDue(random: Random): boolean {
    return this.failuresLeft > 0 && random.chance(this.chance);
  }

  /** Some patients have a thing in many intervals and the rest in none, so that no ratio climbs to 1. */
  occasions(random: Random): readonly (Interval | undefined)[] {
    return (
      this.intervals?.filter((_, __, all) => random.chance(this.intervalsEach / all.length)) ?? HERE_AND_NOW
    );
  }

  goal(random: Random, wanted = this.shows): Goal {
    if (!this.bounds) return wanted;
    const middle = random.around(this.bounds.low, this.bounds.high);
    return both(wanted, goalOf({ low: middle * 0.97, high: middle * 1.03 }));
  }

  tally(isGranted: boolean): void {
    this.failuresLeft = isGranted ? Infinity : this.failuresLeft - 1;
  }

  record(value: Value): void {
    this.turn++;
    this.seen.add(value);
    this.hasShown ||= accepts(this.shows, value);
    this.adapt(value);
  }

  needsWatching(): boolean {
    return this.turn < this.lastTurn && (this.turn < WATCH.usual || this.isDull());
  }

  /** Columns about the same event each bring it about, so each must ask less often than its share. */
  adapt(value: Value): void {
    if (this.intervals) return;
    const surprise = Number(accepts(this.shows, value)) - this.share;
    const chance = this.chance * Math.exp(-ADAPTATION.rate * surprise);
    this.chance = Math.min(1.5 * this.share, Math.max(ADAPTATION.floor * this.share, chance));
  }

  /** A kind of value that it has not shown yet, if it is time to ask for one. */
  novelty(random: Random): Goal | undefined {
    const { seen } = this;
    if (!this.hasShown && this.turn >= WATCH.usual && this.stepsLeft > 0) return this.goal(random);
    if (this.turn < this.firstUrgentTurn && !random.chance(this.turn < WATCH.usual ? 0.3 : 0.02))
      return undefined;
    if (!this.hasShown) return this.goal(random);
    const lacksValues = seen.size - Number(seen.has(null)) < this.variety;
    if (!seen.has(null) && (!lacksValues || random.chance(0.3))) return NULL;
    return lacksValues ? this.goal(random, goalOf({ test: (value) => !seen.has(value) })) : undefined;
  }

  charge(steps: number): void {
    this.stepsLeft -= steps;
  }

  isStuck(): boolean {
    return this.isDull() && this.turn >= this.firstUrgentTurn;
  }

  private isDull(): boolean {
    return this.seen.size < 2 || !this.hasShown;
  }
}
