import type { Kernel } from "./csv/kernel.ts";
import type { Chunks } from "./files/bytes.ts";
import type { NoteQuirk } from "./quirks.ts";
import type { Batch, Field, FileBatch, TableStream } from "./types.ts";
import type { BoolStyle } from "./values/render.ts";

export interface WriteOptions {
  /** For CSV; "0/1" unless given. */
  readonly bools?: BoolStyle;
  /** For CSV; LF unless given. */
  readonly lineEnding?: "\n" | "\r\n";
  /** For Arrow; "zstd" unless given. */
  readonly compression?: "zstd" | "lz4" | "none";
}

export interface SourceOptions {
  /** Columns that the header should have, which tell it from a title above it. */
  readonly expect: readonly string[];
  readonly note: NoteQuirk;
  /** The columns are only to be copied into a file of the same format, so nothing that it stores may be lost. */
  readonly verbatim?: boolean;
  /** For CSV. A new one costs more than a small file does, so lend one if many files are read, one pass at a time. */
  readonly kernel?: Kernel | undefined;
}

/** A value that the format has no room for. `writeTable` adds the file's name. */
export class Unstorable extends Error {
  constructor(field: Field, problem: string) {
    super(`column "${field.name}" ${problem}`);
  }
}

/**
 * What a column of text will be read as, in case its source can get there sooner. It may give any batch of ints
 * or floats as `numbers`, and all batches of a category as `codes` into one dictionary in first-seen order.
 */
export type Shortcut = "int" | "float" | "category";

/** Is told the length of each batch in turn, and gives the positions in it of the rows that are wanted. */
export type ChooseRows = (length: number) => Int32Array;

/** An opened file. It holds no handle between scans. */
export interface Source {
  readonly fields: readonly Field[];
  /** The columns at these positions, as they are stored, or as their shortcuts allow. */
  scan(columns: readonly number[], shortcuts?: readonly (Shortcut | undefined)[]): AsyncIterable<FileBatch>;
  /** See `TableFile.readChosen`. A format has it if it can pass over the other rows. */
  scanChosen?(choose: ChooseRows): AsyncIterable<Batch>;
  /** See `TableFile.readToCopy`. A format has it if its writer takes a whole row as one vector. */
  scanToCopy?(key: number): AsyncIterable<FileBatch>;
}

/** What a file format provides. */
export interface Codec {
  open(path: string, options: SourceOptions): Promise<Source>;
  encode(table: TableStream, options: WriteOptions): Chunks;
}
