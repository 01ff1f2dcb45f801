// Turns each call of show() into a query, and its result into cells.
import * as q from "../../query/build.ts";
import type { Database } from "../../query/database.ts";
import { allNodes, inputs, inputsFirst, isSeries, lineage } from "../../query/graph.ts";
import type { Columns, Dataset, Frame, Series } from "../../query/model.ts";
import { commonDomain, domainOf, QueryError } from "../../query/rules.ts";
import { textAt } from "../../tables/columns/vectors.ts";
import { renderText } from "../../tables/values/render.ts";
import type { RecordedQuery } from "../recorded-query.ts";
import type { RecordedShow } from "../recording.ts";
import type { ShownTable } from "./render.ts";

const EVENTS = "events";

export interface Show {
  readonly recorded: RecordedShow;
  readonly columns: Columns;
  /** It has `columns` as its one event table, if they have several values per patient. */
  readonly dataset: Dataset;
}

const tablesOf = (series: readonly Series[]): Frame[] =>
  allNodes(series).filter((node) => node.kind === "table");

/** True for a patient who has a row in any of the frames. */
export function inAnyOf(frames: readonly Frame[]): Series {
  const distinct = [...new Map(frames.map((frame) => [frame.id, frame])).values()];
  return distinct.length === 0 ? q.value("bool", false) : q.call("or", ...distinct.map(q.exists));
}

/** The frames whose patients ehrQL lists for a series. A fixed value brings in everyone in the series' tables. */
function listedFrames(series: Series): Frame[] {
  const operands = (node: Series) =>
    inputs(node).filter((input) => isSeries(input) && !input.domain) as Series[];
  return inputsFirst([series], operands).flatMap((node) => {
    if (node.kind === "value") return node.value === null ? [] : tablesOf([series]);
    if (["isIn", "lookup", "containsAny"].includes(node.kind)) return tablesOf([series]);
    const read = inputs(node).flatMap((input) => (isSeries(input) ? (input.domain ?? []) : input));
    return read.map((frame) => (domainOf(frame) ? lineage(frame).table : frame));
  });
}

export function readShow(query: RecordedQuery, recorded: RecordedShow): Show {
  const columns = new Map(recorded.columns.map(([name, number]) => [name, query.series(number)]));
  const series = [...columns.values()];
  const chosen =
    typeof recorded.population === "number" ? query.patientSeries(recorded.population, "bool") : undefined;
  if ([...series, chosen].some((each) => each?.perInterval))
    throw new QueryError("INTERVAL has a value only in measures. To show this, put a date in its place.");
  const events = commonDomain(series);
  if (events) {
    const population = chosen ?? q.exists(lineage(events).table);
    const dataset = {
      population,
      columns: new Map(),
      eventTables: new Map([[EVENTS, columns]]),
      numbersEvents: true,
    };
    return { recorded, columns, dataset };
  }
  const frames = recorded.kind === "dataset" ? tablesOf(series) : series.flatMap(listedFrames);
  return { recorded, columns, dataset: { population: chosen ?? inAnyOf(frames), columns } };
}

export async function evaluateShow(database: Database, { recorded, dataset }: Show): Promise<ShownTable> {
  const { patients, events } = await database.runDataset(dataset);
  const { fields, batches } = events.get(EVENTS) ?? patients;
  const units = fields.map(({ name }) =>
    recorded.columns.find(([each]) => each === name)?.[2] ? " days" : "",
  );
  const rows: string[][] = [];
  for await (const { length, columns } of batches) {
    const texts = columns.map((vector, at) => renderText(vector, fields[at]!.type, "True/False"));
    for (let row = 0; row < length; row++)
      rows.push(texts.map((text, at) => textAt(text, row)?.concat(units[at]!) ?? ""));
  }
  const { head, tail } = recorded;
  const isCut = head + tail > 0 && rows.length > head + tail;
  return {
    names: fields.map(({ name }) => name),
    rows: isCut ? [...rows.slice(0, head), null, ...rows.slice(rows.length - tail)] : rows,
  };
}
