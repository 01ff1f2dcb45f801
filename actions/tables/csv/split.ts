// Finds the cells in whole lines of CSV.
import { UserError } from "../../../common/errors.ts";
import { allocatePadded } from "../columns/vectors.ts";
import type { NoteQuirk } from "../quirks.ts";
import { CR, LF, LONGEST_ROW_BYTES } from "./decode.ts";
import type { Header } from "./header.ts";
import { Kernel, LONGEST_TEXT_BYTES } from "./kernel.ts";

export const QUOTE = 0x22;
export const COMMA = 0x2c;
const SPACE = 0x20;

/** Rows of equal width. One byte stands between a cell and the next. Valid until the splitter's next split. */
export interface Cells {
  readonly length: number;
  readonly width: number;
  readonly bytes: Buffer;
  /** Cell `k`, counting across the rows, lies between `separators[k]` and `separators[k + 1]`. */
  readonly separators: Int32Array;
  /** Whether a CR stands before each row's last separator. */
  readonly crlf: boolean;
  readonly plain: boolean;
  /** The kernel that holds this text and these separators, if one does. */
  readonly kernel?: Kernel;
  readonly rowNumber: (index: number) => number;
}

function count(bytes: Buffer, byte: number): number {
  let found = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) found++;
  return found;
}

/** Splits a file's rows, a piece at a time. */
export class RowSplitter {
  readonly #delimiter: number;
  readonly #width: number;
  readonly #padded: boolean;
  #separators = new Int32Array(0);
  /** The start of a row whose quoted cell runs on into the next piece. */
  #unfinished: Buffer | undefined;
  #nextRow: number;

  constructor(
    private readonly path: string,
    header: Header,
    private readonly note: NoteQuirk,
    private readonly kernel = new Kernel(),
  ) {
    this.#delimiter = header.delimiter.charCodeAt(0);
    this.#width = header.names.length;
    this.#padded = header.padded;
    this.#nextRow = header.row + 1;
  }

  split(lines: Buffer): Cells {
    const bytes = this.#unfinished ? Buffer.concat([this.#unfinished, lines]) : lines;
    this.#unfinished = undefined;
    return this.#splitRegular(bytes) ?? this.#splitAny(bytes);
  }

