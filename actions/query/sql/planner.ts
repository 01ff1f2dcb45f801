// Decides which statements compute a query's series, and in what order. Each statement fills a temporary table:
// a "scan" reduces an event table to many aggregates at once, and a table of "values" holds patient series.
import { allNodes, inputs, inputsFirst, isSeries, pickedColumns } from "../graph.ts";
import type { Frame, NodeOf, Series } from "../model.ts";
import { pickKeys } from "../picks.ts";
import type { TableSchema } from "../tables/schemas.ts";
import { aggregateSql, readAggregate } from "./aggregates.ts";
import { isWindow } from "./changes.ts";
import { CodelistPlanner, type Codelists, columnsBesideFlags, type Scan } from "./codelists.ts";
import { type Layers, layer } from "./layers.ts";
import { prefilter } from "./prefilter.ts";
import { scheduleScans } from "./schedule.ts";
import { membership, operands, reducedRows, type Term } from "./terms.ts";
import { identifier } from "./text.ts";

/** A table with `period`, `start_date` and `end_date`, which whoever runs the steps must fill. */
export const INTERVALS = "_intervals";
/** The same columns for the first interval of each run (see runs.ts), with its `patient_id` and `last_period`. */
export const RUNS = "_runs";

/** DuckDB's time to plan a statement grows much faster than its number of joins. */
const MOST_JOINS = 24;

/** A table with at most one row for each `patient_id`, or for each `patient_id` and `period`. */
export interface Relation {
  readonly name: string;
  readonly perInterval: boolean;
}

/** Makes one temporary table. A step that is not per interval never reads one that is. */
export interface Step extends Relation {
  readonly select: string;
  /** It keeps just one or two counts or flags for each patient. */
  readonly narrow?: boolean;
}

interface Reducing extends Scan {
  readonly reductions: readonly Term[];
}

interface Stored {
  readonly relation: Relation;
  readonly sql: string;
}

const unique = <Item extends { readonly id: string }>(items: readonly Item[]): Item[] => [
  ...new Map(items.map((item) => [item.id, item])).values(),
];

const keyColumns = (perInterval: boolean): string[] =>
  perInterval ? ["patient_id", "period"] : ["patient_id"];

export class Planner {
  readonly steps: Step[] = [];
  /** A table with a row for each patient who may be in the population. */
  readonly candidates: string;
  readonly #stored = new Map<string, Stored>();
  readonly #constants = new Set<string>();
  readonly #pickKeys: ReadonlyMap<string, Series[]>;
  readonly #pickedColumns: ReadonlyMap<string, NodeOf<"column">[]>;
  readonly #query: readonly Series[];
  readonly #inRuns: boolean;
  readonly #codelists = new CodelistPlanner((select) => this.save("codes", select).name);
  /** By a table of codes: the copy of the rows that have them. */
  readonly #copies = new Map<string, string>();
  /** Those for whom values are computed. */
  #patients: string;
  #narrowed = false;
  #broadTables: ReadonlySet<string> = new Set();

