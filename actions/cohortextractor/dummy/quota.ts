import type { Random } from "../../runtime/random.ts";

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
