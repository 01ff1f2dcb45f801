import { columnOf } from "./columns/vectors.ts";
import { type OpenOptions, openTable } from "./read.ts";

export interface TextRecord {
  /** As a spreadsheet numbers it. */
  readonly row: number;
  /** Trimmed; a blank cell is "". */
  readonly cells: readonly string[];
}

/** Some columns of a small file, such as a codelist, as text. */
export async function readRecords(
  path: string,
  columns: readonly string[],
  options: OpenOptions = {},
): Promise<TextRecord[]> {
  const table = await openTable(path, { expect: columns, ...options });
  const records: TextRecord[] = [];
  for await (const batch of table.read(columns.map((name) => ({ name, type: { kind: "string" } })))) {
    const values = columns.map((_, index) => columnOf(batch, index, "strings").values);
    for (let index = 0; index < batch.length; index++) {
      records.push({ row: batch.rowNumber(index), cells: values.map((cells) => cells[index]?.trim() ?? "") });
    }
  }
  return records;
}
