// A spreadsheet's row of totals would pass for one more patient, and double every sum.
import { UserError } from "../../../common/errors.ts";
import { looseName } from "../column-names.ts";
import type { Cells } from "./split.ts";

const TOTAL = /^(?:grand )?(?:totals?|sum):?$/i;

/** Checks the last row, in a table that has a patient_id. The word stands in place of the id, or before it. */
export function refuseTotals(path: string, names: readonly string[], cells: Cells): void {
  const { length, bytes, separators } = cells;
  const idColumn = names.findIndex((name) => looseName(name) === "patient_id");
  if (idColumn < 0) return;
  const cell = (column: number): string => {
    const at = (length - 1) * names.length + column;
    return bytes.toString("utf8", separators[at]! + 1, separators[at + 1]).trim();
  };
  if (!TOTAL.test(cell(idColumn) || cell(0))) return;
  throw new UserError(
    `${path}, row ${cells.rowNumber(length - 1)}: this is a row of totals, not a patient. Remove it.`,
  );
}
