import { createHash } from "node:crypto";

/**
 * One stream of random numbers (the sfc32 generator). Each use of randomness has its own, named by a key,
 * so that no variable's values depend on which others exist.
 */
export class Random {
  readonly #key: readonly unknown[];
  readonly #state: Int32Array;

  constructor(...key: readonly unknown[]) {
    this.#key = key;
    const digest = createHash("sha256").update(JSON.stringify(key)).digest();
    this.#state = Int32Array.from([0, 4, 8, 12], (offset) => digest.readInt32LE(offset));
  }

  /** A stream that is independent of this one, and of how far it has been read. */
  named(...key: readonly unknown[]): Random {
    return new Random(...this.#key, ...key);
  }

  /** Uniform on [0, 1). */
  next(): number {
    const state = this.#state;
    const second = state[1]!;
    const third = state[2]!;
    const result = (state[0]! + second + state[3]!) | 0;
    state[0] = second ^ (second >>> 9);
    state[1] = third + (third << 3);
    state[2] = ((third << 21) | (third >>> 11)) + result;
    state[3] = state[3]! + 1;
    return (result >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  pick<Item>(items: readonly Item[]): Item | undefined {
    return items[this.below(items.length)];
  }
}

const NOTABLE_SHORTFALL = 10;

/** Chooses exactly a share of all rows, a batch at a time. What one batch cannot supply, later ones make up. */
export class Quota {
  readonly #share: number;
  readonly #random: Random;
  #seen = 0;
  #chosen = 0;

  constructor(incidence: number, totalRows: number, random: Random) {
    // Rounded as OpenSAFELY's tool rounds it.
    this.#share = 1 - Math.trunc((1 - incidence) * totalRows) / totalRows;
    this.#random = random;
  }

  /** Whether under half of the share could be chosen, by more rows than chance explains. */
  get fellShort(): boolean {
    const due = this.#share * this.#seen;
    return this.#chosen < due / 2 && due - this.#chosen >= NOTABLE_SHORTFALL;
  }

  /** Leaves 1 in those of the marked rows that are chosen. `already` rows count without being marked. */
  choose(marks: Uint8Array, rows: number, already = 0): void {
    let candidates = 0;
    for (let row = 0; row < rows; row++) candidates += marks[row]!;
    this.#seen += rows;
    this.#chosen += already;
    const due = Math.round(this.#share * this.#seen) - this.#chosen;
    let wanted = Math.max(0, Math.min(candidates, due));
    this.#chosen += wanted;
    if (wanted === candidates) return;
    for (let row = 0; row < rows; row++) {
      if (marks[row] === 0) continue;
      const chosen = Number(this.#random.next() * candidates-- < wanted);
      marks[row] = chosen;
      wanted -= chosen;
    }
  }
}
