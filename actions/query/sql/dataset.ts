import * as q from "../build.ts";
import { candidateTables } from "../candidates.ts";
import { datasetSeries, firstSort, inputsFirst, lineage, pickedColumns } from "../graph.ts";
import type { Dataset, Series } from "../model.ts";
import { commonDomain } from "../rules.ts";
import { Planner, type Step } from "./planner.ts";
import type { Tally } from "./tallies.ts";
import { operands } from "./terms.ts";

export interface PopulationPlan {
  readonly steps: readonly Step[];
  /** The table of its members, which the steps make. */
  readonly population: string;
  /** Call it once, with any event tables of which the population has most rows. */
  readonly planOutputs: (broadTables: ReadonlySet<string>) => OutputsPlan;
}

interface OutputsPlan {
  readonly steps: readonly Step[];
  /** To be run after the steps: gives `patient_id` and the columns, in order of patient. */
  readonly patients: string;
  /** The same, for each event table. */
  readonly events: ReadonlyMap<string, string>;
  /** For each tally: gives `patient_id` and its series. */
  readonly tallyEvents: readonly string[];
}

/** What the frame of the first event column was sorted by. As in ehrQL's local runs, that orders the rows. */
function sortKeysOf(series: readonly Series[], query: readonly Series[]): readonly Series[] {
  const ofEvents = (each: Series) => operands(each).filter(({ domain }) => domain) as Series[];
  const column = inputsFirst(series, ofEvents).find((each) => each.kind === "column" && each.domain);
  if (column?.kind !== "column") return [];
  // A row that is picked from the same sort lends it the columns that break its ties.
  const sort = firstSort(column.source)?.id;
  const lent =
    [...pickedColumns(query).values()].find(([picked]) => firstSort(picked!.source)?.id === sort) ?? [];
  return [...lineage(column.source).sortKeys, ...lent.map(({ name }) => q.column(column.source, name))];
}

function eventsSql(planner: Planner, series: readonly Series[], dataset: Dataset): string {
  const query = datasetSeries(dataset);
  const keys = sortKeysOf(series, query);
  const rows = planner.eventValues(commonDomain(series)!, [...series, ...keys]);
  const values = series.map((_, index) => `c${index}`);
  const order = keys.map((_, index) => `c${series.length + index} NULLS FIRST`);
  return `SELECT patient_id, ${dataset.numbersEvents ? "position + 1, " : ""}${values.join(", ")} FROM ${rows.name}
ORDER BY ${["patient_id", ...order, "position", ...values].join(", ")}`;
}

/** The columns of `tallies` are left out of `patients`. */
export function planDataset(dataset: Dataset, tallies: readonly Tally[] = []): PopulationPlan {
  const tallied = new Set(tallies.flatMap(({ columns }) => columns.map(({ name }) => name)));
  const others = [...dataset.columns].flatMap(([name, series]) => (tallied.has(name) ? [] : series));
  const planner = new Planner(datasetSeries(dataset), candidateTables(dataset.population));
  const population = planner.narrowTo(dataset.population, others);
  const steps = [...planner.steps];
  const planOutputs = (broadTables: ReadonlySet<string>): OutputsPlan => {
    planner.scanWhole(broadTables);
    const events = new Map<string, string>();
    for (const [table, columns] of dataset.eventTables ?? [])
      events.set(table, eventsSql(planner, [...columns.values()], dataset));
    const patients = `${planner.patientSelect(others)}\nORDER BY patient_id`;
    const tallyEvents = tallies.map(({ rows, series }) => planner.eventSelect(rows, series));
    return { steps: planner.steps.slice(steps.length), patients, events, tallyEvents };
  };
  return { steps, population, planOutputs };
}