  /**
   * `query` is every series of the query, and whoever may be in its population is in one of `candidates`.
   * With `inRuns`, values per interval are computed only for the rows of `RUNS`, and have their `last_period`.
   */
  constructor(query: readonly Series[], candidates: readonly TableSchema[], inRuns = false) {
    this.#inRuns = inRuns;
    this.#pickKeys = pickKeys(query);
    this.#pickedColumns = pickedColumns(query);
    this.#query = query;
    const [only, ...others] = candidates;
    this.candidates =
      only?.level === "patient" && others.length === 0
        ? identifier(only.name)
        : this.save("candidates", candidatesSql(candidates)).name;
    this.#patients = this.candidates;
    for (const node of allNodes(query)) {
      if (isSeries(node) && inputs(node).every(({ id }) => this.#constants.has(id)))
        this.#constants.add(node.id);
    }
  }

  save(purpose: string, select: string, perInterval = false, narrow = false): Relation {
    const step = { name: `_${purpose}_${this.steps.length}`, select, perInterval, narrow };
    this.steps.push(step);
    return step;
  }

  /** From here on, there are no results for other patients. Returns the name of the table of its members. */
  narrowTo(population: Series, outputs: readonly Series[]): string {
    const kept = this.#atHand(population, outputs);
    const values = this.patientSelect([...kept, population]);
    const columns = ["patient_id", ...kept.map((_, index) => `c${index}`)].join(", ");
    const relation = this.save("population", `SELECT ${columns} FROM (${values}) WHERE c${kept.length}`);
    for (const [index, { id }] of kept.entries())
      this.#stored.set(id, { relation, sql: `${relation.name}.c${index}` });
    this.#patients = relation.name;
    this.#narrowed = true;
    return this.#patients;
  }

  /** Most rows of these tables are the population's, so it is quicker to reduce the rest than to drop them. */
  scanWhole(tables: ReadonlySet<string>): void {
    this.#broadTables = tables;
  }

  /** A row for each patient, and interval if need be, with the series in the columns c0, c1... */
  patientValues(series: readonly Series[], perInterval = false): Relation {
    this.#scanFor(series);
    return this.#values(series, { forEachInterval: perInterval });
  }

  /** As `patientValues`, but as a SELECT, to be run after the steps. */
  patientSelect(series: readonly Series[]): string {
    this.#scanFor(series);
    return this.#valuesSql(series, false);
  }

  /** A row for each of the events `rows`, with its `position` in its table, and the series in c0, c1... */
  eventValues(rows: Frame, series: readonly Series[]): Relation {
    const member = membership(rows);
    const roots = member ? [member, ...series] : series;
    this.#scanFor(roots);
    const { from, sqlOf } = this.#events([rows], roots, false, true);
    const columns = series.map((each, index) => `${sqlOf(each)} AS c${index}`);
    const flag = member ? sqlOf(member) : "TRUE";
    const { name } = this.save(
      "events",
      `SELECT patient_id, position, ${flag} AS wanted, ${columns.join(", ")}\nFROM ${from}`,
    );
    return this.save("wanted", `SELECT * FROM ${name} WHERE wanted`);
  }

  /** As `eventValues`, but as a SELECT, with no positions, and perhaps with events of other patients. */
  eventSelect(rows: Frame, series: readonly Series[]): string {
    const member = membership(rows)!;
    this.#scanFor([member, ...series]);
    const { from, sqlOf } = this.#events([rows], [member, ...series], false);
    const columns = series.map((each, index) => `${sqlOf(each)} AS c${index}`);
    return `SELECT patient_id, ${columns.join(", ")}\nFROM ${from}\nWHERE ${sqlOf(member)}`;
  }

  /** As `eventSelect`, for the rows of several frames of one table, and perhaps for other rows too. */
  looseEventSelect(frames: readonly Frame[], series: readonly Series[]): string {
    this.#scanFor(series);
    const { from, sqlOf } = this.#events(frames, series, false);
    return `SELECT patient_id, ${series.map((each, index) => `${sqlOf(each)} AS c${index}`).join(", ")}\nFROM ${from}`;
  }

  /**
   * Columns of the outputs that come almost free with the population, and would later cost a join or a scan:
   * the candidates' own, and those of a row picked from events that the population tests, such as a registration.
   */
  #atHand(population: Series, outputs: readonly Series[]): Series[] {
    const tested = new Set(
      allNodes([population])
        .filter(isSeries)
        .map((term) => reducedRows(term)?.id),
    );
    return allNodes(outputs)
      .filter((node) => node.kind === "column")
      .filter((column) => {
        const rows = reducedRows(column);
        if (!rows) return this.#find(column)?.relation.name === this.candidates;
        return (
          tested.has(rows.id) &&
          this.#reducedSeries(column).every(({ kind, domain }) => kind === "column" && domain)
        );
      });
  }

  #find(term: Term): Stored | undefined {
    const stored = this.#stored.get(term.id);
    if (
      stored ||
      term.domain ||
      !(term.kind === "column" || term.kind === "exists" || term.kind === "count")
    ) {
      return stored;
    }
    if (reducedRows(term)) return undefined;
    const name = identifier(term.source.schema.name);
    const present = `(${name}.patient_id IS NOT NULL)${term.kind === "count" ? "::BIGINT" : ""}`;
    const sql = term.kind === "column" ? `${name}.${identifier(term.name)}` : present;
    return { relation: { name, perInterval: false }, sql };
  }

