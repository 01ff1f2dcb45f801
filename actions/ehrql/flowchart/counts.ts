// How many patients each condition of a population leaves.
import * as q from "../../query/build.ts";
import type { Database } from "../../query/database.ts";
import { allNodes, datasetSeries, pickedColumns } from "../../query/graph.ts";
import type { Dataset, Series } from "../../query/model.ts";
import { cellAt } from "../../tables/columns/vectors.ts";
import { inAnyOf } from "../debug/shown.ts";
import type { DatasetDefinition } from "../definition.ts";
import { controlled, HIDDEN_UP_TO } from "../ratios.ts";

/** Enough that a chart of generated patients has a count in each box. */
const FEWEST_GENERATED = 1000;

/** A count is null where it is too small to release. */
export interface Step {
  readonly label: string;
  readonly remaining: number | null;
  /** The first step has none. */
  readonly excluded?: number | null;
}

function everyone({ population }: Dataset): Series {
  return inAnyOf(allNodes([population]).filter((node) => node.kind === "table"));
}

/**
 * What the tables must supply for a flowchart. It starts from everyone, so that generated patients are not all
 * in the population, and has a column for each step, so that some of them reach it.
 */
export function flowchartDefinition(definition: DatasetDefinition): DatasetDefinition {
  const { criteria, dummyData } = definition;
  const conditions = criteria.map(({ condition }) => condition);
  const steps = conditions.map((_, index) => q.call("and", ...conditions.slice(0, index + 1)));
  const columns = new Map(
    [...steps, ...tieBreakingColumns(definition.dataset)].map((each, at) => [`c${at}`, each]),
  );
  const dataset = { population: everyone(definition.dataset), columns };
  const populationSize = Math.max(dummyData.populationSize ?? 0, FEWEST_GENERATED);
  return { ...definition, dataset, series: datasetSeries(dataset), dummyData: { populationSize } };
}

/** Which of two tied rows is picked depends on every column that the dataset reads from that row. */
function tieBreakingColumns(dataset: Dataset): Series[] {
  const ofPopulation = pickedColumns([dataset.population]);
  return [...pickedColumns(datasetSeries(dataset))].flatMap(([id, columns]) =>
    ofPopulation.has(id) ? columns : [],
  );
}

/** Starts with everyone in the tables that the population reads, and ends with the dataset's own patients. */
export async function countSteps(
  database: Database,
  { dataset, criteria }: DatasetDefinition,
): Promise<Step[]> {
  const isTrue = (condition: Series) => q.caseOf([{ when: condition, result: q.value("bool", true) }]);
  const conditionsMet = q.caseOf(
    criteria.map(({ condition }, index) => ({
      when: q.call("isNull", isTrue(condition)),
      result: q.int(index),
    })),
    q.int(criteria.length),
  );
  // The numerator is not used. It makes this query read, and so break ties by, the same columns as the dataset.
  const blanks = tieBreakingColumns(dataset).map((column) => q.call("isNull", column));
  const measure = {
    name: "flowchart",
    numerator: q.call("or", q.value("bool", true), ...blanks),
    denominator: everyone(dataset),
    groupBy: new Map([["met", conditionsMet]]),
    intervals: [[0, 0] as const],
  };
  const remaining = new Array<number>(criteria.length + 1).fill(0);
  const { fields, batches } = await (await database.runMeasures([measure]))(measure);
  for await (const { length, columns } of batches) {
    for (let row = 0; row < length; row++) {
      const cell = (name: string) =>
        Number(cellAt(columns[fields.findIndex((field) => field.name === name)]!, row));
      for (let step = 0; step <= cell("met"); step++) remaining[step]! += cell("denominator");
    }
  }
  return remaining.map((count, step) =>
    step === 0
      ? { label: "All patients", remaining: count }
      : { label: criteria[step - 1]!.label, remaining: count, excluded: remaining[step - 1]! - count },
  );
}

/** The numbers excluded are worked out from the rounded counts, so they give nothing more away. */
export function roundForRelease(steps: readonly Step[]): Step[] {
  const counts = steps.map(({ remaining }) => controlled(remaining!) || null);
  return steps.map(({ label }, index) => {
    const [before, remaining = null] = [counts[index - 1], counts[index]];
    if (before === undefined) return { label, remaining };
    const difference = before === null || remaining === null ? 0 : before - remaining;
    return { label, remaining, excluded: difference > HIDDEN_UP_TO ? difference : null };
  });
}
