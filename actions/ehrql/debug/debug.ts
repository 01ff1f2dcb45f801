// The `debug` command: prints what each call of show() asks for, on dummy tables or on generated ones.
import { allNodes, datasetSeries } from "../../query/graph.ts";
import type { Columns, Dataset, Series } from "../../query/model.ts";
import { placeAt } from "../../runtime/codelist-findings.ts";
import { runChecks } from "../checks/run-checks.ts";
import { assembleDataset, type DatasetDefinition, failureOf, readRecording } from "../definition.ts";
import { at, RecordedQuery } from "../recorded-query.ts";
import type { RecordedDisplay } from "../recording.ts";
import { loadSource, type Source, withGivenTables } from "../sources.ts";
import { type DisplayFormat, RENDERERS } from "./render.ts";
import { evaluateShow, inAnyOf, readShow, type Show } from "./shown.ts";

/**
 * One dataset that reads all that is shown, so that the same tables serve every call. If the file has a dataset of
 * its own, generated patients are made for that dataset's population.
 */
function coveringDefinition(
  file: string,
  query: RecordedQuery,
  display: RecordedDisplay,
  shows: readonly Show[],
): DatasetDefinition {
  const own = display.dataset && at(file, () => assembleDataset(file, query, display.dataset!));
  const columns = new Map<string, Series>(own?.dataset.columns);
  const eventTables = new Map<string, Columns>(own?.dataset.eventTables);
  for (const [index, { dataset, recorded }] of shows.entries()) {
    const name = `shown on line ${placeAt(recorded.place).line}`;
    for (const [column, series] of dataset.columns) columns.set(`${column}, ${name}`, series);
    columns.set(`population ${index}, ${name}`, dataset.population);
    for (const table of dataset.eventTables?.values() ?? []) eventTables.set(`${index}`, table);
  }
  const tables = allNodes(shows.flatMap(({ dataset }) => datasetSeries(dataset))).filter(
    (node) => node.kind === "table",
  );
  const patients = tables.filter(({ schema }) => schema.name === "patients");
  const population = own?.dataset.population ?? inAnyOf(patients.length > 0 ? patients : tables);
  const dataset: Dataset = { population, columns, eventTables };
  return {
    ...{ kind: "dataset", file, query, claimedPermissions: [], testPatients: [], criteria: [] },
    dataset,
    series: datasetSeries(dataset),
    dummyData: own?.dummyData ?? {},
  };
}

/** As in ehrQL, everything goes to stderr. What was shown before an error in the definition is still printed. */
export async function debug(
  file: string,
  recording: unknown,
  source: Source,
  format: DisplayFormat,
): Promise<void> {
  const { display, failure } = readRecording(file, recording);
  const renderer = RENDERERS[format];
  const query = new RecordedQuery(display?.nodes ?? []);
  const items = (display?.items ?? []).map((item) =>
    item.kind === "text" ? item.text : at(item.place, () => readShow(query, item)),
  );
  const shows = items.filter((item) => typeof item !== "string");
  if (shows.length === 0) process.stderr.write(renderer.text(items.join("")));
  else {
    const definition = coveringDefinition(file, query, display!, shows);
    // A whole table is shown with all its columns, and few dummy tables have them all.
    const needed = shows.flatMap(({ recorded, dataset }) =>
      recorded.kind === "frame" ? [] : datasetSeries(dataset),
    );
    const shown = { ...definition, series: shows.flatMap(({ dataset }) => datasetSeries(dataset)) };
    await withGivenTables(definition, async (database) => {
      await loadSource(database, source.kind === "generated" ? definition : shown, source, needed);
      for (const item of items) {
        if (typeof item === "string") process.stderr.write(renderer.text(item));
        else {
          const { place, label } = item.recorded;
          const heading = renderer.text(`Show line ${placeAt(place).line}:${label && ` ${label}`}`);
          process.stderr.write(`${heading}\n${renderer.table(await evaluateShow(database, item))}\n`);
        }
      }
    });
    runChecks(definition);
  }
  if (failure) throw failureOf(failure);
  if (shows.length === 0 && format === "ascii")
    process.stderr.write(
      `${file} never calls show(). Import it from ehrql, and add a line such as show(dataset).\n`,
    );
}
