// Where the official action would crash on these files, or match them differently.
// common/matching/official.ts has what can be told from the config alone.
import { basename } from "node:path";
import type { Finding } from "../../../common/findings.ts";
import { dateCaliperRefusal, refusalFinding } from "../../../common/matching/official.ts";
import type { TableFile } from "../../tables/read.ts";
import { dayNumber } from "../../tables/values/dates.ts";
import type { Config } from "../config.ts";
import { NO_STRATUM } from "../engine/problem.ts";
import type { Outcome } from "../outcome.ts";
import { countWhile, greatestOf, leastOf } from "../rows.ts";
import { categoryOf } from "../strata.ts";
import { type Both, SIDES } from "../study.ts";
import type { FindingLog } from "./log.ts";

/** The dates that pandas can hold. */
const [FIRST_TIMESTAMP, LAST_TIMESTAMP] = [dayNumber(1677, 9, 22), dayNumber(2262, 4, 11)];

export function serverFinding(code: string, message: string, remedy: string): Finding {
  return { kind: "server", code: `matching-${code}`, message, remedy };
}

export function logDateCalipers({ study, config }: Outcome, log: FindingLog): void {
  for (const { kind, column } of config.rules) {
    // The config alone shows that the index date is a date, so it has a finding already.
    if (kind !== "caliper" || column === config.indexDate || !study.quantities.get(column)!.isDate) continue;
    const refusal = dateCaliperRefusal(column);
    log.warn(refusalFinding(refusal), `${refusal.message}; ${refusal.remedy}.`);
  }
}

export function logServerFindings(files: Both<TableFile>, outcome: Outcome, log: FindingLog): void {
  const { config } = outcome;
  // The official action refuses these designs outright, so what else it would do is of no interest.
  if (config.riskSet || config.propensity || config.ages.length + config.spells.length > 0) return;
  for (const finding of [...aboutNames(files, config), ...aboutValues(outcome), ...aboutSets(outcome)]) {
    log.add(finding);
  }
}

function* aboutNames(files: Both<TableFile>, { outputSuffix }: Config): Generator<Finding> {
  for (const { path } of [files.cases, files.controls]) {
    if (/^[^.]+\.(csv|csv\.gz|arrow)$/.test(basename(path))) continue;
    yield serverFinding(
      "file-name",
      `The official action cannot read ${path}.`,
      "Give it a name that ends in .csv, .csv.gz or .arrow, and has no other dot.",
    );
  }
  if (outputSuffix.includes(".")) {
    yield serverFinding(
      "file-name",
      "The official action crashes on a dot in output_suffix.",
      "Remove the dot.",
    );
  }
}

function* aboutValues({ study, config, prepared }: Outcome): Generator<Finding> {
  for (const rule of config.rules) {
    const { kind, column } = rule;
    if (kind === "category" && config.closest.includes(column)) {
      yield serverFinding(
        "closest-category",
        `${column} is both a category and a closest variable, on which the official action crashes.`,
        "Take it out of closest_match_variables, where it has no effect.",
      );
    }
    if (!prepared.casesLacking.has(column)) continue;
    const category = kind === "caliper" ? undefined : categoryOf(study, rule);
    if (kind === "month" && category!.controls.includes(-1)) {
      yield serverFinding(
        "missing-month",
        `${column} is missing for some cases and some controls. The official action would match them to each other.`,
        "Leave those cases out of the file of cases.",
      );
    } else if (
      kind !== "month" &&
      (category?.labels ?? []).every((label) => Number.isFinite(Number(label)))
    ) {
      yield serverFinding(
        "missing-number",
        `The official action crashes on a case that has no ${column}.`,
        "Leave those cases out of the file of cases.",
      );
    }
  }
  // Only these does the official action read as dates.
  const dateColumns = new Set([config.indexDate!, ...config.exclusions.map(({ column }) => column)]);
  for (const column of config.closest) {
    if (dateColumns.has(column) || !study.quantities.get(column)!.isDate) continue;
    yield serverFinding(
      "closest-date",
      `The official action crashes on the date ${column} in closest_match_variables.`,
      "Match on a number of days.",
    );
  }
  for (const column of dateColumns) {
    const dates = study.quantities.get(column)!;
    if (!SIDES.some((side) => exceedsPandasRange(dates[side]))) continue;
    yield serverFinding(
      "date-out-of-range",
      `${column} has a date before 1677 or after 2262, on which the official action crashes.`,
      "Leave such dates blank.",
    );
  }
}

function exceedsPandasRange(dates: Float64Array): boolean {
  return leastOf(dates) < FIRST_TIMESTAMP || greatestOf(dates) > LAST_TIMESTAMP;
}

function* aboutSets(outcome: Outcome): Generator<Finding> {
  const { config, prepared, keptCases } = outcome;
  if (keptCases.length === 0) {
    yield serverFinding(
      "no-case-kept",
      "The official action crashes when no case is kept.",
      "Make sure that some case will be matched on the real data.",
    );
  }
  const { rows, selves } = prepared.problem.cases;
  if (!config.dropCases && rows.some((row) => selves[row] !== -1 && suitsItself(outcome, row))) {
    yield serverFinding(
      "own-control",
      "Some cases are in the file of controls too. The official action can make a case its own control.",
      'Add "drop_cases_from_matches": true, or exclude a control from the day of its own event.',
    );
  }
}

/** Whether a case's row among the controls passes every rule. */
function suitsItself({ prepared }: Outcome, row: number): boolean {
  const { cases, controls, calipers } = prepared.problem;
  const [self, date] = [cases.selves[row]!, cases.dates[row]!];
  if (cases.strata[row] === NO_STRATUM || cases.strata[row] !== controls.strata[self]) return false;
  const apart = (dimension: number): number =>
    Math.abs(cases.coordinates[dimension]![row]! - controls.coordinates[dimension]![self]!);
  return (
    controls.rows[countWhile(controls.rows.length, (at) => controls.rows[at]! < self)] === self &&
    !((controls.eligibleFrom?.[self] ?? NaN) > date || (controls.eligibleUntil?.[self] ?? NaN) < date) &&
    !calipers.some((caliper, dimension) => apart(dimension) > caliper)
  );
}
