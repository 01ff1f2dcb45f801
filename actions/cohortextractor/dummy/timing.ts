// When a patient's record can be dated: in the variable's period, and in the patient's life.

import type { Random } from "../../runtime/random.ts";
import { type DatePrecision, truncateDate } from "../../tables/values/dates.ts";
import { applyDateExpression } from "../study/date-expressions.ts";
import type { DateExpression } from "../study/model.ts";
import { ABSENT, type Column, listRows, type Range } from "./column.ts";

/** One end of a period. */
export class Bound {
  readonly column: Column | undefined;
  /** No patient's date is outside this. */
  readonly range: Range;
  readonly #expression: DateExpression | undefined;
  /** The days to add, if that is all that the expression does. */
  readonly #days: number | undefined;

  constructor(base: number | Column, expression?: DateExpression) {
    this.#expression = expression;
    const { boundary, shift } = expression ?? {};
    this.#days = boundary || (shift && shift.unit !== "day") ? undefined : (shift?.amount ?? 0);
    if (typeof base === "number") this.range = { low: base, high: base };
    else {
      this.column = base;
      const move = (date: number): number =>
        Number.isFinite(date) ? applyDateExpression(expression!, date) : date;
      this.range = { low: move(base.range.low), high: move(base.range.high) };
    }
  }

  /** NaN if the patient lacks the date that it depends on. */
  at(row: number): number {
    if (!this.column) return this.range.low;
    const date = this.column.values[row]!;
    return this.#days === undefined ? applyDateExpression(this.#expression!, date) : date + this.#days;
  }
}

export interface Life {
  readonly birth?: Column;
  readonly death?: Column;
}

export interface TimingOptions extends Life {
  readonly start: Bound;
  readonly end: Bound;
  /** "within": on some day of the period. "throughout": on all of them. "at death": on that day. */
  readonly relation: "within" | "throughout" | "at death";
  /** For a record whose date is written out. */
  readonly expected?: Range & { readonly increasing: boolean };
  /** The variable of which this one is a further fact. */
  readonly source?: Column;
  /** From `stepsInSeries`. */
  readonly steps?: number;
}

/** Where the rate increases, the mean time from a date to the latest expected one, as a share of their span. */
const INCREASE_SCALE = 0.1;
/** The most that dates spread from the one end of an open period, when the expected dates all lie outside it. */
const SPREAD_DAYS = 365;
/** Where its own day is not possible, the event after n others takes the nearest of n plus this many draws. */
const EXTRA_DRAWS = 9;

export class Timing {
  readonly inputs: readonly Column[];
  /** No patient's date is outside this. */
  readonly range: Range;
  readonly #options: TimingOptions;
  readonly #scale: number;
  /** The possible days of the row that was last selected. */
  #low = Number.NaN;
  #high = Number.NaN;

  constructor(options: TimingOptions) {
    const { start, end, birth, death, source, expected } = options;
    // Every Timing has the same properties, which keeps the code that reads them for each row quick.
    const { relation, steps } = options;
    this.#options = { start, end, birth, death, source, expected, relation, steps };
    this.inputs = [source, start.column, end.column, birth, death].filter((input) => input !== undefined);
    const period = { low: start.range.low, high: end.range.high };
    const overlap = expected
      ? { low: Math.max(period.low, expected.low), high: Math.min(period.high, expected.high) }
      : period;
    const spread = Math.min(SPREAD_DAYS, expected ? expected.high - expected.low : Infinity);
    // Where the two disagree the period wins, as it would in real data.
    this.range =
      overlap.low <= overlap.high
        ? overlap
        : {
            low: Number.isFinite(period.low) ? period.low : end.range.low - spread,
            high: Number.isFinite(period.high) ? period.high : start.range.high + spread,
          };
    this.#scale = expected?.increasing ? INCREASE_SCALE * (expected.high - expected.low) : 0;
  }

  get isDated(): boolean {
    return this.#options.expected !== undefined;
  }

