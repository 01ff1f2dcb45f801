// Every patient's sets in one row, since ehrQL's table_from_file keeps only one row for each patient.
import { UserError } from "../../../common/errors.ts";
import { concatText, takeRows } from "../../tables/columns/vectors.ts";
import type { Batch, Field, TableStream, Vector } from "../../tables/types.ts";
import { renderText } from "../../tables/values/render.ts";
import type { Outcome } from "../outcome.ts";
import { allRows, sortByKey, valuesAt } from "../rows.ts";
import { type Both, SIDES } from "../study.ts";
import { type Dataset, orderedPairs } from "./datasets.ts";
import { PATIENT_ID, SET_ID } from "./inputs.ts";

/** Each set takes three columns, and SQL Server allows a table 1,024. */
const MOST_SETS = 300;
const BATCH_ROWS = 4096;

interface Column {
  readonly field: Field;
  /** By row of the combined dataset. */
  readonly vector: Vector;
}

export function patientTable(datasets: Both<Dataset>, outcome: Outcome): TableStream {
  const { study, config, prepared, keptCases, solution } = outcome;
  const pairs = orderedPairs(solution.pairs);
  const patients = joined(
    Float64Array.from(keptCases, (row) =>
      study.selves[row] === -1 ? study.sizes.controls + row : study.selves[row]!,
    ),
    new Float64Array(pairs.controls),
  );
  const { rows, keys } = sortByKey({ rows: allRows(patients.length), keys: patients });
  const starts = [...rows.keys()].filter((at) => keys[at] !== keys[at - 1]);
  const counts = starts.map((start, patient) => (starts[patient + 1] ?? rows.length) - start);
  const width = counts.reduce((most, count) => Math.max(most, count), 1);
  if (width > MOST_SETS) {
    throw new UserError(
      `a patient is in over ${MOST_SETS} sets, which is too many columns for one_row_per_patient. ` +
        "Loosen the rules, or lower matches_per_case or max_uses_per_control.",
    );
  }

  const asText = (name: string): Column => {
    const parts = SIDES.map((side) => datasets[side].columns.get(name)!);
    const vector = concatText(parts.map((part) => renderText(part.vector, part.type)));
    return { field: { name, type: { kind: "string" } }, vector };
  };
  const perSet = [asText(SET_ID), asText(config.indicator)];
  if (config.indexDate !== undefined) {
    const controlDates = config.offset
      ? valuesAt(prepared.problem.cases.dates, pairs.cases)
      : valuesAt(study.indexDates.controls, pairs.controls);
    const values = joined(valuesAt(study.indexDates.cases, keptCases), controlDates);
    perSet.push({
      field: { name: config.indexDate, type: { kind: "date" } },
      vector: { kind: "numbers", values },
    });
  }
  const ids = asText(PATIENT_ID);
  const sets = [...Array(width).keys()];

  function* batches(): Generator<Batch> {
    for (let first = 0; first < starts.length; first += BATCH_ROWS) {
      const own = starts.slice(first, first + BATCH_ROWS);
      const rowsOf = sets.map((set) =>
        Int32Array.from(own, (start, at) => (set < counts[first + at]! ? rows[start + set]! : -1)),
      );
      const columns = rowsOf.flatMap((picked) => perSet.map(({ vector }) => takeRows(vector, picked)));
      yield { length: own.length, columns: [takeRows(ids.vector, rowsOf[0]!), ...columns] };
    }
  }
  const numbered = sets.flatMap((set) =>
    perSet.map(({ field }) => ({ ...field, name: `${field.name}_${set + 1}` })),
  );
  return { fields: [ids.field, ...numbered], batches: batches() };
}

function joined(cases: Float64Array, controls: Float64Array): Float64Array {
  const all = new Float64Array(cases.length + controls.length);
  all.set(cases);
  all.set(controls, cases.length);
  return all;
}