  finish(): void {
    if (this.#unfinished) throw this.#unclosedQuote();
  }

  /** The quick way, for lines with no quotes, no blank rows and the right number of cells. */
  #splitRegular(bytes: Buffer): Cells | undefined {
    if (this.#padded || bytes.includes(QUOTE) || bytes.at(-1) !== LF) return undefined;
    if (bytes.length > LONGEST_TEXT_BYTES) return undefined;
    const [width, delimiter, kernel] = [this.#width, this.#delimiter, this.kernel];
    const { positions: separators, count: cells, lines: length } = kernel.findSeparators(bytes, delimiter);
    const crlf = bytes.includes(CR);
    if (cells !== length * width || (crlf && count(bytes, CR) !== length)) return undefined;
    if (!this.#areRegular(bytes, separators, crlf)) return undefined;
    const firstRow = this.#nextRow;
    this.#nextRow += length;
    const plain = delimiter === COMMA;
    return {
      length,
      width,
      bytes,
      separators,
      crlf,
      plain,
      kernel,
      rowNumber: (index) => firstRow + index,
    };
  }

  #areRegular(bytes: Buffer, separators: Int32Array, crlf: boolean): boolean {
    const width = this.#width;
    for (let cell = 0; cell < separators.length - 1; cell += width) {
      const start = separators[cell]! + 1;
      const end = separators[cell + width]!;
      if (bytes[end] !== LF || (crlf && bytes[end - 1] !== CR)) return false;
      if (this.#isBlank(bytes, start, end)) return false;
    }
    return true;
  }

  #isBlank(bytes: Buffer, start: number, end: number): boolean {
    for (let at = start; at < end; at++)
      if (bytes[at]! > SPACE && bytes[at] !== this.#delimiter) return false;
    return true;
  }

  /** Copies each cell without its quotes, and leaves out blank rows. */
  #splitAny(source: Buffer): Cells {
    const [width, delimiter] = [this.#width, this.#delimiter];
    const rowNumbers: number[] = [];
    if (this.#separators.length < source.length + 2) this.#separators = new Int32Array(2 * source.length + 2);
    const separators = this.#separators;
    separators[0] = -1;
    const bytes = allocatePadded(source.length);
    let [at, used] = [0, 0];
    while (at < source.length) {
      const first = rowNumbers.length * width;
      const [rowStart, copyStart] = [at, used];
      let cell = first;
      let byte = delimiter;
      while (byte === delimiter) {
        if (this.#padded) while (source[at] === SPACE) at++;
        if (source[at] === QUOTE) {
          for (at++; source[at] !== QUOTE || source[++at] === QUOTE; at++) {
            if (at >= source.length) return this.#suspend(source.subarray(rowStart), bytes, rowNumbers);
            bytes[used++] = source[at]!;
          }
          while (source[at] === SPACE) at++;
          byte = source[at++]!;
          if (byte !== delimiter && byte !== LF && byte !== CR) throw this.#strayQuote();
        } else {
          for (byte = source[at++]!; byte !== delimiter && byte !== LF && byte !== CR; byte = source[at++]!) {
            bytes[used++] = byte;
          }
          if (this.#padded) while (used > separators[cell]! + 1 && bytes[used - 1] === SPACE) used--;
        }
        separators[++cell] = used;
        bytes[used++] = SPACE;
      }
      if (byte === CR && source[at] === LF) at++;

      // A lone pair of quotes is how a one-column file says null.
      if (this.#isBlank(bytes, copyStart, used) && !(width === 1 && source[rowStart] === QUOTE)) {
        this.note(cell - first === 1 ? "empty lines" : "blank rows");
        used = copyStart;
      } else {
        if (cell - first !== width) used = this.#fitRow(bytes, first, cell - first);
        rowNumbers.push(this.#nextRow);
      }
      this.#nextRow++;
    }
    return this.#copiedCells(bytes, rowNumbers);
  }

  /** Drops blank cells beyond the last column. Returns where the row now ends. */
  #fitRow(bytes: Buffer, first: number, cells: number): number {
    const end = this.#separators[first + Math.min(cells, this.#width)]!;
    if (cells < this.#width || !this.#isBlank(bytes, end, this.#separators[first + cells]!)) {
      const remedy =
        cells < this.#width
          ? "Check whether the file was cut short, or has a note below its rows"
          : "Put quotes around any value that holds the separator";
      throw this.#error(
        `it has ${cells} ${cells === 1 ? "cell" : "cells"}, but the header has ${this.#width}. ${remedy}`,
      );
    }
    this.note("long rows");
    return end + 1;
  }

  #suspend(row: Buffer, bytes: Buffer, rowNumbers: number[]): Cells {
    if (row.length > LONGEST_ROW_BYTES) throw this.#unclosedQuote();
    this.#unfinished = row;
    return this.#copiedCells(bytes, rowNumbers);
  }

  #copiedCells(bytes: Buffer, rowNumbers: readonly number[]): Cells {
    const rowNumber = (index: number): number => rowNumbers[index]!;
    return {
      length: rowNumbers.length,
      width: this.#width,
      bytes,
      separators: this.#separators,
      crlf: false,
      plain: false,
      rowNumber,
    };
  }

  #unclosedQuote(): UserError {
    return this.#error("a quotation mark is opened and never closed. Close it, or remove it");
  }

  #strayQuote(): UserError {
    return this.#error('text follows a closing quotation mark. Inside quotes, write each " as ""');
  }

  #error(problem: string): UserError {
    return new UserError(`${this.path}, row ${this.#nextRow}: ${problem}.`);
  }
}
