// Patients' ids as one sorted array, at 8 bytes each: a national study has more than a Set can hold.

const FIRST_CAPACITY = 1 << 16;
/** How far to each side of a number the ids are counted, to tell how thickly they lie there. */
const NEARBY_SHARE = 0.25;
const LEAST_NEARBY = 32;

/** Gives the ids. It is called only if a text has numbers that could be some, as loading them takes time. */
export type KnownIds = () => IdSet;

export class IdSet {
  #ids: Float64Array;
  /** The first `#sorted` ids are in order and distinct. Those from there to `#length` are as they were added. */
  #sorted: number;
  #length: number;

  /** The ids must be in order and distinct. */
  constructor(ids: Float64Array = new Float64Array(0)) {
    this.#ids = ids;
    this.#sorted = this.#length = ids.length;
  }

  /** In order and distinct. */
  get values(): Float64Array {
    this.#settle();
    return this.#ids.subarray(0, this.#length);
  }

  add(ids: Float64Array): void {
    let next = 0;
    for (const id of ids) {
      if (!Number.isInteger(id)) continue;
      // Most tables hold the same patients in the same order, which saves a search.
      if (next >= this.#sorted || this.#ids[next] !== id) next = this.#rank(id);
      if (next < this.#sorted && this.#ids[next] === id) next++;
      else this.#append(id);
    }
  }

  has(number: number): boolean {
    this.#settle();
    const rank = this.#rank(number);
    return rank < this.#sorted && this.#ids[rank] === number;
  }

  /**
   * The chance that a number of about this size is an id by coincidence: the share of the whole numbers near
   * it that are ids. The fuller side counts, so that the first and last ids do not seem rarer than the rest.
   */
  densityNear(number: number): number {
    this.#settle();
    const reach = Math.max(LEAST_NEARBY, Math.floor(number * NEARBY_SHARE));
    const share = (from: number, to: number): number =>
      (this.#rank(to + 1) - this.#rank(from)) / (to - from + 1);
    return Math.max(share(number - reach, number), share(number, number + reach));
  }

  #append(id: number): void {
    if (this.#length === this.#ids.length) {
      this.#settle();
      if (this.#length >= this.#ids.length / 2) {
        const larger = new Float64Array(Math.max(FIRST_CAPACITY, 2 * this.#ids.length));
        larger.set(this.#ids.subarray(0, this.#length));
        this.#ids = larger;
      }
    }
    const isInOrder = this.#sorted === this.#length && !(id <= this.#ids[this.#length - 1]!);
    this.#ids[this.#length++] = id;
    if (isInOrder) this.#sorted++;
  }

  #settle(): void {
    if (this.#sorted === this.#length) return;
    const ids = this.#ids.subarray(0, this.#length).sort();
    let kept = 1;
    for (let at = 1; at < ids.length; at++) if (ids[at] !== ids[kept - 1]) ids[kept++] = ids[at]!;
    this.#sorted = this.#length = kept;
  }

  /** How many of the sorted ids are less than the number. */
  #rank(number: number): number {
    const ids = this.#ids;
    let [low, high] = [0, this.#sorted];
    if (ids[high - 1]! < number) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (ids[middle]! < number) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
