// Works out a query for one dummy patient at a time.
import { allNodes, tablesRead } from "../../query/graph.ts";
import type { Series } from "../../query/model.ts";
import { pickKeys } from "../../query/picks.ts";
import { type TableSchema, tableSchema } from "../../query/tables/schemas.ts";
import type { GivenTable } from "./given.ts";
import type { Entry } from "./model/events.ts";
import { DEATH_TABLES, HISTORIES, personOf } from "./model/people.ts";
import { PATIENTS, type Patient, type SimulatedTable } from "./model/simulated-table.ts";
import { Evaluator } from "./solver/evaluator.ts";
import type { Value } from "./solver/goal.ts";
import { type Column, EditScope, PatientRecord, type Row, type Table } from "./solver/record.ts";
import type { Sources, Visibility } from "./visibility.ts";

/** No stored table has a colon in its name. */
export const isGiven = ({ name }: TableSchema): boolean => name.startsWith("given:");

export class Simulator {
  readonly record: PatientRecord;
  readonly query: Evaluator;
  readonly visibility: Visibility;
  /** The streams and rows that have been made so far. It stands in for time, which differs between machines. */
  work = 0;
  private readonly given: readonly GivenTable[];
  private patient: Patient = { person: personOf(0, 0) };
  private hasData = true;

  /** For the solver's sake, an `editable` record has the columns that must be kept in step with those that are read. */
  constructor(sources: Sources, roots: readonly Series[], given: readonly GivenTable[], editable = false) {
    this.given = given;
    this.visibility = sources.visibleTo(roots);
    const schemas = editable ? withRelatedColumns(roots) : tablesRead(roots);
    this.record = new PatientRecord(
      schemas.map((schema) => this.tableOf(sources.table(schema, this.visibility))),
    );
    this.query = new Evaluator(this.record, pickKeys(roots));
  }

  start(patient: Patient): void {
    this.patient = patient;
    this.hasData = true;
    this.work += 2;
    this.record.reset();
  }

  /** Starts on someone who is in no table but those given. */
  startWithoutData(id: number): void {
    this.start({ person: personOf(0, id) });
    this.hasData = false;
  }

  value(series: Series): Value {
    return this.query.value(series);
  }

  isTrue(condition: Series): boolean {
    return this.query.value(condition) === true;
  }

  private tableOf(simulated: SimulatedTable): Table {
    const { schema, model } = simulated;
    const columns = simulated.columns.map(
      (column, index): Column => ({ ...column, index, scope: columnScope(schema, column.name) }),
    );
    const named = new Map(columns.map((column) => [column.name, column]));
    const givenRows = this.given.find(({ name }) => name === schema.name)?.rows;
    const isOwn = isGiven(schema);
    const entriesOf = (patient: Patient): readonly Entry[] => {
      if (!isOwn) return this.hasData ? simulated.entriesOf(patient) : [];
      const { id, random } = patient.person;
      return givenRows?.get(id)?.map((facts) => ({ random, date: null, code: undefined, facts })) ?? [];
    };
    const rowOf = (entry: Entry): Row => {
      const values = columns.map((column) => column.value(entry, this.patient.person));
      return { table, values, pins: [], entry, isDraft: false, isEdited: false };
    };
    const table: Table = {
      schema,
      model,
      columns,
      named,
      scope: rowScope(schema),
      sequence: model.sequence.flatMap((name) => named.get(name) ?? []),
      rows: [],
      isLoaded: false,
      changedAt: 0,
      load: () => {
        if (table.isLoaded) return table.rows;
        table.rows = entriesOf(this.patient).map(rowOf);
        table.isLoaded = true;
        this.work += 1 + simulated.sources.length + 3 * table.rows.length;
        return table.rows;
      },
    };
    return table;
  }
}

function rowScope(table: TableSchema): EditScope {
  if (table.name === PATIENTS.name || isGiven(table)) return EditScope.fixed;
  return HISTORIES.has(table.name) ? EditScope.history : EditScope.events;
}

function columnScope(table: TableSchema, column: string): EditScope {
  if (table.name === PATIENTS.name)
    return column === "sex" || column === "date_of_birth" ? EditScope.identity : EditScope.history;
  // The date of a death is part of a life's history, but its causes are events.
  return DEATH_TABLES.includes(table.name) && column !== "date" ? EditScope.events : rowScope(table);
}

const REGISTRATIONS = tableSchema("tpp", "practice_registrations")!;

/** Every date must stay in order and within a life, and a practice's columns must all describe one practice. */
function withRelatedColumns(roots: readonly Series[]): TableSchema[] {
  const whole = allNodes(roots).flatMap((node) => (node.kind === "table" ? [node.schema] : []));
  const read = tablesRead(roots);
  return [...read, ...(read.some(({ name }) => name === PATIENTS.name) ? [] : [PATIENTS])].map((schema) => {
    if (isGiven(schema)) return schema;
    const dates = whole
      .filter(({ name }) => name === schema.name)
      .flatMap(({ columns }) => Object.entries(columns).filter(([, { type }]) => type === "date"));
    const related = [PATIENTS, REGISTRATIONS].find(({ name }) => name === schema.name)?.columns;
    return { ...schema, columns: { ...related, ...Object.fromEntries(dates), ...schema.columns } };
  });
}
