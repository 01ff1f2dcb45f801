// One patient's rows in every table, while they are being built. Every change can be undone.
import type { ColumnSchema, TableSchema } from "../../../query/tables/schemas.ts";
import type { DateRules } from "../plausible/dates.ts";
import type { Draw } from "../plausible/values.ts";
import type { Goal, Value } from "./goal.ts";

/** How much may be changed. Each level gives up more of the agreement between separate definitions. */
export const Liberty = {
  events: 0,
  /** Also registrations, addresses, ethnicity, household and death. */
  history: 1,
  /** Also birth and sex. */
  identity: 2,
  /** Dates may also fall outside a life or out of order, as they sometimes do in real records. */
  disorder: 3,
  /** Beyond any liberty: what constants and the user's files need. */
  fixed: 4,
} as const;

export type Liberty = (typeof Liberty)[keyof typeof Liberty];

export interface Column {
  readonly name: string;
  readonly index: number;
  readonly schema: ColumnSchema;
  /** What it takes to change a value. */
  readonly liberty: Liberty;
  readonly draw: Draw;
  readonly nullShare: number;
}

export interface Table {
  readonly schema: TableSchema;
  readonly columns: readonly Column[];
  readonly named: ReadonlyMap<string, Column>;
  /** What it takes to add or remove a row. */
  readonly liberty: Liberty;
  readonly dates: DateRules;
  /** Those of `dates.sequence` that it has. */
  readonly sequence: readonly Column[];
  rows: Row[];
  changedAt: number;
}

export interface Row {
  readonly table: Table;
  readonly values: Value[];
  /** What has been asked of each value so far, which a later change must respect. */
  readonly pins: (Goal | undefined)[];
  /** A draft is in no table yet, so that it cannot disturb the values that it is being fitted to. */
  isDraft: boolean;
}

export class Chart {
  /** Rises with every change, so that a remembered result can tell whether it is stale. */
  clock = 0;
  readonly tables: ReadonlyMap<string, Table>;
  private readonly trail: (() => void)[] = [];

  constructor(tables: readonly Table[]) {
    this.tables = new Map(tables.map((table) => [table.schema.name, table]));
  }

  /** Starts on another patient. */
  clear(): void {
    this.trail.length = 0;
    for (const table of this.tables.values()) if (table.rows.length > 0) this.fill(table, []);
  }

  /** Cannot be undone. */
  fill(table: Table, rows: Row[]): void {
    for (const row of rows) row.isDraft = false;
    this.replace(table, rows);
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
    if (!row.isDraft) row.table.changedAt = ++this.clock;
  }
}
