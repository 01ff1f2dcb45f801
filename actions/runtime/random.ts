// The one source of randomness for dummy data.
const TWO_TO_32 = 2 ** 32;
const GOLDEN_RATIO = 0x9e3779b9 | 0;

export type RandomKey = string | number;

/** Mixes 32 bits so that each affects all the others. Each salt gives a different mixing. */
function mix(bits: number, salt: number): number {
  let mixed = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad) ^ salt;
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x21f0aaad);
  return mixed ^ (mixed >>> 16);
}

/** A safe integer that stands for a text. Where one text names many streams, it is quicker to hash it once. */
export function keyOfText(text: string): number {
  let [low, high] = [text.length, GOLDEN_RATIO];
  for (let at = 0; at < text.length; at++) {
    low = mix(low + text.charCodeAt(at), high);
    high = (high + low) | 0;
  }
  return (high >>> 12) * TWO_TO_32 + (low >>> 0);
}

/**
 * A stream of random numbers: a counter passed through a mixing function, as in SplitMix.
 * Each use of randomness has a stream of its own, named by keys, so that no value depends on which others are drawn.
 * A stream is cheap enough to start that each patient can have hundreds.
 */
export class Random {
  // These are only declared, as class fields would make each new stream about a quarter slower.
  declare private start: number;
  declare private salt: number;
  declare private counter: number;

  /** A number as a key must be a safe integer. */
  constructor(key: RandomKey, parent?: Random) {
    this.start = parent ? parent.start : 0;
    this.salt = parent ? parent.salt : 0;
    this.counter = 0;
    this.absorb(typeof key === "number" ? key : keyOfText(key));
  }

  /** A stream that is independent of this one, and of how far this one has been read. */
  named(key: RandomKey): Random {
    return new Random(key, this);
  }

  /** Uniform: at least 0 and below 1. */
  next(): number {
    this.counter = (this.counter + GOLDEN_RATIO) | 0;
    return (mix(this.counter, this.salt) >>> 0) / TWO_TO_32;
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** A whole number that is at least 0 and below the limit. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** Both ends are included. */
  integer(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  /** From the normal distribution with mean 0 and standard deviation 1. */
  normal(): number {
    return Math.sqrt(2 * this.exponential()) * Math.cos(2 * Math.PI * this.next());
  }

  /** From the exponential distribution with mean 1. */
  exponential(): number {
    return -Math.log(1 - this.next());
  }

  /** 0, 1, 2 and so on, each rarer than the last. */
  geometric(mean: number): number {
    return Math.floor(this.exponential() / Math.log((mean + 1) / mean));
  }

  /** The list must not be empty. */
  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  /** The first item that passes, looking from `start` and wrapping round. */
  find<Item>(
    items: readonly Item[],
    passes: (item: Item) => boolean,
    start = this.below(items.length),
  ): Item | undefined {
    for (let offset = 0; offset < items.length; offset++) {
      const item = items[(start + offset) % items.length]!;
      if (passes(item)) return item;
    }
    return undefined;
  }

  /** Whether an item passes, trying them from a random place on. */
  some<Item>(items: readonly Item[], passes: (item: Item) => boolean): boolean {
    return this.find(items, passes) !== undefined;
  }

  private absorb(number: number): void {
    this.start = mix((this.start + GOLDEN_RATIO) | 0, this.salt ^ number);
    this.salt = mix((this.salt + this.start) | 0, Math.floor(number / TWO_TO_32) ^ number);
    this.counter = this.start;
  }
}
