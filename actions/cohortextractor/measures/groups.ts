const FREE = -1;

/** A slot of the hash table holds a pair's number, and then the pair. */
const SLOT = 4;

/** Numbers pairs of codes in the order that they are first seen. */
class Pairs {
  readonly lefts: number[] = [];
  readonly rights: number[] = [];
  #slots = new Int32Array(1024 * SLOT).fill(FREE);

  encode(lefts: Int32Array, rights: Int32Array): Int32Array {
    const ids = new Int32Array(lefts.length);
    for (let row = 0; row < ids.length; row++) {
      const id = this.find(lefts[row]!, rights[row]!);
      ids[row] = id === FREE ? this.#add(lefts[row]!, rights[row]!) : id;
    }
    return ids;
  }

  find(left: number, right: number): number {
    return this.#slots[slotOf(this.#slots, left, right)]!;
  }

  #add(left: number, right: number): number {
    const id = this.lefts.push(left) - 1;
    this.rights.push(right);
    const full = 2 * SLOT * this.lefts.length > this.#slots.length;
    if (full) this.#slots = new Int32Array(2 * this.#slots.length).fill(FREE);
    for (let each = full ? 0 : id; each <= id; each++) {
      const pair = [this.lefts[each]!, this.rights[each]!] as const;
      this.#slots.set([each, ...pair], slotOf(this.#slots, ...pair));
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

  /** More than any group's number. */
  get size(): number {
    return this.#size;
  }

  /** `firstSize` is more than any code of the first column. */
  encode([first, ...rest]: readonly Int32Array[], firstSize: number): Int32Array {
    const ids = rest.reduce((left, right, index) => this.#pairs[index]!.encode(left, right), first!);
    this.#size = this.#pairs.at(-1)?.lefts.length ?? firstSize;
    return ids;
  }

  /** -1 if no patient has this combination. */
  find(codes: readonly number[]): number {
    return this.#pairs.reduce((left, pairs, index) => pairs.find(left, codes[index + 1]!), codes[0]!);
  }

  codesOf(group: number): number[] {
    const codes = [group];
    for (const { lefts, rights } of this.#pairs.toReversed())
      codes.splice(0, 1, lefts[codes[0]!]!, rights[codes[0]!]!);
    return codes;
  }
}

/** A total for each group, with Kahan's correction, as pandas adds. Blanks count as nothing. */
export class Totals {
  #sums = new Float64Array(0);
  #errors = new Float64Array(0);
  /** Whole numbers add up exactly, with nothing to correct. */
  #allWhole = true;

  of(group: number): number {
    return this.#sums[group] ?? 0;
  }

  add(groups: Int32Array, size: number, values: Float64Array): void {
    if (size > this.#sums.length) {
      this.#sums = grown(this.#sums, 2 * size);
      this.#errors = grown(this.#errors, 2 * size);
    }
    const [sums, errors] = [this.#sums, this.#errors];
    let row = 0;
    if (this.#allWhole) {
      for (; row < groups.length && (values[row]! | 0) === values[row]; row++)
        sums[groups[row]!]! += values[row]!;
      this.#allWhole = row === groups.length;
    }
    for (; row < groups.length; row++) {
      if (Number.isNaN(values[row])) continue;
      const group = groups[row]!;
      const corrected = values[row]! - errors[group]!;
      const sum = sums[group]! + corrected;
      const error = sum - sums[group]! - corrected;
      errors[group] = Number.isNaN(error) ? 0 : error;
      sums[group] = sum;
    }
  }
}

function grown(values: Float64Array, length: number): Float64Array<ArrayBuffer> {
  const larger = new Float64Array(length);
  larger.set(values);
  return larger;
}
