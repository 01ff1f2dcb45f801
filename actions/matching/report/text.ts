import { formatIsoDate } from "../../tables/values/dates.ts";
import { matchedAges, type Outcome } from "../outcome.ts";
import { sortKnown, valuesAt } from "../rows.ts";
import type { BalanceRow, Comparison } from "./balance.ts";
import { alignColumns, describe } from "./describe.ts";
import { DISCLOSURE_NOTE, type Disclosure, REDACTED } from "./disclosure.ts";
import { overlapBlocks } from "./overlap.ts";

export interface Times {
  readonly started: Date;
  readonly read: Date;
  readonly prepared: Date;
  readonly matched: Date;
}

/** The blocks of osmatching's report, which people know and scripts read, and then ours. */
export function reportText(
  outcome: Outcome,
  balance: readonly BalanceRow[],
  times: Times,
  disclosure: Disclosure,
): string {
  const { study, config, prepared, keptCases, solution } = outcome;
  const stage = (title: string, time: Date, cases: number, controls: number): string[] => [
    `${title}:`,
    `Completed ${localTime(time)}`,
    `Cases    ${disclosure.show(cases)}`,
    `Matches  ${disclosure.show(controls)}`,
  ];
  const [caseCount, controlCount] = [prepared.problem.cases.rows.length, prepared.controlRows.length];
  const blocks = [
    [`Matching started at: ${localTime(times.started)}`],
    stage("Data import", times.read, study.sizes.cases, study.sizes.controls),
    stage("Dropping cases from matches", times.prepared, study.sizes.cases, controlCount),
    [`Completed pre-calculating indices at ${localTime(times.prepared)}`],
    config.exclusions.length > 0 || config.riskSet
      ? stage("Date exclusions for cases", times.prepared, caseCount, controlCount)
      : [],
    stage("After matching", times.matched, keptCases.length, solution.pairs.controls.length),
    ["Number of available matches per case:", ...matchCounts(outcome, disclosure)],
    ...config.closest.map((column) => comparison(column, outcome, disclosure)),
    casesLacking(outcome, disclosure),
    config.withReplacement || config.riskSet ? reuse(outcome, disclosure) : [],
    ...overlapBlocks(outcome, disclosure),
    balanceTable(balance),
    disclosure.controlled ? [DISCLOSURE_NOTE] : [],
  ];
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n\n`)
    .join("");
}

function localTime(time: Date): string {
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000);
  return local.toISOString().replace("T", " ").replace("Z", "000");
}

function tally(values: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

/** Commonest first, unless that order would tell of the counts that are hidden. */
function matchCounts({ prepared, solution }: Outcome, disclosure: Disclosure): string[] {
  const counts = [...tally(prepared.problem.cases.rows.map((row) => solution.found[row]!))];
  counts.sort(
    ([foundA, casesA], [foundB, casesB]) => (disclosure.controlled ? 0 : casesB - casesA) || foundB - foundA,
  );
  return alignColumns(counts.map(([found, cases]) => [found.toFixed(1), disclosure.show(cases)]));
}

function comparison(column: string, outcome: Outcome, disclosure: Disclosure): string[] {
  const { study, keptCases, solution } = outcome;
  const { cases, controls, isDate } = study.quantities.get(column)!;
  const matched = study.births.has(column)
    ? matchedAges(outcome, column, solution.pairs)
    : valuesAt(controls, solution.pairs.controls);
  return [
    `${column} comparison:`,
    "Cases:",
    ...describe(sortKnown(valuesAt(cases, keptCases)), isDate, disclosure),
    "Matches:",
    ...describe(sortKnown(matched), isDate, disclosure),
  ];
}

function casesLacking({ prepared }: Outcome, disclosure: Disclosure): string[] {
  const rows = [...prepared.casesLacking].map(([column, count]) => [column, disclosure.show(count)]);
  return rows.length > 0 ? ["Cases left unmatched by a missing value:", ...alignColumns(rows)] : [];
}

function reuse({ study, config, solution }: Outcome, disclosure: Disclosure): string[] {
  const usesByControl = tally(solution.pairs.controls);
  const uses = [...usesByControl.values()];
  const laterCases = study.selves.filter((row) => usesByControl.has(row)).length;
  const reused = uses.filter((count) => count > 1).length;
  return [
    "Replacement:",
    ...alignColumns([
      ["Distinct controls", disclosure.show(uses.length)],
      ["Used more than once", disclosure.show(reused)],
      ...(config.riskSet ? [["Later became a case", disclosure.show(laterCases)]] : []),
      [
        "Most uses of one control",
        disclosure.controlled ? REDACTED : String(uses.reduce((a, b) => Math.max(a, b), 0)),
      ],
    ]),
  ];
}

function balanceTable(rows: readonly BalanceRow[]): string[] {
  if (rows.length === 0) return [];
  const cells = ({ kind, redacted }: BalanceRow, { cases, controls, smd }: Comparison): string[] => {
    if (redacted && Number.isNaN(smd)) return [REDACTED, REDACTED, REDACTED];
    return [showMean(cases, kind), showMean(controls, kind), Number.isFinite(smd) ? fixed(smd, 3) : "-"];
  };
  return [
    "Balance (SMD is the standardised mean difference):",
    ...alignColumns(
      [
        ["", "Cases", "Controls", "SMD", "Cases", "Controls", "SMD"],
        ["Variable", "before", "before", "before", "after", "after", "after"],
        ...rows.map((row) => [
          row.label.replace(/\s/g, " "),
          ...cells(row, row.before),
          ...cells(row, row.after),
        ]),
      ],
      3,
    ),
  ];
}

function showMean(mean: number, kind: BalanceRow["kind"]): string {
  if (Number.isNaN(mean)) return "-";
  if (kind === "date") return formatIsoDate(Math.round(mean));
  return kind === "share" ? `${fixed(mean * 100, 1)}%` : fixed(mean, Math.abs(mean) < 1 ? 4 : 2);
}

function fixed(value: number, decimals: number): string {
  return value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "");
}
