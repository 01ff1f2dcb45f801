// Runs kernel.wat, which is several times quicker than the same loops in JavaScript.
import KERNEL from "./kernel.wasm.ts";

export interface Separators {
  /** -1, and then the position of each delimiter and LF. Valid until the kernel's next search. */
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

interface KernelExports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  find(text: number, length: number, delimiter: number, out: number): [count: number, lines: number];
  numbers(...args: [...ColumnAddresses, decimals: number]): number;
  codes(...args: [...ColumnAddresses, cache: number, owner: number]): void;
}

// Node's own types leave WebAssembly out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { readonly exports: KernelExports };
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
/** A longer text would not fit the most memory that kernel.wat declares. */
export const LONGEST_TEXT_BYTES = 4 << 20;

let compiled: object | undefined;

function instantiate(codeOf: CodeOf): KernelExports {
  compiled ??= new WebAssembly.Module(Buffer.from(KERNEL, "base64"));
  const { exports } = new WebAssembly.Instance(compiled, { host: { codeOf } });
  const table = new Int32Array(exports.memory.buffer);
  for (let mask = 0; mask < 2 ** STEP; mask++) {
    for (let bit = 0, at = mask * STEP; bit < STEP; bit++) if (mask & (1 << bit)) table[at++] = bit;
  }
  new Uint8Array(exports.memory.buffer, MASK, LONGEST_CACHED_BYTES).fill(0xff);
  return exports;
}

/**
 * Holds one text at a time: the last that `findSeparators` was given. So it serves one pass over one file, and may
 * then serve another. It takes no memory until it is used.
 */
export class Kernel {
  #instance: KernelExports | undefined;
  /** A number for each `codeOf`, which marks its entries in the cache. */
  readonly #owners = new WeakMap<CodeOf, number>();
  #lastOwner = 0;
  #separatorsAt = 0;
  #columnAt = 0;
  #codeOf: CodeOf | undefined;

  get #exports(): KernelExports {
    this.#instance ??= instantiate((start, end) => this.#codeOf!(start, end));
    return this.#instance;
  }

  /** The text must hold no zero byte if its codes will be read. */
  findSeparators(bytes: Uint8Array, delimiter: number): Separators {
    const { memory, find } = this.#exports;
    const padded = bytes.length + STEP - (bytes.length % STEP) + LONGEST_CACHED_BYTES;
    const separatorsAt = TEXT + padded;
    // Growing later would detach the positions, so there is room for a text of nothing but empty rows.
    const lacking = separatorsAt + padded * (INT + DOUBLE) - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));

    new Uint8Array(memory.buffer, TEXT, padded).fill(0, bytes.length).set(bytes);
    const [count, lines] = find(TEXT, bytes.length, delimiter, separatorsAt + INT);
    this.#separatorsAt = separatorsAt;
    this.#columnAt = separatorsAt + Math.ceil(((1 + count) * INT) / DOUBLE) * DOUBLE;
    const positions = new Int32Array(memory.buffer, separatorsAt, 1 + count);
    positions[0] = -1;
    return { positions, count, lines };
  }

  /** Undefined unless every cell is blank or a short, plain number. */
  readNumbers(column: Column, decimals: boolean): Float64Array | undefined {
    const { memory, numbers } = this.#exports;
    if (!numbers(...this.#addresses(column, DOUBLE), Number(decimals))) return undefined;
    return new Float64Array(memory.buffer, this.#columnAt, column.length).slice();
  }

  /** The kernel remembers the codes that each `codeOf` has given, from text to text. */
  readCodes(column: Column, codeOf: CodeOf): Int32Array {
    const { memory, codes } = this.#exports;
    this.#codeOf = codeOf;
    if (!this.#owners.has(codeOf)) this.#owners.set(codeOf, ++this.#lastOwner);
    codes(...this.#addresses(column, INT), CACHE, this.#owners.get(codeOf)!);
    return new Int32Array(memory.buffer, this.#columnAt, column.length).slice();
  }

  #addresses({ index, width, length, cut }: Column, bytesEach: number): ColumnAddresses {
    const out = this.#columnAt;
    return [TEXT, this.#separatorsAt + index * INT, width * INT, cut, out, out + length * bytesEach];
  }
}
