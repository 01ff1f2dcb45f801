import type { TableFile } from "../tables/read.ts";
import type { ColumnType } from "../tables/types.ts";
import { buildIndex, keysOf, PATIENT_ID, type PatientIndex } from "./patient-index.ts";
import { sharedArray } from "./shared-memory.ts";
import { ColumnBuilder, type StoredColumn } from "./stored-column.ts";

export interface RightSide {
  readonly index: PatientIndex;
  /** All but the id. */
  readonly columns: readonly StoredColumn[];
}

export function idColumn(table: TableFile): { position: number; type: ColumnType } {
  const field = table.require(PATIENT_ID);
  return { position: table.fields.indexOf(field), type: field.type };
}

export async function readRightSide(table: TableFile): Promise<RightSide> {
  const id = idColumn(table);
  // Counting first lets each array be made once, at its full size.
  let rows = 0;
  for await (const { length } of table.read([])) rows += length;

  const keys = sharedArray<Float64Array>(Float64Array, rows);
  const otherIds = new Map<string, number>();
  const keyOfOther = (text: string): number => {
    if (!otherIds.has(text)) otherIds.set(text, otherIds.size + 0.5);
    return otherIds.get(text)!;
  };
  const builders = table.fields.map((field, at) =>
    at === id.position ? undefined : new ColumnBuilder(field, rows),
  );
  let row = 0;
  for await (const batch of table.read()) {
    keys.set(keysOf(table.path, batch, id, keyOfOther), row);
    for (const [at, builder] of builders.entries()) builder?.add(batch.columns[at]!);
    row += batch.length;
  }
  return {
    columns: builders.flatMap((builder) => builder?.finish() ?? []),
    index: buildIndex(keys, otherIds),
  };
}
