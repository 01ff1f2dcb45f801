// Chooses the dummy patients of a dataset.
import * as q from "../../query/build.ts";
import { allNodes, datasetSeries, tablesRead } from "../../query/graph.ts";
import type { Dataset, Series } from "../../query/model.ts";
import { allOf, type SoftGoal, type Target } from "./builder.ts";
import { Coverage } from "./coverage.ts";
import { Filler, NO_INTERVAL, type Population, populationTarget } from "./fill.ts";
import { builtNote, type Selection, type SelectionContext } from "./selection.ts";
import { shortfall } from "./shortfall.ts";
import { isGiven, Simulator } from "./simulator.ts";
import { EditScope } from "./solver/record.ts";
import { ageDates } from "./solver/window.ts";
import type { Sources } from "./visibility.ts";

export const USUAL_DATASET_SIZE = 10;

function populationOf(dataset: Dataset, constraints: readonly Series[], size: number): Population {
  return { condition: allOf(dataset.population, ...constraints), intervals: NO_INTERVAL, size };
}

/** A built patient is in no file, so would have none of the index dates that the other patients have. */
const readsFiles = (dataset: Dataset): boolean => tablesRead(datasetSeries(dataset)).some(isGiven);

export function selectForDataset(context: SelectionContext, dataset: Dataset, size: number): Selection {
  const { sources, files, constraints } = context;
  const population = {
    ...populationOf(dataset, constraints, size),
    bornBy: firstAgeDate(sources, dataset),
    fileGoals: files.outsiders.size > 0 ? agreementWithFiles(dataset) : [],
  };
  const filled = new Filler(sources, files).fill(population);
  const { members, bystanders } = filled;
  const covering =
    members.length > 0 && !readsFiles(dataset)
      ? new Coverage(sources, dataset, population.condition).improve(members)
      : 0;
  const findings = members.length < size ? [shortfall(context, "The population", population, filled)] : [];
  const built = members.filter(
    (member) => typeof member !== "number" && !files.patients.has(member.person.id),
  ).length;
  if (filled.built > 0)
    findings.push(builtNote(built, members.length, "too few simulated patients are in the population"));
  else if (covering > 0 && sources.study.hasConditions)
    findings.push(builtNote(built, members.length, "some column would have lacked a kind of value"));
  return { members: [...members, ...bystanders], findings };
}

/** Every target for which a dataset may have built patients. */
export function datasetTargets(
  sources: Sources,
  dataset: Dataset,
  constraints: readonly Series[],
  size: number,
): Target[] {
  const population = populationOf(dataset, constraints, size);
  const covering = readsFiles(dataset) ? [] : new Coverage(sources, dataset, population.condition).targets();
  return [populationTarget(population), ...covering];
}

/** The earliest fixed date on which the dataset works out an age. */
function firstAgeDate(sources: Sources, dataset: Dataset): number {
  const dates = ageDates(allNodes(datasetSeries(dataset))).filter((date) => tablesRead([date]).length === 0);
  const simulator = new Simulator(sources, dates, []);
  return dates.reduce((first, date) => Math.min(first, Number(simulator.value(date) ?? Infinity)), Infinity);
}

/** An output that has the name and type of a column in the user's file should not contradict it. */
function agreementWithFiles(dataset: Dataset): SoftGoal[] {
  const files = allNodes(datasetSeries(dataset)).flatMap((node) =>
    node.kind === "table" && isGiven(node.schema) ? [node] : [],
  );
  return files.flatMap((file) =>
    [...dataset.columns]
      .filter(([name, series]) => file.schema.columns[name]?.type === series.type)
      .filter(([, series]) => !tablesRead([series]).every(isGiven))
      .map(([name, series]) => ({
        condition: q.call("eq", series, q.column(file, name)),
        chance: 1,
        scope: EditScope.history,
      })),
  );
}