  /** The event series that an aggregate, or a column of a picked row, reads. */
  #reducedSeries(term: Term): Series[] {
    if (term.kind === "column") return this.#pickKeys.get(term.source.id)!;
    if (term.kind === "sumOfMaxima") return [term.source, term.by];
    return term.kind === "aggregate" || term.kind === "episodes" || term.kind === "collected"
      ? [term.source]
      : [];
  }

  #needs(term: Term): readonly Term[] {
    const rows = reducedRows(term);
    if (!rows) return operands(term);
    const member = membership(rows);
    return [...(member ? [member] : []), ...this.#reducedSeries(term)];
  }

  #scanFor(roots: readonly Term[]): void {
    const needs = (term: Term) => (this.#stored.has(term.id) ? undefined : this.#needs(term));
    // A row that is picked only for its first sort key is just a minimum or maximum.
    const isCostly = ({ source }: NodeOf<"column">) => {
      const [key] = this.#pickKeys.get(source.id)!;
      return this.#pickedColumns
        .get(source.id)!
        .some(({ name }) => key!.kind !== "column" || key!.name !== name);
    };
    const scans = scheduleScans(roots, needs, isCostly).map((wanted) => this.#describeScan(wanted));
    // The rows of a scan that is per interval are read once more, to find the runs.
    const again = this.#inRuns ? scans.filter(({ reductions }) => reductions[0]!.perInterval) : [];
    this.#codelists.foresee([...scans, ...again]);
    for (const scan of scans) this.#scan(scan);
  }

  #describeScan(wanted: readonly Term[]): Reducing {
    // A row is picked once, for all the columns that the query reads from it.
    const reductions = unique(
      wanted.flatMap((term): readonly Term[] =>
        term.kind === "column" ? this.#pickedColumns.get(term.source.id)! : [term],
      ),
    );
    const frames = unique(reductions.map((term) => reducedRows(term)!));
    return { reductions, frames, roots: reductions.flatMap((term) => this.#needs(term)) };
  }

  #scan({ reductions, frames, roots }: Reducing): void {
    const { perInterval } = reductions[0]!;
    // Twice, since the SQL of an aggregate repeats that of its inputs.
    const { from, sqlOf } = this.#events(frames, [...roots, ...roots], perInterval);

    const aggregates = new Map<string, string>();
    const compute = (sql: string) => {
      if (!aggregates.has(sql)) aggregates.set(sql, `a${aggregates.size}`);
      return aggregates.get(sql)!;
    };
    const columns = reductions.map((term, index) => {
      const member = membership(reducedRows(term)!);
      const pickedCount = term.kind === "column" ? this.#pickedColumns.get(term.source.id)!.length : 0;
      const keys = this.#reducedSeries(term);
      const context = { sqlOf, compute, condition: member && sqlOf(member), keys, pickedCount };
      return `${aggregateSql(term, context)} AS c${index}`;
    });
    const keys = keyColumns(perInterval).join(", ");
    const computed = [...aggregates].map(([sql, name]) => `${sql} AS ${name}`);
    const grouped = `SELECT ${keys}, ${computed.join(", ")}\nFROM ${from}\nGROUP BY ${keys}`;
    const relation = this.save(
      "scan",
      `SELECT ${keys}, ${columns.join(", ")}\nFROM (${grouped})`,
      perInterval,
      reductions.length <= 2 && reductions.every(({ kind }) => kind === "exists" || kind === "count"),
    );
    for (const [index, term] of reductions.entries()) {
      this.#stored.set(term.id, { relation, sql: readAggregate(term, `${relation.name}.c${index}`) });
    }
  }

  /** Computes `roots` for the rows of a table that may be in `frames`. */
  #events(frames: readonly Frame[], roots: readonly Term[], perInterval: boolean, forOutput = false): Layers {
    const ofPatients = frontier(roots, (term) => term.domain === null && !this.#constants.has(term.id));
    const joined = ofPatients.length > 0 ? this.#values(ofPatients) : undefined;
    const places = new Map(ofPatients.map(({ id }, index) => [id, `${joined?.name}.c${index}`]));
    const readRow = (term: Term) =>
      term.kind === "column" && term.domain ? `events.${identifier(term.name)}` : readInterval(term);

    const table = frames[0]!.schema.name;
    const codelists = this.#codelists.plan({ frames, roots });
    const narrowing =
      this.#narrowed && (forOutput || !this.#broadTables.has(table))
        ? [`SEMI JOIN ${joinOn({ name: this.#patients, perInterval: false }, "events")}`]
        : [];

    // Joins run in this order, and the codes drop most rows.
    const coded = [`${identifier(table)} AS events`, ...codelists.joins];
    const copy =
      !forOutput && codelists.repeated && this.#copy(table, codelists.repeated, [...coded, ...narrowing]);
    const clauses = copy ? [`${copy} AS events`] : coded;
    // An event is in the window of few intervals, and these are quicker to find than its patient's runs.
    if (perInterval) clauses.push(joinIntervals("events", this.#inRuns && !frames.every(isWindow)));
    clauses.push(...(joined ? [`JOIN ${joinOn(joined, "events")}`] : narrowing));
    const tests = prefilter(frames, readRow).concat(codelists.prefilter ?? []);
    if (tests.length > 0) clauses.push(`WHERE ${tests.join(" AND ")}`);

    const keys = { ...keySql("events", perInterval), ...(forOutput && { position: "events.rowid" }) };
    const source = {
      from: clauses.join("\n"),
      keys,
      read: (term: Term) => places.get(term.id) ?? codelists.answers.get(term.id) ?? readRow(term),
    };
    return layer(roots, source, (select) => this.save("layer", select, perInterval).name);
  }

  /** Rows that several scans choose by their codes are found once, and copied. */
  #copy(table: string, codes: NonNullable<Codelists["repeated"]>, from: readonly string[]): string {
    if (!this.#copies.has(codes.table)) {
      const kept = ["patient_id", ...columnsBesideFlags(this.#query, table)];
      const columns = [...kept.map((name) => `events.${identifier(name)}`), ...codes.flags];
      const { name } = this.save("coded", `SELECT ${columns.join(", ")}\nFROM ${from.join("\n")}`);
      this.#copies.set(codes.table, name);
    }
    return this.#copies.get(codes.table)!;
  }

  /** With `gather`, later statements read all of `wanted` from the new table. */
  #values(wanted: readonly Term[], { forEachInterval = false, gather = false } = {}): Relation {
    const perInterval = forEachInterval || wanted.some((term) => term.perInterval);
    const relation = this.save("values", this.#valuesSql(wanted, perInterval), perInterval);
    for (const [index, term] of wanted.entries()) {
      const reusable = term.perInterval === perInterval && !this.#constants.has(term.id);
      // What is moved out of a scan costs a join more, unless all that is beside it is moved too.
      if (reusable && (gather || !this.#find(term)))
        this.#stored.set(term.id, { relation, sql: `${relation.name}.c${index}` });
    }
    return relation;
  }

  #valuesSql(wanted: readonly Term[], perInterval: boolean): string {
    if (perInterval) {
      const fixed = frontier(wanted, (term) => !term.perInterval && !this.#constants.has(term.id));
      if (fixed.length > 0) this.#values(fixed, { gather: true });
    }
    const clauses = [this.#patients];
    const relations = this.#relationsFor(wanted).filter(({ name }) => name !== this.#patients);
    const join = (relation: Relation) => `LEFT JOIN ${joinOn(relation, this.#patients)}`;
    clauses.push(...relations.filter((relation) => !relation.perInterval).map(join));
    const inRuns = perInterval && this.#inRuns;
    if (perInterval) clauses.push(joinIntervals(this.#patients, inRuns));
    clauses.push(...relations.filter((relation) => relation.perInterval).map(join));

    const read = (term: Term) => this.#find(term)?.sql ?? readInterval(term);
    const keys = {
      ...keySql(this.#patients, perInterval),
      ...(inRuns && { last_period: `${INTERVALS}.last_period` }),
    };
    const source = { from: clauses.join("\n"), keys, read };
    const { from, sqlOf } = layer(wanted, source, (select) => this.save("layer", select, perInterval).name);
    const columns = [...Object.keys(keys), ...wanted.map((term, index) => `${sqlOf(term)} AS c${index}`)];
    return `SELECT ${columns.join(", ")}\nFROM ${from}`;
  }

  /** The tables that hold what `wanted` is computed from, after gathering them into fewer if they are many. */
  #relationsFor(wanted: readonly Term[]): Relation[] {
    for (;;) {
      const held = new Map<string, { relation: Relation; terms: Term[] }>();
      for (const term of frontier(wanted, (each) => this.#find(each) !== undefined)) {
        const { relation } = this.#find(term)!;
        if (!held.has(relation.name)) held.set(relation.name, { relation, terms: [] });
        held.get(relation.name)!.terms.push(term);
      }
      const all = [...held.values()];
      if (all.length <= MOST_JOINS) return all.map(({ relation }) => relation);
      for (const perInterval of [false, true]) {
        const alike = all.filter(({ relation }) => relation.perInterval === perInterval);
        while (alike.length > 1)
          this.#values(
            alike.splice(0, MOST_JOINS).flatMap(({ terms }) => terms),
            { gather: true },
          );
      }
    }
  }
}

function candidatesSql(tables: readonly TableSchema[]): string {
  const ids = tables.map(({ name }) => `SELECT patient_id FROM ${identifier(name)}`);
  return `SELECT DISTINCT patient_id FROM (${ids.join(" UNION ALL ") || "SELECT NULL::BIGINT AS patient_id WHERE FALSE"})`;
}

/** The outermost terms of some expressions that pass a test. */
function frontier(roots: readonly Term[], test: (term: Term) => boolean): Term[] {
  return inputsFirst(roots, (term) => (test(term) ? [] : operands(term))).filter(test);
}

function readInterval(term: Term): string | undefined {
  return term.kind === "interval" ? `${INTERVALS}.${term.edge}_date` : undefined;
}

function joinIntervals(table: string, inRuns: boolean): string {
  return inRuns
    ? `JOIN ${RUNS} AS ${INTERVALS} ON ${INTERVALS}.patient_id = ${table}.patient_id`
    : `CROSS JOIN ${INTERVALS}`;
}

function keySql(table: string, perInterval: boolean): Record<string, string> {
  return { patient_id: `${table}.patient_id`, ...(perInterval && { period: `${INTERVALS}.period` }) };
}

function joinOn({ name, perInterval }: Relation, table: string): string {
  const matches = Object.entries(keySql(table, perInterval)).map(([key, sql]) => `${name}.${key} = ${sql}`);
  return `${name} ON ${matches.join(" AND ")}`;
}
