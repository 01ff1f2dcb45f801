import * as q from "./build.ts";
import { lineage, pickedColumns } from "./graph.ts";
import type { NodeOf, QueryNode, Series } from "./model.ts";

/** Of the columns that a query reads from one picked row, the names of those that its rows are not sorted by. */
export function tieBreakers(columns: readonly NodeOf<"column">[]): string[] {
  const { sortKeys } = lineage(columns[0]!.source);
  const sorted = new Set(sortKeys.map((key) => (key.kind === "column" ? key.name : undefined)));
  return columns.map(({ name }) => name).filter((name) => !sorted.has(name));
}

/**
 * For each pick that a query reads a column of, by id: all that orders its rows, the highest in rank first.
 * After the sorts come the columns that the query reads, so that no tie can show in the result.
 */
export function pickKeys(roots: Iterable<QueryNode>): Map<string, Series[]> {
  const keys = new Map<string, Series[]>();
  for (const [id, columns] of pickedColumns(roots)) {
    const { source } = columns[0]!.source as NodeOf<"pick">;
    keys.set(id, [
      ...lineage(source).sortKeys,
      ...tieBreakers(columns).map((name) => q.column(source, name)),
    ]);
  }
  return keys;
}
