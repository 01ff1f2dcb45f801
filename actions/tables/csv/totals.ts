// A spreadsheet's row of totals would pass for one more patient, and double every sum.
import { UserError } from "../../../common/errors.ts";
import type { Cells } from "./split.ts";

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

/** Checks the last row of a table of patients. The word stands in place of the id, or before it. */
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
