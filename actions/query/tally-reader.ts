// Works out a tally's columns from its events, for one batch of patients after another.

import { columnOf } from "../tables/columns/vectors.ts";
import type { Batch, Field, Vector } from "../tables/types.ts";
import type { TalliedColumn, Tally } from "./sql/tallies.ts";

/** Columns that all start on a page of memory would compete for one line of the processor's cache. */
const STAGGER = 8;

interface Target extends TalliedColumn {
  readonly values: Float64Array;
}

export class TallyReader {
  readonly #tally: Tally;
  readonly #pages: AsyncIterator<Batch>;
  #page: Float64Array[] = [new Float64Array()];
  #position = 0;
  #patientsRead = 0;

  /** `events` are those of `tallySql`. */
  constructor(tally: Tally, events: AsyncIterable<Batch>) {
    this.#tally = tally;
    this.#pages = events[Symbol.asyncIterator]();
  }

  /** By name, the columns of the next `patients` rows of the result. */
  async read(patients: number): Promise<[string, Vector][]> {
    const { lists, columns } = this.#tally;
    const stride = patients + STAGGER;
    const all = new Float64Array(stride * columns.length);
    const targets = columns.map(({ name, reduction, list, dates }, at): Target => {
      const values = all.subarray(at * stride, at * stride + patients);
      return { name, reduction, list, dates, values: dates > 0 ? values.fill(Number.NaN) : values };
    });
    const byList = lists.map((): Target[] => []);
    for (const target of targets) byList[target.list]!.push(target);
    while (!this.#reduce(byList, patients) && (await this.#turnPage()));
    this.#patientsRead += patients;
    return targets.map(({ name, values }) => [name, { kind: "numbers", values }]);
  }

  /** True if it stopped at an event of a later batch, and false at the end of the page. */
  #reduce(byList: readonly Target[][], patients: number): boolean {
    const page = this.#page;
    const cells = page[0]!;
    const firstCell = this.#patientsRead * byList.length;
    let at = this.#position;
    for (; at < cells.length; at++) {
      const cell = cells[at]! - firstCell;
      if (cell >= patients * byList.length) break;
      const row = (cell / byList.length) | 0;
      const targets = byList[(cell - row * byList.length) | 0]!;
      for (let each = 0; each < targets.length; each++) {
        const { reduction, dates, values } = targets[each]!;
        const held = values[row]!;
        if (dates === 0) values[row] = reduction === "count" ? held + 1 : 1;
        else {
          const date = page[dates]![at]!;
          if (Number.isNaN(held) || (reduction === "min" ? date < held : date > held)) values[row] = date;
        }
      }
    }
    this.#position = at;
    return at < cells.length;
  }

  async #turnPage(): Promise<boolean> {
    const { done, value } = await this.#pages.next();
    if (done) return false;
    this.#page = value.columns.map((_, index) => columnOf(value, index, "numbers").values);
    this.#position = 0;
    return true;
  }
}

/** `batches` lack the tallied columns, which are put in their places among `fields`. */
export async function* withTallies(
  batches: AsyncIterable<Batch>,
  fields: readonly Field[],
  readers: readonly TallyReader[],
): AsyncIterable<Batch> {
  for await (const { length, columns } of batches) {
    const tallied = new Map<string, Vector>();
    for (const reader of readers)
      for (const [name, vector] of await reader.read(length)) tallied.set(name, vector);
    let next = 0;
    yield { length, columns: fields.map(({ name }) => tallied.get(name) ?? columns[next++]!) };
  }
}
