// Runs separators.wat, which is several times quicker than the same loop in JavaScript.
import KERNEL from "./separators.wasm.ts";

export interface Separators {
  /** -1, and then the position of each delimiter and LF. Valid until the next search on this thread. */
  readonly positions: Int32Array;
  readonly count: number;
  readonly lines: number;
}

interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  find(text: number, length: number, delimiter: number, out: number): [count: number, lines: number];
}

// Node's own types leave WebAssembly out.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Kernel };
};

const PAGE_BYTES = 1 << 16;
const STEP = 8;
const TABLE_BYTES = 2 ** STEP * STEP * Int32Array.BYTES_PER_ELEMENT;

let kernel: Kernel | undefined;

function loadKernel(): Kernel {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(KERNEL, "base64")));
  const table = new Int32Array(exports.memory.buffer);
  for (let mask = 0; mask < 2 ** STEP; mask++) {
    for (let bit = 0, at = mask * STEP; bit < STEP; bit++) if (mask & (1 << bit)) table[at++] = bit;
  }
  return exports;
}

export function findSeparators(bytes: Uint8Array, delimiter: number): Separators {
  kernel ??= loadKernel();
  const { memory, find } = kernel;
  const padded = bytes.length + STEP - (bytes.length % STEP);
  const out = TABLE_BYTES + padded;
  const lacking = out + (1 + padded) * Int32Array.BYTES_PER_ELEMENT - memory.buffer.byteLength;
  if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));

  new Uint8Array(memory.buffer, TABLE_BYTES, padded).fill(0, bytes.length).set(bytes);
  const [count, lines] = find(TABLE_BYTES, bytes.length, delimiter, out + Int32Array.BYTES_PER_ELEMENT);
  const positions = new Int32Array(memory.buffer, out, 1 + count);
  positions[0] = -1;
  return { positions, count, lines };
}
