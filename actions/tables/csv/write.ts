import type { WriteOptions } from "../codec.ts";
import {
  allocatePadded,
  columnOf,
  paddedView,
  splitBatch,
  textAt,
  textFromStrings,
  textSize,
} from "../columns/vectors.ts";
import type { Batch, ColumnType, TableStream, TextVector } from "../types.ts";
import { type BoolStyle, isJoinable, renderJoined, renderText } from "../values/render.ts";
import { CR, LF } from "./decode.ts";
import { COMMA, QUOTE } from "./split.ts";

/** Few enough that the columns' text stays in the processor's cache until it is joined into rows. */
const CELLS_AT_ONCE = 1 << 17;
const FEWEST_JOINED = 2;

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

function joinRows(columns: readonly TextVector[], length: number, crlf: boolean): Buffer {
  const size = columns.reduce((total, text) => total + textSize(text) + length, crlf ? length : 0);
  const output = allocatePadded(size);
  const target = paddedView(output);
  const sources = columns.map(({ bytes, starts, ends }) => ({ view: paddedView(bytes), starts, ends }));
  const comma = COMMA | 0;
  let position = 0;
  for (let row = 0; row < length; row++) {
    for (let column = 0; column < sources.length; column++) {
      const { view, starts, ends } = sources[column]!;
      const start = starts[row]!;
      const end = (position + ends[row]! - start) | 0;
      // Whatever is copied past the cell's end is overwritten by what follows. A null's start becomes 0.
      let from = start & ~(start >> 31);
      do {
        target.setInt32(position, view.getInt32(from, true), true);
        target.setInt32(position + 4, view.getInt32(from + 4, true), true);
        target.setInt32(position + 8, view.getInt32(from + 8, true), true);
        from = (from + 12) | 0;
        position = (position + 12) | 0;
      } while (position < end);
      output[end] = comma;
      position = (end + 1) | 0;
    }
    output[position - 1] = crlf ? CR : LF;
    if (crlf) output[position++] = LF;
  }
  return output;
}

function renderColumns(
  batch: Batch,
  types: readonly ColumnType[],
  bools: BoolStyle | undefined,
): TextVector[] {
  const { columns } = batch;
  const texts: TextVector[] = [];
  for (let start = 0; start < columns.length; ) {
    let end = start;
    while (end < columns.length && isJoinable(columns[end]!, types[end]!, bools)) end++;
    if (end - start < FEWEST_JOINED) {
      texts.push(renderText(columns[start]!, types[start]!, bools));
      start++;
      continue;
    }
    const run = Array.from({ length: end - start }, (_, at) => columnOf(batch, start + at, "numbers").values);
    texts.push(renderJoined(run, types.slice(start, end)));
    start = end;
  }
  return texts;
}

/** The table as the bytes of a CSV file. */
export async function* encodeCsv(
  { fields, batches }: TableStream,
  options: WriteOptions = {},
): AsyncGenerator<Buffer> {
  const crlf = options.lineEnding === "\r\n";
  const quote = (text: TextVector): TextVector => quoted(text, fields.length === 1);
  const types = fields.map(({ type }) => type);
  const names = fields.map(({ name }) => quote(textFromStrings([name])));
  yield joinRows(names, 1, crlf);
  for await (const batch of batches) {
    for (const piece of splitBatch(batch, Math.ceil(CELLS_AT_ONCE / fields.length)))
      yield joinRows(renderColumns(piece, types, options.bools).map(quote), piece.length, crlf);
  }
}
