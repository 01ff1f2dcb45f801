import type { Source, SourceOptions } from "../codec.ts";
import type { FileBatch, TextVector } from "../types.ts";
import { readLines } from "./decode.ts";
import { findHeader } from "./header.ts";
import { type Cells, cellColumn, RowSplitter, wholeRows } from "./split.ts";
import { refuseTotals } from "./totals.ts";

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

  const columnsOf = (cells: Cells, columns: readonly number[]): TextVector[] =>
    columns.map((column) => cellColumn(cells, names.length, column));

  async function* batches(vectorsOf: (cells: Cells) => TextVector[]): AsyncGenerator<FileBatch> {
    const splitter = new RowSplitter(path, header, note);
    let toSkip = size;
    for await (const lines of readLines(path, note)) {
      const cells = splitter.split(lines.subarray(toSkip));
      toSkip = Math.max(0, toSkip - lines.length);
      if (cells.length === 0) continue;
      refuseTotals(path, names, cells);
      yield { length: cells.length, columns: vectorsOf(cells), rowNumber: cells.rowNumber };
    }
    splitter.finish();
  }

  return {
    fields: names.map((name) => ({ name, type: { kind: "string" } })),
    scan: (columns) => batches((cells) => columnsOf(cells, columns)),
    scanToCopy: (key) =>
      batches((cells) =>
        cells.plain
          ? [...columnsOf(cells, [key]), wholeRows(cells, names.length)]
          : columnsOf(cells, [key, ...names.keys()]),
      ),
  };
}
