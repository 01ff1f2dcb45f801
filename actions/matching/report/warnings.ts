import { dateCaliperRefusal, refusalSentence } from "../../../common/matching/official.ts";
import type { Exclusion, MatchRule } from "../config.ts";
import type { Outcome } from "../outcome.ts";
import { caliperOn, categoryOf, excludes } from "../prepare.ts";
import { countWhile, filterRows, sortedValuesAt } from "../rows.ts";
import type { Disclosure } from "./disclosure.ts";

/** What a researcher would want to hear of a result without reading the report. */
export function outcomeWarnings(outcome: Outcome, disclosure: Disclosure): string[] {
  const { study, config, prepared, solution } = outcome;
  const warnings = [...prepared.casesLacking].map(
    ([column, count]) =>
      `${column} is missing for ${disclosure.show(count)} of the cases, which stay unmatched.`,
  );
  for (const { kind, column } of config.rules) {
    // The config alone shows that the index date is a date, so the action has already said this of it.
    const isOtherDate = column !== config.indexDate && study.quantities.get(column)?.isDate;
    if (kind === "caliper" && isOtherDate) warnings.push(refusalSentence(dateCaliperRefusal(column)));
  }
  const { cases, controls } = solution.pairs;
  const ownControls = cases.filter((row, at) => study.selves[row] === controls[at]).length;
  if (ownControls > 0) {
    warnings.push(
      `as in osmatching, some cases are their own control (${disclosure.show(ownControls)}). ` +
        "To prevent it, set drop_cases_from_matches, or remove reproduce_osmatching.",
    );
  }
  if (cases.length === 0) warnings.push(`no case was matched. ${whyNoMatch(outcome)}`);
  return warnings;
}

function whyNoMatch(outcome: Outcome): string {
  const { study, config, prepared, solution } = outcome;
  if (study.sizes.cases === 0) return "The file of cases has no rows.";
  if (study.sizes.controls === 0) return "The file of controls has no rows.";
  if (prepared.controlRows.length === 0)
    return "Every control is a case, so drop_cases_from_matches removed them all.";
  if (prepared.problem.cases.rows.length === 0) {
    const columns = config.exclusions.map(({ column }) => column).join(", ");
    return `The cases' own dates excluded every one of them. Check date_exclusion_variables (${columns}).`;
  }

  const short = solution.found.some((count) => count > 0)
    ? `Some had controls, but none had the ${config.minMatches} that min_matches_per_case asks for. `
    : "";
  const [strictest] = [
    ...config.rules.map((rule) => ({ name: describeRule(rule), passing: sharePassingRule(rule, outcome) })),
    ...config.exclusions.map((exclusion) => ({
      name: `"${exclusion.column}": "${exclusion.when}" in date_exclusion_variables`,
      passing: sharePassingExclusion(exclusion, outcome),
    })),
  ].sort((a, b) => a.passing - b.passing);
  if (!strictest || strictest.passing === 1) return short || "The only control is the case itself.";
  const percent = Math.floor((1 - strictest.passing) * 100);
  return `${short}The rule that removed most controls is ${strictest.name}: alone, it removes ${percent}% of them for the average case.`;
}

function describeRule(rule: MatchRule): string {
  const value = rule.kind === "caliper" ? rule.width : rule.kind === "month" ? '"month_only"' : '"category"';
  return `"${rule.column}": ${value} in match_variables`;
}

function sharePassingRule(rule: MatchRule, outcome: Outcome): number {
  const { study, config } = outcome;
  if (rule.kind === "caliper") {
    const { cases, controls } = study.quantities.get(rule.column)!;
    const width = caliperOn(rule.column, config);
    return shareWithin(outcome, controls, (row) => [cases[row]! - width, cases[row]! + width]);
  }
  const { cases, controls } = categoryOf(study, rule);
  const codes = Float64Array.from(controls, (code) => (code === -1 ? NaN : code));
  return shareWithin(outcome, codes, (row) => [cases[row]!, cases[row]!]);
}

function sharePassingExclusion(exclusion: Exclusion, outcome: Outcome): number {
  const { study, config, prepared } = outcome;
  const dates = study.quantities.get(exclusion.column)!.controls;
  if (!config.offset) {
    const own = study.quantities.get(config.indexDate)!.controls;
    const passing = filterRows(prepared.controlRows, (row) => !excludes(exclusion, dates[row]!, own[row]!));
    return passing.length / prepared.controlRows.length;
  }
  const generated = prepared.problem.cases.dates;
  const excluded = (row: number): [number, number] =>
    exclusion.when === "before" ? [-Infinity, generated[row]! - 1] : [generated[row]! + 1, Infinity];
  return 1 - shareWithin(outcome, dates, excluded);
}

/** Of all pairs of a case and a control, the share in which the control's value is in the case's range. */
function shareWithin(
  { prepared }: Outcome,
  values: Float64Array,
  rangeOf: (caseRow: number) => [number, number],
): number {
  const sorted = sortedValuesAt(values, prepared.controlRows);
  const { rows } = prepared.problem.cases;
  let pairs = 0;
  for (const row of rows) {
    const [low, high] = rangeOf(row);
    if (Number.isNaN(low) || Number.isNaN(high)) continue;
    pairs +=
      countWhile(sorted.length, (at) => sorted[at]! <= high) -
      countWhile(sorted.length, (at) => sorted[at]! < low);
  }
  return pairs / (rows.length * prepared.controlRows.length);
}
