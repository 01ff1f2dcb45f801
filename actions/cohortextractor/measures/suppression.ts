const SMALL = 5;

/** Small-number suppression of one column of one date: see every value, and then hide. */
export class Suppression {
  #smallTotal = 0;
  #nextSmallest = Infinity;

  get hidesAny(): boolean {
    return this.#smallTotal > 0;
  }

  see(values: Float64Array): void {
    for (const value of values) {
      if (value > SMALL) this.#nextSmallest = Math.min(this.#nextSmallest, value);
      else if (value > 0) this.#smallTotal += value;
    }
  }

  hide(values: Float64Array): Float64Array {
    if (!this.hidesAny) return values;
    // A small hidden total could be worked out by subtraction, so the next value up goes too, with all its ties.
    const limit = this.#smallTotal > SMALL || this.#nextSmallest === Infinity ? SMALL : this.#nextSmallest;
    return values.map((value) => (value > 0 && value <= limit ? Number.NaN : value));
  }
}
