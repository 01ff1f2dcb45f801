import type { TextVector } from "../types.ts";
import { asBuffer, OVERREAD_BYTES, paddedView } from "./vectors.ts";

const FREE = -1;
/** A text's first 16 bytes are compared as four ints, which costs no branch on its length. */
const HEAD_BYTES = OVERREAD_BYTES;
/** An entry is those four ints, the text's length, its hash, and where all its bytes start in the pool. */
const ENTRY = 8;
const [LENGTH, HASH, POOLED] = [4, 5, 6];
/** Up to this many texts, an emptier table costs little memory, and spares the processor wrong guesses. */
const SPARSE_WORDS = 1 << 13;

/** For each length up to 16, the four masks that keep that many bytes. */
const MASKS = Int32Array.from({ length: 4 * (HEAD_BYTES + 1) }, (_, at) => {
  const bytes = Math.min(4, Math.max(0, (at >> 2) - 4 * (at & 3)));
  return 256 ** bytes - 1;
});

const ONE = { starts: new Int32Array(1), ends: new Int32Array(1), codes: new Int32Array(1) };

/** Numbers texts in the order that they are first seen. Only a new text is made into a string. */
export class TextDictionary {
  readonly words: string[] = [];
  #entries = new Int32Array(64 * ENTRY);
  #slots = new Int32Array(1024).fill(FREE);
  #pool = Buffer.allocUnsafe(1024);
  #pooled = 0;
  #newest: readonly number[] = [];

  /** The code of each row; -1 for null. */
  encode({ bytes, starts, ends }: TextVector): Int32Array {
    const codes = new Int32Array(starts.length);
    const view = paddedView(bytes);
    for (let row = 0; row < codes.length; row++) {
      row = this.#encodeKnown(bytes, view, starts, ends, codes, row);
      if (row < codes.length) codes[row] = this.#add(asBuffer(bytes).subarray(starts[row], ends[row]));
    }
    return codes;
  }

  encodeOne(bytes: Buffer, start: number, end: number): number {
    ONE.starts[0] = start;
    ONE.ends[0] = end;
    const isKnown = this.#encodeKnown(bytes, paddedView(bytes), ONE.starts, ONE.ends, ONE.codes, 0) === 1;
    return isKnown ? ONE.codes[0]! : this.#add(bytes.subarray(start, end));
  }

  /** Stops at the first new text, whose head and hash it leaves in `#newest`, and returns its row. */
  #encodeKnown(
    bytes: Uint8Array,
    view: DataView,
    starts: Int32Array,
    ends: Int32Array,
    codes: Int32Array,
    first: number,
  ): number {
    // Bundling makes a module's constants variables, which are slow in a loop such as this.
    const masks = MASKS;
    const head = HEAD_BYTES | 0;
    const entry = ENTRY | 0;
    const slots = this.#slots;
    const entries = this.#entries;
    const shift = Math.clz32(slots.length) + 1;
    for (let row = first; row < codes.length; row++) {
      const start = starts[row]!;
      if (start < 0) {
        codes[row] = -1;
        continue;
      }
      const length = (ends[row]! - start) | 0;
      const mask = Math.min(length, head) << 2;
      const a = view.getInt32(start, true) & masks[mask]!;
      let hash = Math.imul(a, 0x9e3779b1);
      let b = 0;
      let c = 0;
      let d = 0;
      if (length > 4) {
        b = view.getInt32((start + 4) | 0, true) & masks[mask | 1]!;
        c = view.getInt32((start + 8) | 0, true) & masks[mask | 2]!;
        d = view.getInt32((start + 12) | 0, true) & masks[mask | 3]!;
        hash ^= Math.imul(b, 0x85ebca6b) ^ Math.imul(c, 0xc2b2ae35) ^ Math.imul(d, 0x27d4eb2f);
        for (let at = head; at < length; at++) hash = Math.imul(hash ^ bytes[start + at]!, 0x01000193);
      }
      hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);

      let slot = hash >>> shift;
      let code = slots[slot]!;
      while (code >= 0) {
        const at = Math.imul(code, entry);
        if (entries[at] === a && entries[at | 4] === length) {
          if (length <= 4) break;
          const differs = (entries[at | 1]! ^ b) | (entries[at | 2]! ^ c) | (entries[at | 3]! ^ d);
          if (differs === 0 && (length <= head || this.#tailMatches(at, bytes, start))) break;
        }
        slot = (slot + 1) & (slots.length - 1);
        code = slots[slot]!;
      }
      if (code < 0) {
        this.#newest = [a, b, c, d, length, hash];
        return row;
      }
      codes[row] = code;
    }
    return codes.length;
  }

  #tailMatches(entry: number, bytes: Uint8Array, start: number): boolean {
    const pooled = this.#entries[entry + POOLED]!;
    for (let at = this.#entries[entry + LENGTH]! - 1; at >= HEAD_BYTES; at--) {
      if (this.#pool[pooled + at] !== bytes[start + at]) return false;
    }
    return true;
  }

  #add(word: Buffer): number {
    const code = this.words.push(word.toString()) - 1;
    if (this.words.length * ENTRY > this.#entries.length) {
      const larger = new Int32Array(2 * this.#entries.length);
      larger.set(this.#entries);
      this.#entries = larger;
    }
    this.#entries.set(this.#newest, code * ENTRY);
    this.#entries[code * ENTRY + POOLED] = this.#pooled;
    if (word.length > HEAD_BYTES) {
      const needed = this.#pooled + word.length;
      if (needed > this.#pool.length) this.#pool = Buffer.concat([this.#pool], 2 * needed);
      this.#pooled += word.copy(this.#pool, this.#pooled);
    }
    const full = this.words.length * (this.words.length < SPARSE_WORDS ? 16 : 4) > this.#slots.length;
    if (full) this.#slots = new Int32Array(2 * this.#slots.length).fill(FREE);
    for (let each = full ? 0 : code; each <= code; each++) this.#place(each);
    return code;
  }

  #place(code: number): void {
    const slots = this.#slots;
    let slot = this.#entries[code * ENTRY + HASH]! >>> (Math.clz32(slots.length) + 1);
    while (slots[slot] !== FREE) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = code;
  }
}
