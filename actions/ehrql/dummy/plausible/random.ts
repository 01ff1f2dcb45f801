const TWO_TO_32 = 2 ** 32;
const LONG_LIST = 12;

function scramble(bits: number): number {
  let mixed = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  return (mixed ^ (mixed >>> 15)) | 0;
}

/** A seed that follows from another and a key, which may be any safe integer or any text. */
export function deriveSeed(seed: number, key: number | string): number {
  if (typeof key === "number") return scramble(scramble(scramble(seed) ^ key) + Math.floor(key / TWO_TO_32));
  return [...key].reduce((derived, letter) => deriveSeed(derived, letter.codePointAt(0)!), seed);
}

/** SplitMix32. It costs nothing to start, so that each patient can have streams of their own. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed | 0;
  }

  /** At least 0 and below 1. */
  fraction(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    return (scramble(this.state) >>> 0) / TWO_TO_32;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Both ends are included. */
  integer(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  /** Bell-shaped between the ends. */
  around(low: number, high: number): number {
    return low + ((this.fraction() + this.fraction() + this.fraction()) / 3) * (high - low);
  }

  /** 0, 1, 2 and so on, each rarer than the last. */
  geometric(mean: number): number {
    return Math.floor(Math.log(1 - this.fraction()) / Math.log(mean / (mean + 1)));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.fraction() * items.length)]!;
  }

  /** A place in a list of codes. In a long one, as in real records, a few codes account for most use. */
  popular(length: number): number {
    const fraction = this.fraction();
    const square = fraction * fraction;
    return Math.floor((length > LONG_LIST ? square * square : fraction) * length);
  }

  /** The first item that passes, looking from `start` and wrapping round. */
  find<Item>(
    items: readonly Item[],
    passes: (item: Item) => boolean,
    start = this.integer(0, items.length - 1),
  ): Item | undefined {
    for (let offset = 0; offset < items.length; offset++) {
      const item = items[(start + offset) % items.length]!;
      if (passes(item)) return item;
    }
    return undefined;
  }

  some<Item>(items: readonly Item[], passes: (item: Item) => boolean): boolean {
    return this.find(items, passes) !== undefined;
  }
}