  /** The rows that have a possible day, in the array of `listRows`. */
  possibleRows(rows: number): Int32Array {
    if (this.inputs.length === 0) return listRows(this.selectRow(0) ? rows : 0);
    const list = listRows(rows);
    let count = 0;
    for (let row = 0; row < rows; row++) if (this.selectRow(row)) list[count++] = row;
    return list.subarray(0, count);
  }

  /** Returns whether the row has any possible day. `isPossibleDay` and `draw` then apply to that row. */
  selectRow(row: number): boolean {
    const { start, end, birth, death, source, relation } = this.#options;
    if (source && Number.isNaN(source.values[row])) return false;
    const first = start.at(row);
    if (Number.isNaN(first)) return false;
    const last = end.at(row);
    const born = birth ? birth.values[row]! : -Infinity;
    const died = death ? death.values[row]! : ABSENT;
    if (relation === "at death") {
      this.#low = this.#high = died;
      return first <= died && died <= last;
    }
    const lived = Number.isNaN(died) ? Infinity : died;
    if (relation === "throughout") return born <= Math.min(first, last) && Math.max(first, last) <= lived;
    this.#low = Math.max(first, born, this.range.low);
    this.#high = Math.min(last, lived, this.range.high);
    return this.#low <= this.#high;
  }

  /** Whether a date that has been cut to `precision` could be one of the possible days. */
  isPossibleDay(date: number, precision: DatePrecision): boolean {
    return truncateDate(this.#low, precision) <= date && date <= this.#high;
  }

  draw(random: Random): number {
    const { steps = 0 } = this.#options;
    if (steps === 0) return this.#dayAt(random.next(), this.#low, this.#high);
    // An event of a series keeps its declared distribution wherever the order allows. Drawn only from the time
    // that is left, each would fall later than the last, and the series would pile up at the end and die out.
    const day = this.drawAny(random);
    if (this.#low <= day && day <= this.#high) return day;
    const nearest = random.next() ** (1 / (Math.abs(steps) + EXTRA_DRAWS));
    return this.#dayAt(steps > 0 ? nearest : 1 - nearest, this.#low, this.#high);
  }

  /** A day that would be possible for some patient. */
  drawAny(random: Random): number {
    return this.#dayAt(random.next(), this.range.low, this.range.high);
  }

  /** The day that has this share of the distribution after it. */
  #dayAt(share: number, low: number, high: number): number {
    const days = high - low + 1;
    // An exponential distribution, cut off at `low`.
    const back =
      this.#scale === 0 ? share * days : -this.#scale * Math.log1p(share * Math.expm1(-days / this.#scale));
    return high - Math.min(Math.floor(back), days - 1);
  }

  /** Changes one input, so that the row may get a possible day. A death is moved to `wantedDay`. */
  makePossible(row: number, wantedDay: number, random: Random): void {
    const { start, end, death, source, relation } = this.#options;
    const absent = [source, start.column, end.column].find(
      (input) => input && Number.isNaN(input.values[row]),
    );
    if (absent) absent.steer(row, absent.propose(row));
    else if (relation === "at death")
      death?.steer(row, Number.isNaN(wantedDay) ? this.#dayInPeriod(row, random) : wantedDay);
    else if (death && !Number.isNaN(death.values[row])) death.steer(row, ABSENT);
    else {
      const others = this.inputs.filter((each) => each !== death);
      if (others.length === 0) return;
      const input = random.pick(others);
      input.steer(row, input.propose(row));
    }
  }

  /** A record that follows from a death, or from a source's value, can go only if that goes too. */
  makeImpossible(row: number): void {
    const { source, death, relation } = this.#options;
    (source ?? (relation === "at death" ? death : undefined))?.steer(row, ABSENT);
  }

  #dayInPeriod(row: number, random: Random): number {
    const { start, end } = this.#options;
    const day = this.drawAny(random);
    return Math.max(start.at(row), Math.min(end.at(row), day));
  }
}
