// Finds the columns of a dummy dataset that never vary, and the likely cause of each. No script can be tried on
// such a column, and it is often the only sign of a slip in the definition.

import type { Finding } from "../../../common/findings.ts";
import { compareText, formatCount } from "../../../common/text.ts";
import * as q from "../../query/build.ts";
import type { Database } from "../../query/database.ts";
import { allNodes, inputs, inputsFirst, isSeries, lineage, terms } from "../../query/graph.ts";
import type { Frame, NodeOf, QueryNode, Series } from "../../query/model.ts";
import { reducedRows } from "../../query/sql/terms.ts";
import { placeAt } from "../../runtime/codelist-findings.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { cellAt } from "../../tables/columns/vectors.ts";
import type { Batch, TableStream } from "../../tables/types.ts";
import type { DatasetDefinition } from "../definition.ts";
import { listed, type Slip } from "./check.ts";

/** Among fewer patients than this, many a sound column is constant by chance. */
const ENOUGH_PATIENTS = 30;
/** The causes are found by a second query, which must stay small. */
const MOST_PROBES = 200;
const MOST_CAUSES = 5;

export type DummySource = "generated" | "dummyTables" | "dummyFile";

/** What is seen of a table as it is written. */
export interface Seen {
  rows: number;
  /** The columns that have not varied, each with whether it is null. */
  readonly constant: Map<string, boolean>;
}

/** `seen` is complete once the returned table has been read. */
export function watchColumns({ fields, batches }: TableStream): { table: TableStream; seen: Seen } {
  const seen: Seen = { rows: 0, constant: new Map() };
  async function* watched(): AsyncIterable<Batch> {
    let firsts: unknown[] | undefined;
    for await (const batch of batches) {
      if (!firsts && batch.length > 0) {
        firsts = batch.columns.map((vector) => cellAt(vector, 0));
        for (const [at, { name }] of fields.entries())
          if (at > 0) seen.constant.set(name, firsts[at] === null);
      }
      for (const [at, { name }] of fields.entries()) {
        for (let row = 0; row < batch.length && seen.constant.has(name); row++)
          if (cellAt(batch.columns[at]!, row) !== firsts![at]) seen.constant.delete(name);
      }
      seen.rows += batch.length;
      yield batch;
    }
  }
  return { table: { fields, batches: watched() }, seen };
}

interface Cause {
  readonly kind: "doubt" | "note";
  readonly reason: string;
  readonly remedy: string;
  /** Where to look, if not at the column's own line. */
  readonly node?: QueryNode;
}

/** A condition that should hold for someone. If it holds for no one, that is the cause. */
interface Probe {
  readonly holds: Series;
  readonly reason: string;
  readonly node?: QueryNode;
}

const tableName = ({ schema: { name } }: Frame): string => (name.startsWith("given:") ? "the file" : name);

/** The columns and aggregates that a series is computed from, without those that only choose their rows. */
function readings(series: Series): Series[] {
  const isReading = (node: Series) =>
    !node.domain && inputs(node).some((input) => !isSeries(input) || input.domain);
  const operands = (node: Series) => (isReading(node) ? [] : (inputs(node) as Series[]));
  return inputsFirst([series], operands).filter(isReading);
}

/** Whether the population tests a reading, or tests for the very rows that the reading finds or picks from. */
function testedBy(population: Series): (reading: Series) => boolean {
  const tested = readings(population);
  const rows = tested.flatMap((each) => (each.kind === "exists" ? (reducedRows(each) ?? []) : []));
  const ids = new Set<string | undefined>([...tested, ...rows].map(({ id }) => id));
  return (reading) =>
    ids.has(reading.id) || (["exists", "column"].includes(reading.kind) && ids.has(reducedRows(reading)?.id));
}

function blankProbe({ source, name }: NodeOf<"column">): Probe {
  const { table } = lineage(source);
  const isFilled = q.call("not", q.call("isNull", q.column(table, name)));
  const holds = isFilled.domain ? q.exists(q.where(table, isFilled)) : isFilled;
  return { holds, reason: `${name} is blank in all of these patients' rows of ${tableName(table)}` };
}

/** From the table outwards, so that the first to fail is the root of the trouble. */
function probesOf(series: Series): Probe[] {
  const probes: Probe[] = [];
  for (const node of allNodes([series])) {
    if (node.kind === "table")
      probes.push({ holds: q.exists(node), reason: `${tableName(node)} has no rows for these patients` });
    if (node.kind !== "filter") continue;
    let rows = node.source;
    for (const term of terms("and", node.condition)) {
      const columns = inputsFirst([term], (each) =>
        each.domain ? inputs(each).filter(isSeries) : [],
      ).flatMap((each) => (each.kind === "column" && each.domain ? each.name : []));
      rows = q.where(rows, term);
      const subject = columns.length > 0 ? ` on ${listed([...new Set(columns)])}` : "";
      const reason =
        term.kind === "isIn" && term.values.length === 0
          ? "this line is given an empty list of codes"
          : `no row of ${tableName(node)} passes this line's condition${subject}`;
      probes.push({ holds: q.exists(rows), reason, node: term });
    }
  }
  const columns = readings(series).map((each) => (each.kind === "aggregate" ? each.source : each));
  return [...probes, ...columns.filter((each) => each.kind === "column").map(blankProbe)];
}

