// Copies a result out of DuckDB's memory into a column batch.
import duckdb from "@duckdb/node-bindings";
import { UserError } from "../../../common/errors.ts";
import type { Batch, Vector } from "../../tables/types.ts";
import { FIRST_DAY, LAST_DAY } from "../rules.ts";
import { BYTES_PER_VALUE, INLINE_BYTES } from "./layout.ts";

/** One column of one of a result's chunks. */
interface Piece {
  readonly count: number;
  readonly data: DataView;
  readonly validity: Uint8Array | null;
}

/** The result's columns must be BOOLEAN, INTEGER, BIGINT, DOUBLE, DATE or VARCHAR. */
export function toBatch(result: duckdb.Result): Batch {
  const chunks = Array.from({ length: duckdb.result_chunk_count(result) }, (_, index) =>
    duckdb.result_get_chunk(result, index),
  );
  const length = chunks.reduce((sum, chunk) => sum + duckdb.data_chunk_get_size(chunk), 0);
  const columns = Array.from({ length: duckdb.column_count(result) }, (_, index): Vector => {
    const type = duckdb.column_type(result, index);
    const pieces = chunks.map((chunk) => pieceOf(chunk, index, type));
    if (type === duckdb.Type.VARCHAR) return readText(pieces, length);
    const values = readNumbers(pieces, length, type);
    if (type === duckdb.Type.DATE && anyOutside(values, FIRST_DAY, LAST_DAY)) {
      throw new UserError(
        "a date in the result is outside the years 1 to 9999. Look for a duration that is added to a date such as 9999-12-31.",
      );
    }
    const exact =
      type !== duckdb.Type.BIGINT || !anyOutside(values, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    return exact ? { kind: "numbers", values } : { kind: "bigints", values: pieces.flatMap(readBigints) };
  });
  return { length, columns };
}

function pieceOf(chunk: duckdb.DataChunk, index: number, type: duckdb.Type): Piece {
  const width = BYTES_PER_VALUE[type];
  if (width === undefined) throw new Error(`a query gave a column of type ${duckdb.Type[type]}`);
  const count = duckdb.data_chunk_get_size(chunk);
  const vector = duckdb.data_chunk_get_vector(chunk, index);
  const bytes = duckdb.vector_get_data(vector, count * width);
  const validity = duckdb.vector_get_validity(vector, Math.ceil(count / 64) * 8);
  return { count, data: new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength), validity };
}

function isNull({ validity }: Piece, row: number): boolean {
  return validity !== null && (validity[row >> 3]! & (1 << (row & 7))) === 0;
}

function readNumbers(pieces: readonly Piece[], length: number, type: duckdb.Type): Float64Array {
  const values = new Float64Array(length);
  let next = 0;
  for (const { count, data, validity } of pieces) {
    const { buffer, byteOffset } = data;
    const part = values.subarray(next, next + count);
    if (type === duckdb.Type.BOOLEAN) part.set(new Uint8Array(buffer, byteOffset, count));
    else if (type === duckdb.Type.DATE || type === duckdb.Type.INTEGER)
      part.set(new Int32Array(buffer, byteOffset, count));
    else if (type === duckdb.Type.DOUBLE) part.set(new Float64Array(buffer, byteOffset, count));
    else joinHalves(new Int32Array(buffer, byteOffset, 2 * count), part);
    if (validity) blankNulls(validity, part);
    next += count;
  }
  return values;
}

function joinHalves(halves: Int32Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++)
    values[row] = halves[2 * row + 1]! * 2 ** 32 + (halves[2 * row]! >>> 0);
}

/** By a value's validity bit. Adding is quicker than a test whose outcome the processor cannot predict. */
const BLANK_OR_KEEP = Float64Array.of(Number.NaN, -0);

function blankNulls(validity: Uint8Array, values: Float64Array): void {
  for (let row = 0; row < values.length; row++)
    values[row]! += BLANK_OR_KEEP[(validity[row >> 3]! >> (row & 7)) & 1]!;
}

/** Nulls are never outside. */
function anyOutside(values: Float64Array, least: number, greatest: number): boolean {
  for (let row = 0; row < values.length; row++)
    if (values[row]! < least || values[row]! > greatest) return true;
  return false;
}

function readBigints(piece: Piece): (bigint | null)[] {
  return Array.from({ length: piece.count }, (_, row) =>
    isNull(piece, row) ? null : piece.data.getBigInt64(8 * row, true),
  );
}

/** Short strings stay where they lie in a copy of DuckDB's memory, and longer ones are put after it. */
function readText(pieces: readonly Piece[], length: number): Vector {
  const parts = pieces.map(({ data }) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  const starts = new Int32Array(length).fill(-1);
  const ends = new Int32Array(length).fill(-1);
  let size = 16 * length;
  let next = 0;
  for (const piece of pieces) {
    const { count, data } = piece;
    for (let row = 0; row < count; row++, next++) {
      if (isNull(piece, row)) continue;
      const bytes = data.getUint32(16 * row, true);
      starts[next] = bytes <= INLINE_BYTES ? 16 * next + 4 : size;
      ends[next] = starts[next]! + bytes;
      if (bytes <= INLINE_BYTES) continue;
      parts.push(
        duckdb.get_data_from_pointer(data.buffer as ArrayBuffer, data.byteOffset + 16 * row + 8, bytes),
      );
      size += bytes;
    }
  }
  return { kind: "text", bytes: Buffer.concat(parts), starts, ends };
}
