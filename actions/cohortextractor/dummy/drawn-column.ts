import type { Random } from "../../runtime/random.ts";
import { type DatePrecision, truncateDate } from "../../tables/values/dates.ts";
import { ABSENT, BATCH_ROWS, Column } from "./column.ts";
import { Quota } from "./quota.ts";
import type { Sampler } from "./samplers.ts";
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
    const { timing, otherwise = ABSENT, incidence, implied } = this.#options;
    const [chosen, values] = [this.#chosen, this.values];
    const varies = this.inputs.length > 0;
    if (varies) for (let row = 0; row < rows; row++) chosen[row] = Number(timing!.open(row));
    else chosen.fill(Number(timing?.open(0) ?? true));
    this.#quota.choose(chosen, rows);
    values.fill(otherwise, 0, rows);
    for (let row = 0; row < rows; row++) {
      if (chosen[row] === 0) continue;
      if (varies) timing!.open(row);
      values[row] = this.#draw();
    }
    // These have a value as soon as they can.
    if (implied || incidence === 1) chosen.fill(1);
  }

  refresh(row: number): void {
    const { timing, sampler, precision = "day", otherwise = ABSENT } = this.#options;
    const value = this.values[row]!;
    if (!this.#chosen[row] || timing?.open(row) === false) this.values[row] = otherwise;
    else if (sampler ? Number.isNaN(value) : !timing!.holds(value, precision))
      this.values[row] = this.#draw();
  }

  override propose(row: number): number {
    const { timing, sampler, random, implied, precision = "day" } = this.#options;
    if (sampler || (timing!.open(row) && !implied)) return this.#draw();
    return truncateDate(timing!.drawAny(random), precision);
  }

  override allows(value: number): boolean {
    return this.#options.sampler?.allows(value) ?? (this.range.low <= value && value <= this.range.high);
  }

  override steer(row: number, value: number): void {
    const { timing, sampler, random, implied, precision = "day" } = this.#options;
    const present = !Number.isNaN(value);
    if (implied && !present) {
      timing?.close(row);
      return;
    }
    const possible = (): boolean =>
      timing!.open(row) && (sampler !== undefined || timing!.holds(value, precision));
    if (present && timing && !possible()) timing.widen(row, sampler ? ABSENT : value, random);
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
