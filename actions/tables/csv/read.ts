import { statSync } from "node:fs";
import type { Source, SourceOptions } from "../codec.ts";
import { looseName } from "../columns/names.ts";
import { SMALL_FILE_BYTES } from "../files/bytes.ts";
import type { FileBatch, Vector } from "../types.ts";
import { columnReader, textColumn, wholeRows } from "./columns.ts";
import { findDecimalCommas, replaceDecimalCommas } from "./decimal-commas.ts";
import { readLines } from "./decode.ts";
import { refuseTotals, repeatedHeaderCheck } from "./false-rows.ts";
import { findHeader } from "./header.ts";
import { type Cells, RowSplitter } from "./split.ts";

const HEADER_SEARCH_BYTES = 1 << 18;
const WHOLE_FILE_BYTES = 1 << 20;

/** The pieces in which to look for the header. A small file is read to its end, so as to be read only once. */
async function readFirstLines(
  path: string,
  note: SourceOptions["note"],
): Promise<{ first: Buffer[]; headerPieces: number; isWhole: boolean }> {
  const limit = statSync(path).size <= WHOLE_FILE_BYTES ? SMALL_FILE_BYTES : HEADER_SEARCH_BYTES;
  const first: Buffer[] = [];
  let [size, headerPieces] = [0, 0];
  for await (const lines of readLines(path, note)) {
    if (size < HEADER_SEARCH_BYTES) headerPieces++;
    first.push(lines);
    size += lines.length;
    if (size >= limit) return { first, headerPieces, isWhole: false };
  }
  return { first, headerPieces, isWhole: true };
}

export async function openCsv(path: string, options: SourceOptions): Promise<Source> {
  const { note } = options;
  const { first, headerPieces, isWhole } = await readFirstLines(path, note);
  const start = headerPieces === 1 ? first[0]! : Buffer.concat(first.slice(0, headerPieces));
  const header = findHeader(path, start, options);
  const { names, size } = header;
  const idColumn = names.map(looseName).indexOf("patient_id");

  async function* pieces(): AsyncGenerator<Cells> {
    const refuseRepeatedHeader = idColumn >= 0 ? repeatedHeaderCheck(path, names, idColumn) : undefined;
    const splitter = new RowSplitter(path, header, note, options.kernel);
    let toSkip = size;
    for await (const lines of isWhole ? first : readLines(path, note)) {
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
    async *scanChosen(choose) {
      let length = 0;
      const vectorsOf = (cells: Cells): Vector[] => {
        const rows = choose(cells.length);
        length = rows.length;
        return names.map((_, column) => textColumn(cells, column, rows));
      };
      for await (const { columns } of batches(vectorsOf)) yield { length, columns };
    },
    scanToCopy: (key) =>
      batches((cells) => [
        textColumn(cells, key),
        ...(cells.plain ? [wholeRows(cells)] : names.map((_, column) => textColumn(cells, column))),
      ]),
  };
}
