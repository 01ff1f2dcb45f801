// What actions/summarise-tables tells the report about a dummy dataset.

export interface ColumnSummary {
  readonly name: string;
  readonly missing: number;
  readonly distinct: number;
  /** For numbers and dates, as the file spells them. */
  readonly range?: readonly [least: string, greatest: string];
  /** For a column with few values: each of them, commonest first. */
  readonly values?: readonly (readonly [value: string, rows: number])[];
}

export interface TableSummary {
  readonly rows: number;
  readonly columns: readonly ColumnSummary[];
}
