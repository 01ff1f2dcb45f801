import type { Source, SourceOptions } from "../codec.ts";
import type { FileBatch } from "../types.ts";
import { readLines } from "./decode.ts";
import { findHeader } from "./header.ts";
import { cellColumn, RowSplitter } from "./split.ts";

const HEADER_SEARCH_BYTES = 1 << 18;

export async function openCsv(path: string, options: SourceOptions): Promise<Source> {
  const { note } = options;
  let start = Buffer.alloc(0);
  for await (const lines of readLines(path, note)) {
    start = Buffer.concat([start, lines]);
    if (start.length >= HEADER_SEARCH_BYTES) break;
  }
  const header = findHeader(path, start, options);
  const { names, size } = header;

  async function* scan(columns: readonly number[]): AsyncGenerator<FileBatch> {
    const splitter = new RowSplitter(path, header, note);
    let toSkip = size;
    for await (const lines of readLines(path, note)) {
      const cells = splitter.split(lines.subarray(toSkip));
      toSkip = Math.max(0, toSkip - lines.length);
      if (cells.length === 0) continue;
      const vectors = columns.map((column) => cellColumn(cells, names.length, column));
      yield { length: cells.length, columns: vectors, rowNumber: cells.rowNumber };
    }
    splitter.finish();
  }

  return { fields: names.map((name) => ({ name, type: { kind: "string" } })), scan };
}
