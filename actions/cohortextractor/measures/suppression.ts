const SMALL = 5;

/** Small-number suppression of one column on one date. Call `see` with every value before calling `hide`. */
export class Suppression {
  #smallTotal = 0;
  #nextSmallest = Infinity;

  get hidesAny(): boolean {
    return this.#smallTotal > 0;
  }

  /** A small hidden total could be worked out by subtraction, so this value goes too, wherever it occurs. */
  get hiddenLarge(): number | undefined {
    const isNeeded = this.hidesAny && this.#smallTotal <= SMALL && this.#nextSmallest < Infinity;
    return isNeeded ? this.#nextSmallest : undefined;
  }

  see(values: Float64Array): void {
    for (const value of values) {
      if (value > SMALL) this.#nextSmallest = Math.min(this.#nextSmallest, value);
      else if (value > 0) this.#smallTotal += value;
    }
  }

  hide(values: Float64Array): Float64Array {
    if (!this.hidesAny) return values;
    const limit = this.hiddenLarge ?? SMALL;
    return values.map((value) => (value > 0 && value <= limit ? Number.NaN : value));
  }
}
