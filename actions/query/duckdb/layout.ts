// How DuckDB lays a column out in memory.
import duckdb from "@duckdb/node-bindings";

export const BYTES_PER_VALUE: Partial<Record<duckdb.Type, number>> = {
  [duckdb.Type.BOOLEAN]: 1,
  [duckdb.Type.DATE]: 4,
  [duckdb.Type.INTEGER]: 4,
  [duckdb.Type.BIGINT]: 8,
  [duckdb.Type.DOUBLE]: 8,
  [duckdb.Type.VARCHAR]: 16,
};

/** DuckDB keeps a string of up to this many bytes in place, and points to a longer one. */
export const INLINE_BYTES = 12;
