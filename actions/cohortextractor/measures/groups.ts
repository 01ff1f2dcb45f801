import type { Amount } from "./amounts.ts";

const FREE = -1;

/** A slot of the hash table holds a pair's number, and then the pair. */
const SLOT = 4;
const LARGEST_GRID = 1 << 20;

/** A column of codes, all below `size`. */
export interface Codes {
  readonly values: Int32Array;
  readonly size: number;
}

/** Numbers pairs of codes in the order that they are first seen. */
class Pairs {
  readonly lefts: number[] = [];
  readonly rights: number[] = [];
  #slots = new Int32Array(1024 * SLOT).fill(FREE);
  /** While there are few possible pairs, this remembers the hash table's answer for each. */
  #grid = new Int32Array(0);
  #gridShift = 0;

  encode(left: Codes, right: Codes): Codes {
    const ids = new Int32Array(left.values.length);
    if (this.#fitGrid(left.size, right.size)) this.#encodeByGrid(left.values, right.values, ids);
    else
      for (let row = 0; row < ids.length; row++) ids[row] = this.#idOf(left.values[row]!, right.values[row]!);
    return { values: ids, size: this.lefts.length };
  }

  #fitGrid(leftSize: number, rightSize: number): boolean {
    const shift = 32 - Math.clz32(rightSize - 1);
    const needed = leftSize * 2 ** shift;
    if (needed > LARGEST_GRID) return false;
    if (shift !== this.#gridShift || needed > this.#grid.length) {
      this.#grid = new Int32Array(2 * needed).fill(FREE);
      this.#gridShift = shift;
    }
    return true;
  }

  #encodeByGrid(lefts: Int32Array, rights: Int32Array, ids: Int32Array): void {
    const shift = this.#gridShift;
    const grid = this.#grid;
    for (let row = 0; row < ids.length; row++) {
      const cell = (lefts[row]! << shift) | rights[row]!;
      if (grid[cell] === FREE) grid[cell] = this.#idOf(lefts[row]!, rights[row]!);
      ids[row] = grid[cell]!;
    }
  }

  #idOf(left: number, right: number): number {
    const known = this.#slots[slotOf(this.#slots, left, right)]!;
    if (known !== FREE) return known;
    const id = this.lefts.push(left) - 1;
    this.rights.push(right);
    const full = 2 * SLOT * this.lefts.length > this.#slots.length;
    if (full) this.#slots = new Int32Array(2 * this.#slots.length).fill(FREE);
    for (let each = full ? 0 : id; each <= id; each++) {
      const slot = slotOf(this.#slots, this.lefts[each]!, this.rights[each]!);
      this.#slots[slot] = each;
      this.#slots[slot + 1] = this.lefts[each]!;
      this.#slots[slot + 2] = this.rights[each]!;
    }
    return id;
  }
}

function slotOf(slots: Int32Array, left: number, right: number): number {
  const hash = Math.imul(left, 0x9e3779b1) + Math.imul(right, 0x6a09e667);
  let slot = (hash >>> (Math.clz32(slots.length) + 1)) & -SLOT;
  while (slots[slot] !== FREE && ((slots[slot + 1]! ^ left) | (slots[slot + 2]! ^ right)) !== 0) {
    slot = (slot + SLOT) & (slots.length - 1);
  }
  return slot;
}

/** Numbers the combinations of some columns' codes, by pairing each column with those before it. */
export class Groups {
  readonly #pairs: readonly Pairs[];
  #size = 0;

  constructor(columns: number) {
    this.#pairs = Array.from({ length: columns - 1 }, () => new Pairs());
  }

  encode([first, ...rest]: readonly Codes[]): Codes {
    const ids = rest.reduce((left, right, index) => this.#pairs[index]!.encode(left, right), first!);
    this.#size = ids.size;
    return ids;
  }

  /** For each column, each group's code. */
  codes(): Int32Array[] {
    const columns = [new Int32Array(this.#size).map((_, group) => group)];
    for (const { lefts, rights } of this.#pairs.toReversed()) {
      const ids = columns[0]!;
      columns.splice(
        0,
        1,
        ids.map((id) => lefts[id]!),
        ids.map((id) => rights[id]!),
      );
    }
    return columns;
  }
}

/** A total for each group, with Kahan's correction, as pandas adds. Blanks count as nothing. */
export class Totals {
  #sums = new Float64Array(0);
  #errors = new Float64Array(0);
  /** Whole numbers add up exactly, with nothing to correct. */
  #allWhole = true;

  /** The totals of these groups. -1 stands for a group that has no patients. */
  of(groups: Int32Array): Float64Array {
    const sums = new Float64Array(groups.length);
    for (let row = 0; row < sums.length; row++) if (groups[row] !== -1) sums[row] = this.#sums[groups[row]!]!;
    return sums;
  }

  /** Without `amount`, each patient counts as 1. */
  add({ values: groups, size }: Codes, amount: Amount | undefined): void {
    if (size > this.#sums.length) {
      this.#sums = grown(this.#sums, 2 * size);
      this.#errors = grown(this.#errors, 2 * size);
    }
    if (!amount) return void count(this.#sums, groups);
    this.#allWhole &&= amount.isWhole;
    if (this.#allWhole) addWhole(this.#sums, groups, amount.values, amount.nonZero);
    else addCorrected(this.#sums, this.#errors, groups, amount.values);
  }
}

function count(sums: Float64Array, groups: Int32Array): void {
  for (let row = 0; row < groups.length; row++) sums[groups[row]!]!++;
}

function addWhole(sums: Float64Array, groups: Int32Array, values: Float64Array, rows: Int32Array): void {
  for (let at = 0; at < rows.length; at++) sums[groups[rows[at]!]!]! += values[rows[at]!]!;
}

function addCorrected(
  sums: Float64Array,
  errors: Float64Array,
  groups: Int32Array,
  values: Float64Array,
): void {
  for (let row = 0; row < groups.length; row++) {
    const value = values[row]!;
    if (Number.isNaN(value)) continue;
    const group = groups[row]!;
    const before = sums[group]!;
    const corrected = value - errors[group]!;
    const sum = before + corrected;
    const error = sum - before - corrected;
    errors[group] = Number.isNaN(error) ? 0 : error;
    sums[group] = sum;
  }
}

function grown(values: Float64Array, length: number): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(length);
  larger.set(values);
  return larger;
}
