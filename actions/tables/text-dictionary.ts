import type { TextVector } from "./types.ts";
import { asBuffer, OVERREAD_BYTES, paddedView } from "./vectors.ts";

const FREE = -1;
/** A text's first 16 bytes are compared as four ints, which costs no branch on its length. */
const HEAD_BYTES = OVERREAD_BYTES;
/** An entry is those four ints, the text's length, its hash, and where all its bytes start in the pool. */
const ENTRY = 8;
const [LENGTH, HASH, POOLED] = [4, 5, 6];

/** For each length up to 16, the four masks that keep that many bytes. */
const MASKS = Int32Array.from({ length: 4 * (HEAD_BYTES + 1) }, (_, at) => {
  const bytes = Math.min(4, Math.max(0, (at >> 2) - 4 * (at & 3)));
  return 256 ** bytes - 1;
});

/** Numbers texts in the order that they are first seen. Only a new text is made into a string. */
export class TextDictionary {
  readonly words: string[] = [];
  #entries = new Int32Array(64 * ENTRY);
  #slots = new Int32Array(1024).fill(FREE);
  #pool = Buffer.allocUnsafe(1024);
  #pooled = 0;

  /** The code of each row; -1 for null. */
  encode({ bytes, starts, ends }: TextVector): Int32Array {
    const codes = new Int32Array(starts.length);
    const view = paddedView(bytes);
    // Bundling makes a module's constants variables, which are slow in a loop such as this.
    const [masks, head, entry, free] = [MASKS, HEAD_BYTES | 0, ENTRY | 0, FREE | 0];
    for (let row = 0; row < codes.length; row++) {
      const start = starts[row]!;
      if (start < 0) {
        codes[row] = -1;
        continue;
      }
      const length = ends[row]! - start;
      const mask = Math.min(length, head) << 2;
      const a = view.getInt32(start, true) & masks[mask]!;
      const b = view.getInt32(start + 4, true) & masks[mask + 1]!;
      const c = view.getInt32(start + 8, true) & masks[mask + 2]!;
      const d = view.getInt32(start + 12, true) & masks[mask + 3]!;
      let hash =
        Math.imul(a, 0x9e3779b1) ^
        Math.imul(b, 0x85ebca6b) ^
        Math.imul(c, 0xc2b2ae35) ^
        Math.imul(d, 0x27d4eb2f);
      for (let at = head; at < length; at++) hash = Math.imul(hash ^ bytes[start + at]!, 0x01000193);
      hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);

      const slots = this.#slots;
      const entries = this.#entries;
      let slot = hash >>> (Math.clz32(slots.length) + 1);
      let code = slots[slot]!;
      while (code !== free) {
        const at = Math.imul(code, entry);
        const differs =
          (entries[at]! ^ a) |
          (entries[at + 1]! ^ b) |
          (entries[at + 2]! ^ c) |
          (entries[at + 3]! ^ d) |
          (entries[at + LENGTH]! ^ length);
        if (differs === 0 && (length <= head || this.#tailMatches(at, bytes, start))) break;
        slot = (slot + 1) & (slots.length - 1);
        code = slots[slot]!;
      }
      codes[row] =
        code !== free ? code : this.#add(asBuffer(bytes).subarray(start, start + length), [a, b, c, d], hash);
    }
    return codes;
  }

  #tailMatches(entry: number, bytes: Uint8Array, start: number): boolean {
    const pooled = this.#entries[entry + POOLED]!;
    for (let at = this.#entries[entry + LENGTH]! - 1; at >= HEAD_BYTES; at--) {
      if (this.#pool[pooled + at] !== bytes[start + at]) return false;
    }
    return true;
  }

  #add(word: Buffer, head: readonly number[], hash: number): number {
    const code = this.words.push(word.toString()) - 1;
    if (this.words.length * ENTRY > this.#entries.length) {
      const larger = new Int32Array(2 * this.#entries.length);
      larger.set(this.#entries);
      this.#entries = larger;
    }
    this.#entries.set([...head, word.length, hash, this.#pooled], code * ENTRY);
    if (word.length > HEAD_BYTES) {
      const needed = this.#pooled + word.length;
      if (needed > this.#pool.length) this.#pool = Buffer.concat([this.#pool], 2 * needed);
      this.#pooled += word.copy(this.#pool, this.#pooled);
    }
    const full = this.words.length * 4 > this.#slots.length;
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
