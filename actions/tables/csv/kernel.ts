// Runs kernel.wat, which is several times quicker than the same loops in JavaScript. A thread has one kernel,
// and it holds one text at a time: the last that `findSeparators` was given.
import KERNEL from "./kernel.wasm.ts";

export interface Separators {
  /** -1, and then the position of each delimiter and LF. Valid until the next search on this thread. */
  readonly positions: Int32Array;
  readonly count: number;
  readonly lines: number;
}

/** A column of the kernel's text, which has `width` cells in each of its `length` rows, and at least one row. */
export interface Column {
  readonly index: number;
  readonly width: number;
  readonly length: number;
  /** 1 if a CR stands before each cell's separator. */
  readonly cut: number;
}

/** Gives the code of the text between two positions. */
export type CodeOf = (start: number, end: number) => number;

type ColumnAddresses = [text: number, cell: number, stride: number, cut: number, out: number, outEnd: number];

interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  find(text: number, length: number, delimiter: number, out: number): [count: number, lines: number];
  numbers(...args: [...ColumnAddresses, decimals: number]): number;
  codes(...args: [...ColumnAddresses, cache: number, owner: number]): void;
}

// Node's own types leave WebAssembly out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { readonly exports: Kernel };
};

export const LONGEST_CACHED_BYTES = 32;

const PAGE_BYTES = 1 << 16;
const STEP = 8;
const INT = Int32Array.BYTES_PER_ELEMENT;
const DOUBLE = Float64Array.BYTES_PER_ELEMENT;

// The memory holds the table of bits, a mask, the cache of codes, the text, its separators, and one column.
const MASK = 2 ** STEP * STEP * INT;
const CACHE = MASK + 2 * LONGEST_CACHED_BYTES;
const TEXT = CACHE + 65_536 * 64;
let separatorsAt = 0;
let columnAt = 0;

let loaded: Kernel | undefined;
let currentCodeOf: CodeOf | undefined;
let owners = 0;

function load(): Kernel {
  const host = { codeOf: (start: number, end: number): number => currentCodeOf!(start, end) };
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(KERNEL, "base64")), {
    host,
  });
  const table = new Int32Array(exports.memory.buffer);
  for (let mask = 0; mask < 2 ** STEP; mask++) {
    for (let bit = 0, at = mask * STEP; bit < STEP; bit++) if (mask & (1 << bit)) table[at++] = bit;
  }
  new Uint8Array(exports.memory.buffer, MASK, LONGEST_CACHED_BYTES).fill(0xff);
  return exports;
}

/** The text must hold no zero byte if its codes will be read. */
export function findSeparators(bytes: Uint8Array, delimiter: number): Separators {
  loaded ??= load();
  const { memory, find } = loaded;
  const padded = bytes.length + STEP - (bytes.length % STEP) + LONGEST_CACHED_BYTES;
  separatorsAt = TEXT + padded;
  // Growing later would detach the positions, so there is room for a text of nothing but empty rows.
  const lacking = separatorsAt + padded * (INT + DOUBLE) - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));

  new Uint8Array(memory.buffer, TEXT, padded).fill(0, bytes.length).set(bytes);
  const [count, lines] = find(TEXT, bytes.length, delimiter, separatorsAt + INT);
  columnAt = separatorsAt + Math.ceil(((1 + count) * INT) / DOUBLE) * DOUBLE;
  const positions = new Int32Array(memory.buffer, separatorsAt, 1 + count);
  positions[0] = -1;
  return { positions, count, lines };
}

function addresses({ index, width, length, cut }: Column, bytesEach: number): ColumnAddresses {
  return [TEXT, separatorsAt + index * INT, width * INT, cut, columnAt, columnAt + length * bytesEach];
}

/** Undefined unless every cell is blank or a short, plain number. */
export function readNumbers(column: Column, decimals: boolean): Float64Array | undefined {
  const { memory, numbers } = loaded!;
  if (!numbers(...addresses(column, DOUBLE), Number(decimals))) return undefined;
  return new Float64Array(memory.buffer, columnAt, column.length).slice();
}

/** Stands for one dictionary, whose codes the kernel may remember from text to text. */
export function newOwner(): number {
  return ++owners;
}

export function readCodes(column: Column, owner: number, codeOf: CodeOf): Int32Array {
  const { memory, codes } = loaded!;
  currentCodeOf = codeOf;
  codes(...addresses(column, INT), CACHE, owner);
  currentCodeOf = undefined;
  return new Int32Array(memory.buffer, columnAt, column.length).slice();
}
