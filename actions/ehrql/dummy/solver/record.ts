// One patient's rows in every table that a query reads. The solver edits them, and can undo every change.
import type { TableSchema } from "../../../query/tables/schemas.ts";
import type { Entry } from "../model/events.ts";
import type { SimulatedColumn } from "../model/simulated-table.ts";
import type { TableModel } from "../model/tables.ts";
import type { Goal, Value } from "./goal.ts";

/** How much of a record the solver may change. Each wider scope can give a less believable patient. */
export const EditScope = {
  events: 0,
  /** Also registrations, addresses, ethnicity, household and death. */
  history: 1,
  /** Also birth and sex, and events need not suit them. */
  identity: 2,
  /** Dates may also be out of order, or outside a life or their source's years, as they sometimes are in real records. */
  anything: 3,
  /** No scope is this wide. Constants and the user's files have it. */
  fixed: 4,
} as const;

export type EditScope = (typeof EditScope)[keyof typeof EditScope];

export interface Column extends SimulatedColumn {
  readonly index: number;
  /** The narrowest scope in which its values may be changed. */
  readonly scope: EditScope;
}

export interface Table {
  readonly schema: TableSchema;
  readonly model: TableModel;
  readonly columns: readonly Column[];
  readonly named: ReadonlyMap<string, Column>;
  /** The narrowest scope in which rows may be added or removed. */
  readonly scope: EditScope;
  /** Those columns of `model.sequence` that it has. */
  readonly sequence: readonly Column[];
  /** Gives `rows`, and first makes them if need be. Most patients are ruled out before most tables are read. */
  load(): Row[];
  rows: Row[];
  isLoaded: boolean;
  /** The record's clock when the rows last changed. */
  changedAt: number;
}

export interface Row {
  readonly table: Table;
  readonly values: Value[];
  /** The constraint on each value so far, which a later change must respect. */
  readonly pins: (Goal | undefined)[];
  /** Gives the values of the columns that the query does not read. */
  entry: Entry;
  /** A draft is in no table yet, so that it cannot disturb the values that it is being fitted to. */
  isDraft: boolean;
  /** Whether the values may differ from those that the entry gives. */
  isEdited: boolean;
}

export class PatientRecord {
  /** Rises with every change, so that a remembered result can tell whether it is stale. */
  clock = 0;
  readonly tables: ReadonlyMap<string, Table>;
  private readonly list: readonly Table[];
  /** The functions that undo the changes so far. */
  private readonly trail: (() => void)[] = [];

  constructor(tables: readonly Table[]) {
    this.list = tables;
    this.tables = new Map(tables.map((table) => [table.schema.name, table]));
  }

  /** Starts on another patient. */
  reset(): void {
    this.trail.length = 0;
    this.clock++;
    for (const table of this.list) {
      table.isLoaded = false;
      table.changedAt = this.clock;
    }
  }

  mark(): number {
    return this.trail.length;
  }

  undo(mark: number): void {
    while (this.trail.length > mark) this.trail.pop()!();
  }

  set(row: Row, { index }: Column, value: Value): void {
    const before = row.values[index]!;
    if (before === value) return;
    this.write(row, index, value);
    this.trail.push(() => this.write(row, index, before));
  }

  pin({ pins }: Row, { index }: Column, goal: Goal): void {
    const before = pins[index];
    pins[index] = goal;
    this.trail.push(() => {
      pins[index] = before;
    });
  }

  insert(row: Row): void {
    const { table } = row;
    row.isDraft = false;
    table.rows.push(row);
    table.changedAt = ++this.clock;
    this.trail.push(() => this.replace(table, table.rows.slice(0, -1)));
  }

  remove(row: Row): void {
    const { table } = row;
    const before = table.rows;
    const others = before.filter((other) => other !== row);
    this.replace(table, others);
    this.trail.push(() => this.replace(table, before));
  }

  private replace(table: Table, rows: Row[]): void {
    table.rows = rows;
    table.changedAt = ++this.clock;
  }

  private write(row: Row, index: number, value: Value): void {
    row.values[index] = value;
    row.isEdited = true;
    if (!row.isDraft) row.table.changedAt = ++this.clock;
  }
}
