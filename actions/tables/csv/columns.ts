// Cells as vectors. Numbers and categories, if wanted, come straight from the kernel where it can give them.
import type { Shortcut } from "../codec.ts";
import { TextDictionary } from "../columns/text-dictionary.ts";
import type { TextVector, Vector } from "../types.ts";
import { type Column, LONGEST_CACHED_BYTES } from "./kernel.ts";
import type { Cells } from "./split.ts";

/** With more texts than this, the kernel's cache would miss too often to pay. */
const MOST_CACHED_WORDS = 10_000;

function columnOf({ length, width, crlf }: Cells, index: number): Column {
  return { index, width, length, cut: crlf && index === width - 1 ? 1 : 0 };
}

/** Of the given rows, or else of all. */
export function textColumn(cells: Cells, index: number, rows?: Int32Array): TextVector {
  const { bytes, separators, plain } = cells;
  const { width, length, cut } = columnOf(cells, index);
  const starts = new Int32Array(rows?.length ?? length);
  const ends = new Int32Array(starts.length);
  findCells(separators.subarray(index), width, cut, rows, starts, ends);
  return { kind: "text", bytes, starts, ends, plain };
}

function findCells(
  separators: Int32Array,
  width: number,
  cut: number,
  rows: Int32Array | undefined,
  starts: Int32Array,
  ends: Int32Array,
): void {
  for (let row = 0; row < starts.length; row++) {
    const cell = (rows ? rows[row]! : row) * width;
    const start = separators[cell]! + 1;
    const end = separators[cell + 1]! - cut;
    // All ones for an empty cell, which is null: a branch here would often be mispredicted.
    const empty = (end - start - 1) >> 31;
    starts[row] = start | empty;
    ends[row] = end | empty;
  }
}

/** Each row's text, less its line ending. Only for `plain` cells. */
export function wholeRows({ length, width, bytes, separators, crlf }: Cells): TextVector {
  const starts = new Int32Array(length);
  const ends = new Int32Array(length);
  for (let row = 0, cell = 0; row < length; row++, cell += width) {
    starts[row] = separators[cell]! + 1;
    ends[row] = separators[cell + width]! - (crlf ? 1 : 0);
  }
  return { kind: "text", bytes, starts, ends, plain: true };
}

/** It may keep a dictionary, so one reader serves one pass. */
export function columnReader(index: number, shortcut: Shortcut | undefined): (cells: Cells) => Vector {
  if (shortcut === "category") return categoryReader(index);
  return (cells) => {
    const values = shortcut && cells.kernel?.readNumbers(columnOf(cells, index), shortcut === "float");
    return values ? { kind: "numbers", values } : textColumn(cells, index);
  };
}

function categoryReader(index: number): (cells: Cells) => Vector {
  const dictionary = new TextDictionary();
  let allFit = true;
  let bytes: Buffer;
  const codeOf = (start: number, end: number): number => {
    allFit &&= end - start <= LONGEST_CACHED_BYTES;
    return start === end ? -1 : dictionary.encodeOne(bytes, start, end);
  };
  return (cells) => {
    bytes = cells.bytes;
    const values =
      cells.kernel && allFit && dictionary.words.length <= MOST_CACHED_WORDS
        ? cells.kernel.readCodes(columnOf(cells, index), codeOf)
        : dictionary.encode(textColumn(cells, index));
    return { kind: "codes", values, dictionary: dictionary.words };
  };
}
