// Consistent dummy data gives each patient one birth and at most one death, which all variables then share.

import type { Random } from "../../runtime/random.ts";
import { addMonths, calendarDate, truncateDate } from "../../tables/values/dates.ts";
import { ABSENT, Column } from "./column.ts";
import type { Quota } from "./quota.ts";
import type { Sampler } from "./samplers.ts";
import type { Bound, Timing } from "./timing.ts";

/** The first of a month, as in real records, that makes a patient this old on that day. */
export function birthFor(age: number, date: number, random: Random): number {
  const months = 12 * Math.min(Math.max(0, age), 1000) + random.below(12);
  return addMonths(truncateDate(date, "month"), -months, "last-day");
}

export class BirthColumn extends Column {
  readonly #draw: () => number;

  constructor(draw: () => number) {
    super([]);
    this.#draw = draw;
  }

  override get steerable(): boolean {
    return true;
  }

  refresh(row: number): void {
    this.values[row] = this.#draw();
  }

  override propose(): number {
    return this.#draw();
  }

  override steer(row: number, value: number): void {
    if (!Number.isNaN(value)) this.set(row, truncateDate(value, "month"));
  }
}

export class AgeColumn extends Column {
  readonly #birth: Column;
  readonly #date: Bound;
  readonly #ages: Sampler;
  readonly #random: Random;

  constructor(birth: Column, date: Bound, ages: Sampler, random: Random) {
    super(date.column ? [birth, date.column] : [birth]);
    this.#birth = birth;
    this.#date = date;
    this.#ages = ages;
    this.#random = random;
  }

  refresh(row: number): void {
    const date = this.#date.at(row);
    const then = calendarDate(date);
    const born = calendarDate(this.#birth.values[row]!);
    const years = then.year - born.year - Number(then.month < born.month);
    this.values[row] = Number.isNaN(date) ? ABSENT : Math.max(0, years);
  }

  override propose(): number {
    return Math.max(0, this.#ages.draw());
  }

  override allows(value: number): boolean {
    return value >= 0 && this.#ages.allows(value);
  }

  override steer(row: number, value: number): void {
    const { column } = this.#date;
    if (Number.isNaN(this.#date.at(row))) column?.steer(row, column.propose(row));
    this.#birth.steer(row, birthFor(Number.isNaN(value) ? 0 : value, this.#date.at(row), this.#random));
  }
}

/** What one variable expects of deaths. */
export interface ExpectedDeaths {
  readonly timing: Timing;
  readonly quota: Quota;
  readonly random: Random;
}

export class DeathColumn extends Column {
  readonly #expected: readonly ExpectedDeaths[];
  readonly #birth: Column | undefined;

  /** Each of `expected`, in turn, adds the deaths that its dates still lack. */
  constructor(expected: readonly ExpectedDeaths[], birth: Column | undefined) {
    super(birth ? [birth] : []);
    this.#expected = expected;
    this.#birth = birth;
  }

  override get steerable(): boolean {
    return true;
  }

  override fill(rows: number): void {
    const { values } = this;
    values.fill(ABSENT);
    for (const { timing, quota, random } of this.#expected) {
      let already = 0;
      for (let row = 0; row < rows; row++) {
        already += Number(timing.range.low <= values[row]! && values[row]! <= timing.range.high);
      }
      const candidates = timing.possibleRows(rows).filter((row) => Number.isNaN(values[row]));
      const count = quota.choose(candidates, rows, already);
      for (const row of candidates.subarray(0, count)) {
        timing.selectRow(row);
        values[row] = timing.draw(random);
      }
    }
  }

  refresh(row: number): void {
    if (this.#birth && this.values[row]! < this.#birth.values[row]!) this.values[row] = ABSENT;
  }

  override steer(row: number, value: number): void {
    this.set(row, Math.max(value, this.#birth?.values[row] ?? -Infinity));
  }
}
