// Where spreadsheets separate cells with semicolons, they write 22.5 as 22,5. An action that only passes such a
// column on would hand text to the next script, so these commas become points as the file is read.
import { isMissingWord } from "../values/spellings.ts";
import { type Cells, COMMA } from "./split.ts";

const POINT = 0x2e;
const NUMBER = /^[+-]?\d+(?:,\d+)?$/;
const MAY_BE_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** The columns that hold nothing but numbers, of which at least one has a comma that cannot mark thousands. */
export async function findDecimalCommas(width: number, pieces: AsyncIterable<Cells>): Promise<number[]> {
  const candidates = new Set(Array.from({ length: width }, (_, column) => column));
  const proven = new Set<number>();
  for await (const { length, bytes, separators } of pieces) {
    for (const column of candidates) {
      for (let cell = column; cell < length * width && candidates.has(column); cell += width) {
        const text = bytes.toString("latin1", separators[cell]! + 1, separators[cell + 1]).trim();
        if (text === "" || isMissingWord(text)) continue;
        if (!NUMBER.test(text)) candidates.delete(column);
        else if (text.includes(",") && !MAY_BE_THOUSANDS.test(text)) proven.add(column);
      }
    }
  }
  return [...candidates].filter((column) => proven.has(column));
}

export function replaceDecimalCommas(
  { length, width, bytes, separators }: Cells,
  columns: readonly number[],
): void {
  for (const column of columns) {
    for (let cell = column; cell < length * width; cell += width) {
      for (let at = separators[cell]! + 1; at < separators[cell + 1]!; at++)
        if (bytes[at] === COMMA) bytes[at] = POINT;
    }
  }
}
