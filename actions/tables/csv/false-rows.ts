// Rows that would pass for one more patient.
import { UserError } from "../../../common/errors.ts";
import { looseName } from "../columns/names.ts";
import type { Cells } from "./split.ts";

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

/** A spreadsheet's last row of totals would double every sum. The word stands in place of the id, or before it. */
export function refuseTotals(path: string, idColumn: number, cells: Cells): void {
  const { length, width, bytes, separators } = cells;
  const cell = (column: number): string => {
    const at = (length - 1) * width + column;
    return bytes.toString("utf8", separators[at]! + 1, separators[at + 1]).trim();
  };
  if (!TOTAL.test(cell(idColumn) || cell(0))) return;
  throw new UserError(
    `${path}, row ${cells.rowNumber(length - 1)}: this is a row of totals, not a patient. Remove it.`,
  );
}

const NINE = 0x39;
/** Room for a byte-order mark, and for the quotes that it hides. */
const MOST_EXTRA_BYTES = 5;

/** Files that were joined end to end, as by `cat`, keep each one's header. Their columns may be in another order. */
export function repeatedHeaderCheck(
  path: string,
  names: readonly string[],
  idColumn: number,
): (cells: Cells) => void {
  const looseNames = new Set(names.map(looseName).filter((name) => name !== ""));
  const longest = Math.max(...names.map((name) => Buffer.byteLength(name))) + MOST_EXTRA_BYTES;
  const initials = new Set(
    [...looseNames]
      .flatMap((name) => [name, name.toUpperCase(), "\ufeff"])
      .map((name) => Buffer.from(name)[0]),
  );
  return ({ length, width, bytes, separators, rowNumber }) => {
    for (let row = 0, cell = idColumn; row < length; row++, cell += width) {
      const start = separators[cell]! + 1;
      // Nearly every id starts with a digit, and so costs one comparison.
      if (bytes[start]! <= NINE || !initials.has(bytes[start]) || separators[cell + 1]! - start > longest)
        continue;
      const text = bytes.toString("utf8", start, separators[cell + 1]).replace(/["\ufeff]/g, "");
      if (!looseNames.has(looseName(text))) continue;
      throw new UserError(
        `${path}, row ${rowNumber(row)}: this is a second header, not a patient. If files were joined end to end, keep only the first one's header.`,
      );
    }
  };
}
