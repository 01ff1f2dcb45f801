import type { Source, SourceOptions } from "../codec.ts";
import { looseName } from "../columns/names.ts";
import type { FileBatch, Vector } from "../types.ts";
import { columnReader, textColumn, wholeRows } from "./columns.ts";
import { findDecimalCommas, replaceDecimalCommas } from "./decimal-commas.ts";
import { readLines } from "./decode.ts";
import { refuseTotals, repeatedHeaderCheck } from "./false-rows.ts";
import { findHeader } from "./header.ts";
import { type Cells, RowSplitter } from "./split.ts";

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
  const idColumn = names.map(looseName).indexOf("patient_id");

  async function* pieces(): AsyncGenerator<Cells> {
    const refuseRepeatedHeader = idColumn >= 0 ? repeatedHeaderCheck(path, names, idColumn) : undefined;
    const splitter = new RowSplitter(path, header, note);
    let toSkip = size;
    for await (const lines of readLines(path, note)) {
      const cells = splitter.split(lines.subarray(toSkip));
      toSkip = Math.max(0, toSkip - lines.length);
      if (cells.length === 0) continue;
      if (idColumn >= 0) refuseTotals(path, idColumn, cells);
      refuseRepeatedHeader?.(cells);
      yield cells;
    }
    splitter.finish();
  }

  const mayHaveDecimalCommas = header.delimiter !== "," && /\d,\d/.test(start.toString("latin1"));
  const withDecimalCommas = mayHaveDecimalCommas ? await findDecimalCommas(names.length, pieces()) : [];

  async function* batches(vectorsOf: (cells: Cells) => Vector[]): AsyncGenerator<FileBatch> {
    if (withDecimalCommas.length > 0) note("number spelling");
    for await (const cells of pieces()) {
      replaceDecimalCommas(cells, withDecimalCommas);
      yield { length: cells.length, columns: vectorsOf(cells), rowNumber: cells.rowNumber };
    }
  }

  return {
    fields: names.map((name) => ({ name, type: { kind: "string" } })),
    scan: (columns, shortcuts) => {
      const readers = columns.map((column, at) => columnReader(column, shortcuts?.[at]));
      return batches((cells) => readers.map((read) => read(cells)));
    },
    scanToCopy: (key) =>
      batches((cells) => [
        textColumn(cells, key),
        ...(cells.plain ? [wholeRows(cells)] : names.map((_, column) => textColumn(cells, column))),
      ]),
  };
}
