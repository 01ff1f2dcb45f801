// Copies column batches into a DuckDB table, a block of memory at a time.
import duckdb from "@duckdb/node-bindings";
import { cellAt } from "../../tables/columns/vectors.ts";
import type { TableStream, Vector, VectorOf } from "../../tables/types.ts";
import type { Connection } from "./connection.ts";
import { BYTES_PER_VALUE, INLINE_BYTES } from "./layout.ts";

const CHUNK_ROWS = duckdb.vector_size();
const INTS_PER_STRING = 4;

// One column of one chunk is laid out here, and then copied.
const block = new ArrayBuffer(4 * INTS_PER_STRING * CHUNK_ROWS);
const [bytes, ints, doubles] = [new Uint8Array(block), new Int32Array(block), new Float64Array(block)];
const validity = new Uint8Array(CHUNK_ROWS / 8);

function setNull(row: number): void {
  validity[row >> 3]! &= ~(1 << (row & 7));
}

/** The table's columns must be those of `rows`, as BOOLEAN, BIGINT, DOUBLE, DATE or VARCHAR. */
export async function appendRows(connection: Connection, table: string, rows: TableStream): Promise<void> {
  const appender = duckdb.appender_create(connection.handle, null, table);
  const types = rows.fields.map((_, index) => duckdb.appender_column_type(appender, index));
  const columns = types.map((type) => new ColumnWriter(duckdb.get_type_id(type)));
  const chunk = duckdb.create_data_chunk(types);
  try {
    for await (const batch of rows.batches) {
      for (let start = 0; start < batch.length; start += CHUNK_ROWS) {
        const count = Math.min(CHUNK_ROWS, batch.length - start);
        duckdb.data_chunk_reset(chunk);
        duckdb.data_chunk_set_size(chunk, count);
        for (const [index, column] of columns.entries())
          column.write(duckdb.data_chunk_get_vector(chunk, index), batch.columns[index]!, start, count);
        duckdb.append_data_chunk(appender, chunk);
      }
    }
  } finally {
    duckdb.appender_close_sync(appender);
  }
}

class ColumnWriter {
  #dictionary: readonly string[] = [];
  /** The dictionary's first `#known` words as DuckDB lays them out. Of a long word, only the length is there. */
  #words = new Int32Array(0);
  #known = 0;

  constructor(private readonly type: duckdb.Type) {}

  write(target: duckdb.Vector, column: Vector, start: number, count: number): void {
    validity.fill(0xff);
    const copy = () => duckdb.copy_data_to_vector(target, 0, block, 0, count * BYTES_PER_VALUE[this.type]!);
    const assignText = (row: number) => {
      const value = cellAt(column, start + row);
      if (typeof value === "string") duckdb.vector_assign_string_element(target, row, value);
      else setNull(row);
    };

    if (column.kind === "numbers") {
      layOutNumbers(column.values.subarray(start, start + count), this.type);
      copy();
    } else if (column.kind === "bigints") {
      layOutBigints(column.values.slice(start, start + count));
      copy();
    } else if (column.kind === "codes") {
      const longRows = this.#layOutCodes(column, start, count);
      copy();
      for (const row of longRows) assignText(row);
    } else for (let row = 0; row < count; row++) assignText(row);
    duckdb.vector_ensure_validity_writable(target);
    duckdb.copy_data_to_vector_validity(target, 0, validity.buffer, 0, validity.length);
  }

  /** Returns the rows whose words are too long to lie in place. */
  #layOutCodes({ values, dictionary }: VectorOf<"codes">, start: number, count: number): number[] {
    const words = this.#layOutWords(dictionary);
    const longRows: number[] = [];
    ints.fill(0, 0, INTS_PER_STRING * count);
    for (let row = 0; row < count; row++) {
      const from = INTS_PER_STRING * values[start + row]!;
      if (from < 0) setNull(row);
      else if (words[from]! > INLINE_BYTES) longRows.push(row);
      else
        for (let part = 0; part < INTS_PER_STRING; part++)
          ints[INTS_PER_STRING * row + part] = words[from + part]!;
    }
    return longRows;
  }

  /** A dictionary may grow from batch to batch, or be another one. */
  #layOutWords(dictionary: readonly string[]): Int32Array {
    if (dictionary !== this.#dictionary)
      [this.#dictionary, this.#words, this.#known] = [dictionary, new Int32Array(0), 0];
    if (this.#words.length < INTS_PER_STRING * dictionary.length) {
      const larger = new Int32Array(2 * INTS_PER_STRING * dictionary.length);
      larger.set(this.#words);
      this.#words = larger;
    }
    const text = Buffer.from(this.#words.buffer);
    for (; this.#known < dictionary.length; this.#known++) {
      const [word, at] = [dictionary[this.#known]!, INTS_PER_STRING * this.#known];
      this.#words[at] = Buffer.byteLength(word);
      if (this.#words[at]! <= INLINE_BYTES) text.write(word, 4 * (at + 1));
    }
    return this.#words;
  }
}

function layOutNumbers(values: Float64Array, type: duckdb.Type): void {
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) setNull(row);
  if (type === duckdb.Type.DOUBLE) doubles.set(values);
  else if (type === duckdb.Type.BOOLEAN) bytes.set(values);
  else if (type === duckdb.Type.DATE) ints.set(values);
  else {
    // The halves of each 64-bit int, as making a BigInt of each is many times slower.
    for (let row = 0; row < values.length; row++) {
      ints[2 * row] = values[row]!;
      ints[2 * row + 1] = Math.floor(values[row]! / 2 ** 32);
    }
  }
}

function layOutBigints(values: readonly (bigint | null)[]): void {
  const longs = new BigInt64Array(block);
  for (const [row, value] of values.entries()) {
    longs[row] = value ?? 0n;
    if (value === null) setNull(row);
  }
}
