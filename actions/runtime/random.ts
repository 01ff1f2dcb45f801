// The one source of randomness for dummy data.
const TWO_TO_32 = 2 ** 32;
const GOLDEN_RATIO = 0x9e3779b9;

export type RandomKey = string | number;

/** Mixes 32 bits so that each affects all the others. Each salt gives a different mixing. */
function mix(bits: number, salt: number): number {
  let mixed = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad) ^ salt;
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x21f0aaad);
  return mixed ^ (mixed >>> 16);
}

/** A safe integer that stands for a text. Where one text names many streams, it is quicker to hash it once. */
export function hashText(text: string): number {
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
  private start = 0;
  private salt = 0;
  private counter = 0;

  /** A number among the keys must be a safe integer. */
  constructor(...keys: readonly RandomKey[]) {
    for (const key of keys) this.absorb(key);
  }

  /** A stream that is independent of this one, and of how far this one has been read. */
  named(key: RandomKey, ...more: readonly RandomKey[]): Random {
    const stream = new Random();
    stream.start = this.start;
    stream.salt = this.salt;
    stream.absorb(key);
    for (let at = 0; at < more.length; at++) stream.absorb(more[at]!);
    return stream;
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

  private absorb(key: RandomKey): void {
    const number = typeof key === "number" ? key : hashText(key);
    this.start = mix(this.start + GOLDEN_RATIO, this.salt ^ number);
    this.salt = mix(this.salt + this.start, Math.floor(number / TWO_TO_32) ^ number);
    this.counter = this.start;
  }
}
