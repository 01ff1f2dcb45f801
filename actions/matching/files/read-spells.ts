import { columnOf } from "../../tables/columns/vectors.ts";
import type { SpellValue } from "../config.ts";
import type { FindingLog } from "../findings/log.ts";
import { allRows, filterRows, groupRows, intsAt, type Keyed, valuesAt } from "../rows.ts";
import { type Both, mapBoth, type Spells } from "../study.ts";
import { sharedCategory } from "./categories.ts";
import { positionsAmong } from "./ids.ts";
import type { Columns } from "./read-columns.ts";
import type { Reading } from "./readings.ts";

export function spellReadings({ start, end, column }: SpellValue): Reading[] {
  return [
    { column: start, as: "date" },
    { column: end, as: "date" },
    { column, as: "category" },
  ];
}

/** `order` and `patients` are sorted by id. Spells of anyone who is in neither file are ignored. */
export function collectSpells(
  value: SpellValue,
  { batch }: Columns,
  order: Keyed,
  patients: Both<Keyed>,
  log: FindingLog,
): Spells {
  const starts = valuesAt(columnOf(batch, 0, "numbers").values, order.rows);
  const ends = valuesAt(columnOf(batch, 1, "numbers").values, order.rows);
  for (let spell = 0; spell < ends.length; spell++) if (Number.isNaN(ends[spell])) ends[spell] = Infinity;
  const { values, dictionary } = columnOf(batch, 2, "codes");
  const none = { values: new Int32Array(), dictionary: [] };
  const category = sharedCategory(
    { cases: { values: intsAt(values, order.rows), dictionary }, controls: none },
    false,
  );

  const sound = filterRows(allRows(batch.length), (spell) => starts[spell]! <= ends[spell]!);
  if (sound.length < batch.length) {
    log.warn({
      kind: "doubt",
      code: "matching-empty-spell",
      message: `${value.path} has spells with no ${value.start}, or an earlier ${value.end}. They are ignored.`,
      remedy: "Correct their dates, or leave them out.",
    });
  }
  const byPatient = mapBoth(patients, ({ keys }) =>
    groupRows(sound, intsAt(positionsAmong(keys, order.keys), sound), keys.length),
  );
  return { byPatient, starts, ends, codes: category.cases, labels: category.labels };
}
