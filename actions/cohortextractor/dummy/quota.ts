import type { Random } from "../../runtime/random.ts";

const NOTABLE_SHORTFALL = 10;

/** Chooses exactly a share of all rows, a batch at a time. If one batch has too few candidates, later ones make up. */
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

  /**
   * Moves the chosen rows to the front of `candidates`, and returns how many they are. The batch has `rows`
   * rows, of which `already` count as chosen without being candidates.
   */
  choose(candidates: Int32Array, rows: number, already = 0): number {
    this.#seen += rows;
    this.#chosen += already;
    const due = Math.round(this.#share * this.#seen) - this.#chosen;
    const wanted = Math.max(0, Math.min(candidates.length, due));
    this.#chosen += wanted;
    partition(candidates, wanted, this.#random);
    return wanted;
  }
}

/** Puts a random `count` of the rows first. It shuffles only the smaller of the two parts. */
function partition(rows: Int32Array, count: number, random: Random): void {
  const { length } = rows;
  const fromFront = 2 * count <= length;
  const steps = fromFront ? count : length - count;
  for (let step = 0; step < steps; step++) {
    const offset = (random.next() * (length - step)) | 0;
    const place = fromFront ? step : length - 1 - step;
    const other = fromFront ? step + offset : offset;
    const row = rows[other]!;
    rows[other] = rows[place]!;
    rows[place] = row;
  }
}
