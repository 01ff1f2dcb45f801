import type { Random } from "../../runtime/random.ts";
import { Column } from "./column.ts";

/** Two definitions share a patient if both keep the common id. With this chance, they share four in five. */
const KEEPS_COMMON_ID = Math.sqrt(0.8);

/**
 * Patients' ids: a file's, or made up. The patient at each position owns ten ids, and has either the one that
 * is common to all definitions or another. So ids never repeat, and joins both hit and miss.
 */
export class IdColumn extends Column {
  /** The position of the current batch among all rows. */
  firstRow = 0;
  #nextRow = 0;
  readonly #given: Float64Array | undefined;
  readonly #common: Random;
  readonly #own: Random;

  constructor(given: Float64Array | undefined, seed: Random, definition: string) {
    super([]);
    this.#given = given;
    this.#common = seed.named("ids");
    this.#own = seed.named("ids").named(definition);
  }

  areFrom(ids: Float64Array): boolean {
    return this.#given?.length === ids.length && this.#given.every((id, row) => id === ids[row]);
  }

  override fill(rows: number): void {
    this.firstRow = this.#nextRow;
    this.#nextRow += rows;
    if (this.#given) this.values.set(this.#given.subarray(this.firstRow, this.#nextRow));
    else this.#makeUp(rows);
  }

  #makeUp(rows: number): void {
    const { values } = this;
    for (let row = 0; row < rows; row++) {
      const common = this.#common.below(9);
      const digit = this.#own.next() < KEEPS_COMMON_ID ? common : (common + 1 + this.#own.below(8)) % 9;
      // Shuffled as they are made: scripts must not come to rely on sorted ids.
      const place = this.#own.below(row + 1);
      values[row] = values[place]!;
      values[place] = 10 * (this.firstRow + row) + 1 + digit;
    }
  }

  refresh(): void {}
}
