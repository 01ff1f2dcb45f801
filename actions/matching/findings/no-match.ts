// Works out why no case was matched.
import type { Exclusion, MatchRule } from "../config.ts";
import { excludes, exclusionLimit, followUpLimits, type Limit } from "../eligibility.ts";
import type { Outcome } from "../outcome.ts";
import { caliperOn } from "../prepare.ts";
import { countWhile, filterRows, sortKnown, valuesAt } from "../rows.ts";
import { categoryOf } from "../strata.ts";

export function whyNoMatch(outcome: Outcome): string {
  const { study, config, prepared, solution } = outcome;
  if (study.sizes.cases === 0)
    return study.fileSizes.cases === 0
      ? "The file of cases has no rows."
      : "No row of the file of cases has an index date.";
  if (study.sizes.controls === 0) return "The file of controls has no rows.";
  if (prepared.controlRows.length === 0)
    return "Every control is a case, so drop_cases_from_matches removed them all.";
  if (prepared.problem.cases.rows.length === 0) {
    const columns = config.exclusions.map(({ column }) => column).join(", ");
    const keys = [columns && `date_exclusion_variables (${columns})`, config.riskSet && "risk_set"];
    return `The cases' own dates excluded every one of them. Check ${keys.filter(Boolean).join(" and ")}.`;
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
    ...(config.riskSet ? [{ name: "follow-up in risk_set", passing: shareInFollowUp(outcome) }] : []),
    ...(prepared.propensity ? [{ name: "propensity_score", passing: shareWithinScore(outcome) }] : []),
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
    const own = study.indexDates.controls;
    const passing = filterRows(prepared.controlRows, (row) => !excludes(exclusion, dates[row]!, own[row]!));
    return passing.length / prepared.controlRows.length;
  }
  return 1 - shareBeyond(exclusionLimit(exclusion, dates), outcome);
}

function shareBeyond({ edge, dates, shift }: Limit, outcome: Outcome): number {
  const generated = outcome.prepared.problem.cases.dates;
  return shareWithin(outcome, dates, (row) =>
    edge === "until" ? [-Infinity, generated[row]! - shift - 1] : [generated[row]! - shift + 1, Infinity],
  );
}

function shareInFollowUp(outcome: Outcome): number {
  const limits = followUpLimits(outcome.study, outcome.config.riskSet!);
  return Math.max(0, 1 - shareBeyond(limits[0], outcome) - shareBeyond(limits[1], outcome));
}

function shareWithinScore(outcome: Outcome): number {
  const { logits, caliper } = outcome.prepared.propensity!;
  return shareWithin(outcome, logits.controls, (row) => [
    logits.cases[row]! - caliper,
    logits.cases[row]! + caliper,
  ]);
}

/** Of all pairs of a case and a control, the share in which the control's value is in the case's range. */
function shareWithin(
  { prepared }: Outcome,
  values: Float64Array,
  rangeOf: (caseRow: number) => [number, number],
): number {
  const sorted = sortKnown(valuesAt(values, prepared.controlRows));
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
