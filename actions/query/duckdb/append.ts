// Copies column batches into a DuckDB table, a block of memory at a time.
import duckdb from "@duckdb/node-bindings";
import type { TableStream, Vector } from "../../tables/types.ts";
import { cellAt } from "../../tables/vectors.ts";
import type { Connection } from "./connection.ts";

const CHUNK_ROWS = duckdb.vector_size();

/** The table's columns must be those of `rows`, as BOOLEAN, BIGINT, DOUBLE, DATE or VARCHAR. */
export async function appendRows(connection: Connection, table: string, rows: TableStream): Promise<void> {
  const appender = duckdb.appender_create(connection.handle, null, table);
  const types = rows.fields.map((_, index) => duckdb.appender_column_type(appender, index));
  const chunk = duckdb.create_data_chunk(types);
  try {
    for await (const batch of rows.batches) {
      for (let start = 0; start < batch.length; start += CHUNK_ROWS) {
        const count = Math.min(CHUNK_ROWS, batch.length - start);
        duckdb.data_chunk_reset(chunk);
        duckdb.data_chunk_set_size(chunk, count);
        for (const [index, column] of batch.columns.entries()) {
          fill(
            duckdb.data_chunk_get_vector(chunk, index),
            duckdb.get_type_id(types[index]!),
            column,
            start,
            count,
          );
        }
        duckdb.append_data_chunk(appender, chunk);
      }
    }
  } finally {
    duckdb.appender_close_sync(appender);
  }
}

function fill(target: duckdb.Vector, type: duckdb.Type, column: Vector, start: number, count: number): void {
  const validity = new Uint8Array(CHUNK_ROWS / 8).fill(0xff);
  const setNull = (row: number) => {
    validity[row >> 3]! &= ~(1 << (row & 7));
  };
  const copy = ({ buffer, byteLength }: ArrayBufferView<ArrayBuffer>) =>
    duckdb.copy_data_to_vector(target, 0, buffer, 0, byteLength);

  if (column.kind === "numbers") {
    const values = column.values.subarray(start, start + count);
    for (let row = 0; row < count; row++) if (Number.isNaN(values[row])) setNull(row);
    copy(encodeNumbers(values, type));
  } else if (column.kind === "bigints") {
    const values = column.values.slice(start, start + count);
    for (let row = 0; row < count; row++) if (values[row] === null) setNull(row);
    copy(BigInt64Array.from(values, (value) => value ?? 0n));
  } else {
    for (let row = 0; row < count; row++) {
      const value = cellAt(column, start + row);
      if (typeof value === "string") duckdb.vector_assign_string_element(target, row, value);
      else setNull(row);
    }
  }
  duckdb.vector_ensure_validity_writable(target);
  duckdb.copy_data_to_vector_validity(target, 0, validity.buffer, 0, validity.length);
}

function encodeNumbers(values: Float64Array, type: duckdb.Type): ArrayBufferView<ArrayBuffer> {
  if (type === duckdb.Type.DOUBLE) return new Float64Array(values);
  if (type === duckdb.Type.BOOLEAN) return new Uint8Array(values);
  if (type === duckdb.Type.DATE) return new Int32Array(values);
  // The halves of each 64-bit int, as making a BigInt of each is many times slower.
  const halves = new Int32Array(2 * values.length);
  for (let row = 0; row < values.length; row++) {
    halves[2 * row] = values[row]!;
    halves[2 * row + 1] = Math.floor(values[row]! / 2 ** 32);
  }
  return halves;
}
