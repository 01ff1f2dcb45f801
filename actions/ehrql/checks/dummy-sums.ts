// Explains measures that come out as nothing but zeros on dummy data.
import type { MeasuresResult } from "../../query/database.ts";
import { placeAt } from "../../runtime/codelist-findings.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { cellAt } from "../../tables/columns/vectors.ts";
import type { MeasuresDefinition } from "../definition.ts";
import { HIDDEN_UP_TO } from "../ratios.ts";
import { listed } from "./check.ts";

/** Never call it on real data, where it would tell a count that is hidden from one that is 0. */
export async function reportEmptyMeasures(
  { measures, disclosureControl, measurePlaces }: MeasuresDefinition,
  sums: MeasuresResult,
  isGenerated: boolean,
): Promise<void> {
  const { fields, batches } = await sums();
  const numerator = fields.findIndex(({ name }) => name === "numerator");
  const largest = new Map<unknown, number>();
  for await (const { length, columns } of batches) {
    for (let row = 0; row < length; row++) {
      const name = cellAt(columns[0]!, row);
      largest.set(name, Math.max(largest.get(name) ?? 0, Math.abs(Number(cellAt(columns[numerator]!, row)))));
    }
  }
  const report = (
    test: (count: number | undefined) => boolean,
    kind: "doubt" | "note",
    code: string,
    message: (names: string) => string,
    remedy: string,
  ) => {
    const names = measures.flatMap(({ name, intervals }) =>
      intervals.length > 0 && test(largest.get(name)) ? name : [],
    );
    if (names.length === 0) return;
    const place = placeAt(measurePlaces.get(names[0]!)!);
    reportFinding({ kind, code, place, message: message(listed(names)), remedy });
  };
  const more = isGenerated ? "raise population_size" : "add patients to the dummy tables";
  // The generator explains for itself any denominator that it cannot fill.
  report(
    (count) => count === undefined && !isGenerated,
    "doubt",
    "empty-population",
    (names) => `No patient of the dummy tables is in the denominator of ${names}, so there are no such rows.`,
    `Check the conditions, or ${more}.`,
  );
  report(
    (count) => count === 0,
    "doubt",
    "constant-column",
    (names) =>
      `The numerator of ${names} is 0 in every row, since no dummy patient in the denominator meets it.`,
    `Check that the conditions can all hold within the intervals. If they are only rare, ${more}.`,
  );
  report(
    (count = 0) => disclosureControl && count > 0 && count <= HIDDEN_UP_TO,
    "note",
    "small-counts-suppressed",
    (names) =>
      `Every numerator of ${names} is written as 0, since disclosure control hides counts up to ${HIDDEN_UP_TO}.`,
    `To see them, ${more}, or call measures.configure_disclosure_control(enabled=False) while you test.`,
  );
}