/** The ids of the conditions that hold for no one in the population. */
async function neverTrue(database: Database, population: Series, conditions: readonly Series[]) {
  const columns = new Map(conditions.map((condition, index) => [`c${index}`, condition]));
  const failing = new Set(conditions.map(({ id }) => id));
  for await (const batch of (await database.runDataset({ population, columns })).patients.batches) {
    for (const [index, { id }] of conditions.entries()) {
      for (let row = 0; row < batch.length && failing.has(id); row++)
        if (cellAt(batch.columns[index + 1]!, row) === 1) failing.delete(id);
    }
  }
  return failing;
}

const REMEDIES: Readonly<Record<DummySource, string>> = {
  generated: "Check that the conditions can all hold at once. If they are only rare, raise population_size.",
  dummyTables: "Check the conditions, or add patients who differ to the dummy tables.",
  dummyFile: "Add patients who differ to the dummy data file.",
};

export interface DummyRun {
  readonly definition: DatasetDefinition;
  readonly source: DummySource;
  /** With the dummy tables loaded. A dummy data file has none. */
  readonly database?: Database;
  readonly doubts: readonly Slip[];
}

/** The cause of each column's constancy, by its name. */
async function findCauses({ definition, source, database, doubts }: DummyRun, seen: Seen) {
  const { population, columns } = definition.dataset;
  const isTested = testedBy(population);
  const doubted = new Set(doubts.map(({ node }) => node?.id));
  const isFew = seen.rows < ENOUGH_PATIENTS;
  const causes = new Map<string, Cause>();
  const pending = new Map<string, Probe[]>();
  const conditions = new Map<string, Series>();
  for (const [name, isNull] of seen.constant) {
    const series = columns.get(name)!;
    const read = readings(series);
    if (database && doubted.size > 0 && allNodes([series]).some(({ id }) => doubted.has(id))) {
      const reason = "of a slip that is reported above";
      causes.set(name, { kind: "doubt", reason, remedy: "Put that right first." });
    } else if (read.length === 0 || (!isNull && read.every(isTested))) {
      const reason = "of the population's conditions, or of a fixed value";
      causes.set(name, { kind: "note", reason, remedy: "Nothing need change if that is meant." });
    } else {
      const worthProbing = database && !(isFew && source === "generated") && conditions.size < MOST_PROBES;
      pending.set(name, worthProbing ? probesOf(series).slice(0, MOST_PROBES) : []);
      for (const { holds } of pending.get(name)!) conditions.set(holds.id, holds);
    }
  }
  const failing =
    conditions.size > 0 ? await neverTrue(database!, population, [...conditions.values()]) : undefined;
  const byChance: Cause = isFew
    ? {
        kind: "note",
        reason: "there are so few patients",
        remedy:
          source === "generated"
            ? "Ask for more, with configure_dummy_data(population_size=1000)."
            : REMEDIES[source],
      }
    : {
        kind: "doubt",
        reason: "no dummy patient has the records that would differ",
        remedy: REMEDIES[source],
      };
  for (const [name, probes] of pending) {
    const probe = probes.find(({ holds }) => failing?.has(holds.id));
    causes.set(name, probe ? { kind: "doubt", remedy: REMEDIES[source], ...probe } : byChance);
  }
  return causes;
}

export async function reportConstantColumns(run: DummyRun, seen: Seen): Promise<void> {
  const { definition, source } = run;
  const placeOf = (node: QueryNode) => definition.query.placeOf(node) ?? definition.file;
  if (seen.rows === 0 && source === "dummyTables") {
    reportFinding({
      kind: "doubt",
      code: "empty-population",
      place: placeAt(placeOf(definition.dataset.population)),
      message: "No patient of the dummy tables is in the population.",
      remedy: "The generate-flowchart command shows which condition leaves them out.",
    });
  }
  if (seen.rows < 2) return;

  const groups = new Map<string, { cause: Cause; names: string[] }>();
  for (const [name, cause] of await findCauses(run, seen)) {
    const key = `${cause.reason} ${cause.node ? placeOf(cause.node) : ""}`;
    if (!groups.has(key)) groups.set(key, { cause, names: [] });
    groups.get(key)!.names.push(name);
  }
  const ranked = [...groups.values()].sort((a, b) => compareText(a.cause.kind, b.cause.kind));
  const isSurplus = (index: number) => index >= MOST_CAUSES && ranked[index]!.cause.kind === "doubt";
  const surplus = ranked.flatMap(({ names }, index) => (isSurplus(index) ? names : []));
  const others: Cause = { kind: "doubt", reason: "of other such conditions", remedy: REMEDIES[source] };
  const shown = ranked.filter((_, index) => !isSurplus(index));
  for (const { cause, names } of surplus.length > 0 ? [...shown, { cause: others, names: surplus }] : shown) {
    const subject = `${listed(names)} ${names.length === 1 ? "is" : "are"}`;
    const state = names.every((name) => seen.constant.get(name)) ? "null" : "the same";
    const finding: Finding = {
      kind: cause.kind,
      code: "constant-column",
      place: placeAt(placeOf(cause.node ?? definition.dataset.columns.get(names[0]!)!)),
      message: `${subject} ${state} for all ${formatCount(seen.rows)} dummy patients, probably because ${cause.reason}.`,
      remedy: cause.remedy,
    };
    reportFinding(finding);
  }
}
