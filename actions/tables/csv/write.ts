import type { WriteOptions } from "../codec.ts";
import { renderText } from "../render.ts";
import type { TableStream, TextVector } from "../types.ts";
import { splitBatch, textAt, textFromStrings } from "../vectors.ts";
import { CR, LF } from "./decode.ts";
import { COMMA, QUOTE } from "./split.ts";

/** Few enough that the columns' text stays in the processor's cache until it is joined into rows. */
const CELLS_AT_ONCE = 1 << 17;

function needsQuotes({ bytes, starts, ends }: TextVector, row: number): boolean {
  for (let at = starts[row]!; at < ends[row]!; at++) {
    const byte = bytes[at]!;
    if (byte <= COMMA && (byte === COMMA || byte === QUOTE || byte === LF || byte === CR)) return true;
  }
  return false;
}

/** Quotes only the cells that need it. A row's only cell needs it when empty, or the row would vanish. */
function quoted(text: TextVector, alone: boolean): TextVector {
  if (text.plain && !alone) return text;
  const rows: number[] = [];
  for (let row = 0; row < text.starts.length; row++) {
    if (needsQuotes(text, row) || (alone && text.starts[row] === text.ends[row])) rows.push(row);
  }
  if (rows.length === 0) return text;
  const cells = Array.from(text.starts, (_, row) => textAt(text, row));
  for (const row of rows) cells[row] = `"${(cells[row] ?? "").replaceAll('"', '""')}"`;
  return textFromStrings(cells);
}

/** Copies a column's cells to where each row has got to, each with a comma after it. */
function placeColumn({ bytes, starts, ends }: TextVector, output: Buffer, cursors: Int32Array): void {
  for (let row = 0; row < cursors.length; row++) {
    let position = cursors[row]!;
    for (let at = starts[row]!, end = ends[row]!; at < end; at++) output[position++] = bytes[at]!;
    output[position] = COMMA;
    cursors[row] = position + 1;
  }
}

function joinRows(texts: readonly TextVector[], length: number, crlf: boolean): Buffer {
  const columns = texts.map((text) => quoted(text, texts.length === 1));
  const cursors = new Int32Array(length);
  for (const { starts, ends } of columns) {
    for (let row = 0; row < length; row++) cursors[row]! += ends[row]! - starts[row]!;
  }
  let size = 0;
  for (let row = 0; row < length; row++) {
    const rowSize = cursors[row]! + columns.length + Number(crlf);
    cursors[row] = size;
    size += rowSize;
  }
  const output = Buffer.allocUnsafe(size);
  for (const column of columns) placeColumn(column, output, cursors);
  for (const end of cursors) {
    output[end - 1] = crlf ? CR : LF;
    if (crlf) output[end] = LF;
  }
  return output;
}

/** The table as the bytes of a CSV file. */
export async function* encodeCsv(
  { fields, batches }: TableStream,
  options: WriteOptions = {},
): AsyncGenerator<Buffer> {
  const crlf = options.lineEnding === "\r\n";
  const names = fields.map(({ name }) => textFromStrings([name]));
  yield joinRows(names, 1, crlf);
  for await (const batch of batches) {
    for (const { length, columns } of splitBatch(batch, Math.ceil(CELLS_AT_ONCE / fields.length))) {
      const texts = columns.map((vector, index) => renderText(vector, fields[index]!.type, options.bools));
      yield joinRows(texts, length, crlf);
    }
  }
}
