// OpenSAFELY's published checklist for release (docs/outputs/sdc.md in opensafely/documentation), on one file.

import { basename } from "node:path";
import { formatCount } from "../../common/text.ts";
import type { Inspection } from "../privacy/level4.ts";
import { plural } from "../report/text.ts";
import { contentOf } from "./content.ts";
import { checkLine } from "./prose.ts";
import { checkTable } from "./table-rules.ts";
import { type Breach, CHECKLIST_RULES, type ChecklistRule, type Place } from "./types.ts";

const MOST_NAMED = 5;
const MOST_PLACES = 100;
const LONGEST_NAME = 60;

/** It names places and columns, and holds no value from the file's rows. */
export interface ChecklistFinding {
  readonly rule: ChecklistRule;
  readonly message: string;
  /** How many values break the rule. */
  readonly count: number;
  /** Where the first 100 are. */
  readonly places: readonly Place[];
}

const MESSAGES: Readonly<Record<ChecklistRule, (count: number, where: string) => string>> = {
  "small-counts": (count, where) =>
    `it has ${plural(count, "small count")} (1 to 7)${where}. Redact such counts before you ask for its release.`,
  "total-reveals": (count, where) =>
    `a total gives away ${plural(count, "redacted count")}${where}. Work the totals out again from the counts that are shown.`,
  "rate-reveals": (count, where) =>
    `a rate or percentage gives away ${plural(count, "redacted count")}${where}. Redact the rate too.`,
  "unrounded-counts": (count, where) =>
    `it has ${plural(count, "count")} not rounded to 5${where}. Round such counts before you ask for its release.`,
  extremes: (count, where) =>
    `it has ${count === 1 ? "a minimum or maximum" : `${formatCount(count)} minimums or maximums`}${where}. Each may describe one patient, so give percentiles instead.`,
};

/** One finding for each rule that is broken, the gravest first. */
export function applyChecklist(path: string, { text, csv }: Inspection): ChecklistFinding[] {
  if (text === undefined) return [];
  const { tables, prose } = contentOf(path, text, csv);
  const breaches = [
    ...tables.flatMap((table) => checkTable(table, basename(path))),
    ...prose.flatMap((line) => [...checkLine(line.text, line.line)]),
  ];
  return CHECKLIST_RULES.flatMap((rule) => {
    const places = placesOf(
      breaches.filter((breach) => breach.rule === rule),
      rule,
    );
    if (places.length === 0) return [];
    const message = MESSAGES[rule](places.length, describe(places, csv !== undefined));
    return { rule, message, count: places.length, places: places.slice(0, MOST_PLACES) };
  });
}

function placesOf(breaches: readonly Breach[], rule: ChecklistRule): Place[] {
  const places = breaches.map(({ line, column }) => ({ line, column: column?.slice(0, LONGEST_NAME) }));
  // A row's total and a column's may both give one cell away.
  if (rule !== "total-reveals") return places;
  return [...new Map(places.map((place) => [JSON.stringify(place), place])).values()];
}

/** Columns suit a CSV file, and lines suit a text that may hold many tables. */
function describe(places: readonly Place[], isCsv: boolean): string {
  const columns = new Set(places.flatMap(({ column }) => (column ? `"${column}"` : [])));
  const lines = new Set(places.flatMap(({ line }) => line ?? []).sort((a, b) => a - b));
  const listed = (items: ReadonlySet<string | number>): string =>
    [...items].slice(0, MOST_NAMED).join(", ") + (items.size > MOST_NAMED ? " and others" : "");
  if (columns.size > 0 && (isCsv || lines.size === 0)) return ` in ${listed(columns)}`;
  return lines.size === 0 ? "" : ` on line${lines.size === 1 ? "" : "s"} ${listed(lines)}`;
}
