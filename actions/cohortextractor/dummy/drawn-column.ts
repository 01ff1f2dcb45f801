import type { Random } from "../../runtime/random.ts";
import { type DatePrecision, truncateDate } from "../../tables/values/dates.ts";
import { ABSENT, BATCH_ROWS, Column, listRows } from "./column.ts";
import { Quota } from "./quota.ts";
import { FLAG, type Sampler } from "./samplers.ts";
import type { Timing } from "./timing.ts";

export interface DrawnOptions {
  readonly incidence: number;
  readonly totalRows: number;
  readonly random: Random;
  /** Which patients can have a value. Without it, all can. */
  readonly timing?: Timing;
  /** Without it, values are dates from `timing`. */
  readonly sampler?: Sampler;
  readonly precision?: DatePrecision;
  /** The value of the patients who are not chosen. */
  readonly otherwise?: number;
  /** Present exactly when `timing` allows it, so only its inputs can make it absent. */
  readonly implied?: boolean;
}

/** Random values, for a share of the patients who can have one. */
export class DrawnColumn extends Column {
  readonly #options: DrawnOptions;
  readonly #quota: Quota;
  readonly #chosen = new Uint8Array(BATCH_ROWS);

  constructor(options: DrawnOptions) {
    super(options.timing?.inputs ?? []);
    const { incidence, totalRows, random, sampler, timing, precision = "day" } = options;
    this.#options = options;
    this.#quota = new Quota(options.implied ? 1 : incidence, totalRows, random.named("incidence"));
    this.labels = sampler?.labels;
    this.labelType = sampler?.labelType;
    if (timing && !sampler) this.range = { ...timing.range, low: truncateDate(timing.range.low, precision) };
  }

  override get steerable(): boolean {
    return true;
  }

  /** Whether far fewer patients have a date than declared, as their periods allow none. */
  get fellShort(): boolean {
    const { timing, implied } = this.#options;
    return timing?.isDated === true && !implied && this.#quota.fellShort;
  }

  override fill(rows: number): void {
    const {
      timing,
      sampler,
      random,
      otherwise = ABSENT,
      incidence,
      implied,
      precision = "day",
    } = this.#options;
    const candidates = timing?.possibleRows(rows) ?? listRows(rows);
    const chosen = candidates.subarray(0, this.#quota.choose(candidates, rows));
    this.values.fill(otherwise, 0, rows);
    if (sampler === FLAG) setAll(this.values, chosen);
    else if (sampler) drawValues(this.values, chosen, sampler);
    else drawDates(this.values, chosen, timing!, precision, random);
    // With these, a row gets a value as soon as a change to its inputs allows one.
    if (implied || incidence === 1) this.#chosen.fill(1);
    else setAll(this.#chosen.fill(0), chosen);
  }

  refresh(row: number): void {
    const { timing, sampler, precision = "day", otherwise = ABSENT } = this.#options;
    const value = this.values[row]!;
    if (!this.#chosen[row] || timing?.selectRow(row) === false) this.values[row] = otherwise;
    else if (sampler ? Number.isNaN(value) : !timing!.isPossibleDay(value, precision))
      this.values[row] = this.#draw();
  }

  override propose(row: number): number {
    const { timing, sampler, random, implied, precision = "day" } = this.#options;
    if (sampler || (timing!.selectRow(row) && !implied)) return this.#draw();
    return truncateDate(timing!.drawAny(random), precision);
  }

  override allows(value: number): boolean {
    return this.#options.sampler?.allows(value) ?? (this.range.low <= value && value <= this.range.high);
  }

  override steer(row: number, value: number): void {
    const { timing, sampler, random, implied, precision = "day" } = this.#options;
    const present = !Number.isNaN(value);
    if (implied && !present) {
      timing?.makeImpossible(row);
      return;
    }
    const possible = (): boolean =>
      timing!.selectRow(row) && (sampler !== undefined || timing!.isPossibleDay(value, precision));
    if (present && timing && !possible()) timing.makePossible(row, sampler ? ABSENT : value, random);
    this.#chosen[row] = Number(present);
    this.values[row] = sampler ? value : truncateDate(value, precision);
    this.refresh(row);
    this.set(row, this.values[row]!);
  }

  #draw(): number {
    const { timing, sampler, random, precision = "day" } = this.#options;
    return sampler ? sampler.draw() : truncateDate(timing!.draw(random), precision);
  }
}

function setAll(values: Float64Array | Uint8Array, rows: Int32Array): void {
  for (let at = 0; at < rows.length; at++) values[rows[at]!] = 1;
}

function drawValues(values: Float64Array, rows: Int32Array, sampler: Sampler): void {
  for (let at = 0; at < rows.length; at++) values[rows[at]!] = sampler.draw();
}

function drawDates(
  values: Float64Array,
  rows: Int32Array,
  timing: Timing,
  precision: DatePrecision,
  random: Random,
): void {
  const varies = timing.inputs.length > 0;
  for (let at = 0; at < rows.length; at++) {
    if (varies) timing.selectRow(rows[at]!);
    values[rows[at]!] = truncateDate(timing.draw(random), precision);
  }
}
