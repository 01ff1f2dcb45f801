// The innermost loop of reading CSV. It tests four bytes at a time, and takes no branch on what they are.
import { viewOf } from "../vectors.ts";
import { LF } from "./decode.ts";

/** Puts the position of each delimiter and LF in `positions`, from index 1. Returns how many, and how many LFs. */
export function findSeparators(bytes: Buffer, delimiter: number, positions: Int32Array): [number, number] {
  // These are local because bundling makes a module's constants variables, which would halve the speed.
  const EACH_BYTE = 0x01010101;
  /** Multiplying by this gathers the low bit of each byte into the top four bits. */
  const GATHER = 0x10204080;
  /** 1 in each byte that is zero, and 0 in the others. */
  const zeroBytes = (word: number): number => ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word | 0x7f7f7f7f) >>> 7;

  const view = viewOf(bytes);
  const lineFeeds = Math.imul(LF, EACH_BYTE);
  const delimiters = Math.imul(delimiter, EACH_BYTE);
  const wholeBlocks = bytes.length & ~31;
  let found = 0;
  let lines = 0;
  for (let block = 0; block < wholeBlocks; block += 32) {
    let mask = 0;
    let lineEnds = 0;
    for (let at = 0; at < 32; at += 4) {
      const word = view.getInt32((block + at) | 0, true);
      const ends = zeroBytes(word ^ lineFeeds);
      lineEnds = (lineEnds + ends) | 0;
      mask |= (Math.imul(ends | zeroBytes(word ^ delimiters), GATHER) >>> 28) << at;
    }
    lines = (lines + (Math.imul(lineEnds, EACH_BYTE) >>> 24)) | 0;
    while (mask !== 0) {
      const lowest = mask & -mask;
      found = (found + 1) | 0;
      positions[found] = (block + 31 - Math.clz32(lowest)) | 0;
      mask ^= lowest;
    }
  }
  for (let at = wholeBlocks; at < bytes.length; at++) {
    if (bytes[at] === LF || bytes[at] === delimiter) positions[++found] = at;
    if (bytes[at] === LF) lines++;
  }
  return [found, lines];
}
