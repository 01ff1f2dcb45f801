/** The items of OpenSAFELY's release checklist that a program can look for, the gravest first. */
export const CHECKLIST_RULES = [
  "small-counts",
  "total-reveals",
  "rate-reveals",
  "unrounded-counts",
  "extremes",
] as const;
export type ChecklistRule = (typeof CHECKLIST_RULES)[number];

/** A cell of a table, or a line of text. */
export interface Place {
  /** From 1: the row of a CSV file, not counting blank lines, or else the line. Absent in a JSON file. */
  readonly line?: number;
  readonly column?: string;
}

/** One value that breaks a rule. The value itself is not kept. */
export interface Breach extends Place {
  readonly rule: ChecklistRule;
}

export interface TableRow {
  readonly line?: number;
  /** Trimmed, and one for each name in the header. */
  readonly cells: readonly string[];
}

/** A table from any kind of file. */
export interface Table {
  readonly header: readonly string[];
  readonly rows: readonly TableRow[];
  /** Columns that the file's format shows to be counts, whatever they are called. */
  readonly countColumns?: readonly number[];
}

export const LARGEST_SMALL_COUNT = 7;
const ROUNDED_TO = 5;

/** Counts up to 7 are redacted first and the rest are then rounded, so 5 is never a rounded count. */
export function ruleBrokenBy(count: number): ChecklistRule | undefined {
  if (count >= 1 && count <= LARGEST_SMALL_COUNT) return "small-counts";
  return count % ROUNDED_TO === 0 ? undefined : "unrounded-counts";
}
