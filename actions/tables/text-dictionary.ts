import type { TextVector } from "./types.ts";
import { asBuffer } from "./vectors.ts";

const EMPTY = -1;

/** Numbers texts in the order that they are first seen. Only a new text is made into a string. */
export class TextDictionary {
  readonly words: string[] = [];
  /** The words' bytes, end to end; word `i` is `pool[offsets[i]..offsets[i + 1]]`. */
  #pool = Buffer.allocUnsafe(1024);
  readonly #offsets: number[] = [0];
  readonly #hashes: number[] = [];
  #slots = new Int32Array(1024).fill(EMPTY);

  /** The code of each row; -1 for null. */
  encode({ bytes, starts, ends }: TextVector): Int32Array {
    const codes = new Int32Array(starts.length);
    for (let row = 0; row < codes.length; row++) {
      const start = starts[row]!;
      codes[row] = start < 0 ? -1 : this.#codeOf(bytes, start, ends[row]!);
    }
    return codes;
  }

  #codeOf(bytes: Uint8Array, start: number, end: number): number {
    let hash = end - start;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
    hash = (hash ^ (hash >>> 15)) & 0x3fffffff;
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let slot = hash & mask; slots[slot] !== EMPTY; slot = (slot + 1) & mask) {
      if (this.#matches(slots[slot]!, bytes, start, end)) return slots[slot]!;
    }
    return this.#add(asBuffer(bytes).subarray(start, end), hash);
  }

  #matches(code: number, bytes: Uint8Array, start: number, end: number): boolean {
    const pool = this.#pool;
    let from = this.#offsets[code]!;
    if (this.#offsets[code + 1]! - from !== end - start) return false;
    for (let at = start; at < end; at++) if (pool[from++] !== bytes[at]) return false;
    return true;
  }

  #add(word: Buffer, hash: number): number {
    const code = this.words.length;
    const used = this.#offsets[code]!;
    if (used + word.length > this.#pool.length) {
      this.#pool = Buffer.concat([this.#pool], 2 * (used + word.length));
    }
    this.#pool.set(word, used);
    this.#offsets.push(used + word.length);
    this.#hashes.push(hash);
    this.words.push(word.toString());
    if (this.words.length * 4 > this.#slots.length) {
      this.#slots = new Int32Array(this.#slots.length * 2).fill(EMPTY);
      for (let earlier = 0; earlier < code; earlier++) this.#place(earlier);
    }
    this.#place(code);
    return code;
  }

  #place(code: number): void {
    const mask = this.#slots.length - 1;
    let slot = this.#hashes[code]! & mask;
    while (this.#slots[slot] !== EMPTY) slot = (slot + 1) & mask;
    this.#slots[slot] = code;
  }
}
