// From a measure's sums to what is released: disclosure control, and the ratio.
import { UserError } from "../../common/errors.ts";
import type { Batch, Field, TableStream, Vector } from "../tables/types.ts";

export const HIDDEN_UP_TO = 7;
export const ROUNDED_TO = 5;

const RATIO: Field = { name: "ratio", type: { kind: "float" } };

const numeratorAt = (fields: readonly Field[]): number =>
  fields.findIndex(({ name }) => name === "numerator");

export function fieldsWithRatio(sumFields: readonly Field[]): Field[] {
  return sumFields.toSpliced(numeratorAt(sumFields), 0, RATIO);
}

export function controlled(count: number): number {
  if (count < 0) {
    throw new UserError(
      "a measure's total is negative, and disclosure control applies only to counts. Check its numerator.",
    );
  }
  return count <= HIDDEN_UP_TO ? 0 : ROUNDED_TO * Math.round(count / ROUNDED_TO);
}

function counts(vector: Vector): Float64Array {
  if (vector.kind !== "numbers") throw new UserError("a measure's total is too large. Check its numerator.");
  return vector.values;
}

/** Works the ratio out afresh. `table` has a numerator and then a denominator, and may have a ratio before them. */
export function withRatio(table: TableStream, disclosureControl: boolean): TableStream {
  const at = numeratorAt(table.fields);
  const start = table.fields[at - 1]!.name === RATIO.name ? at - 1 : at;
  async function* batches(): AsyncIterable<Batch> {
    for await (const { length, columns } of table.batches) {
      const sums = columns.slice(at, at + 2).map(counts);
      const [numerators, denominators] = disclosureControl ? sums.map((sum) => sum.map(controlled)) : sums;
      const ratios = numerators!.map((numerator, row) => numerator / (denominators![row] || Number.NaN));
      const released = [ratios, numerators!, denominators!].map(
        (values): Vector => ({ kind: "numbers", values }),
      );
      yield { length, columns: columns.toSpliced(start, at + 2 - start, ...released) };
    }
  }
  return { fields: start < at ? table.fields : fieldsWithRatio(table.fields), batches: batches() };
}
