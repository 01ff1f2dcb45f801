import { candidateTables } from "../candidates.ts";
import { datasetSeries } from "../graph.ts";
import type { Dataset, Series } from "../model.ts";
import { commonDomain } from "../rules.ts";
import { Planner, type Step } from "./planner.ts";
import { identifier } from "./text.ts";

export interface DatasetPlan {
  readonly steps: readonly Step[];
  /** To be run after the steps: gives `patient_id` and the columns, in order of patient. */
  readonly patients: string;
  /** The same, for each event table. */
  readonly events: ReadonlyMap<string, string>;
}

export function candidatesSql(population: Series): string {
  const tables = candidateTables(population);
  if (tables.length === 0) return "SELECT NULL::BIGINT AS patient_id WHERE FALSE";
  const distinct = tables.length === 1 && tables[0]!.level === "event" ? "DISTINCT " : "";
  return tables.map(({ name }) => `SELECT ${distinct}patient_id FROM ${identifier(name)}`).join(" UNION ");
}

export function planDataset(dataset: Dataset): DatasetPlan {
  const planner = new Planner(datasetSeries(dataset), candidatesSql(dataset.population));
  planner.narrowTo(dataset.population);
  const events = new Map<string, string>();
  for (const [table, columns] of dataset.eventTables ?? []) {
    const series = [...columns.values()];
    const rows = planner.eventValues(commonDomain(series)!, series);
    const values = series.map((_, index) => `c${index}`).join(", ");
    events.set(
      table,
      `SELECT patient_id, ${values} FROM ${rows.name} ORDER BY patient_id, position, ${values}`,
    );
  }
  const patients = `${planner.patientSelect([...dataset.columns.values()])}\nORDER BY patient_id`;
  return { steps: planner.steps, patients, events };
}
