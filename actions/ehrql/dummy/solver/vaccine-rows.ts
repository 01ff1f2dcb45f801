// A dose's disease, product and date go together.
import { VACCINES } from "../model/vaccines.ts";
import { exactly, type Goal, goalOf } from "./goal.ts";
import type { Column, Row } from "./record.ts";

/**
 * Makes them agree as far as the pins allow. `prefer` assigns a value, or else changes nothing.
 * Gives false if the dose would come before the vaccine existed, unless that is both asked for and allowed.
 */
export function reconcileVaccine(
  row: Row,
  mayBeEarly: boolean,
  prefer: (column: Column, goal: Goal) => boolean,
): boolean {
  const [disease, product, date] = ["target_disease", "product_name", "date"].map((name) =>
    row.table.named.get(name),
  );
  const lead = [disease, product].find((column) => column && row.pins[column.index]) ?? disease ?? product;
  const vaccine = lead && VACCINES.find(({ mention }) => mention.test(String(row.values[lead.index])));
  if (!vaccine) return true;
  if (disease) prefer(disease, exactly(vaccine.disease));
  if (product)
    prefer(product, goalOf({ allowsNull: true, test: (name) => vaccine.mention.test(String(name)) }));
  if (!date || prefer(date, goalOf({ allowsNull: true, low: vaccine.firstGiven }))) return true;
  // Studies do look for doses that are dated too early, to exclude them.
  return mayBeEarly && (row.pins[date.index]?.high ?? Infinity) < vaccine.firstGiven;
}
