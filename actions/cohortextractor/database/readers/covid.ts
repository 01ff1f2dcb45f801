// COVID-19 tests and treatments.
import * as q from "../../../query/build.ts";
import type { Series } from "../../../query/model.ts";
import { within } from "../dates.ts";
import { allOf, choose, equals, rowsWhere, text, tpp, yesOrNo } from "../series.ts";
import { isNamed, mentions } from "./code-conditions.ts";
import { Matches, type Reader } from "./reader.ts";

const tests = tpp("sgss_covid_all_tests");
const specimenDate = q.column(tests, "specimen_taken_date");

/** Laboratories' spellings, and what is written for each. */
const VARIANT_SPELLINGS = new Map([
  ["(blank)", null],
  ["none", null],
  ["n/a", null],
  ["voc-20dec-01 detected", "VOC-20DEC-01"],
]);

/** The groups that a treatment form offers. Anything else is free text, which may identify a patient. */
const RISK_GROUPS = new Set([
  "downs syndrome",
  "haematologic malignancy",
  "haematological diseases",
  "hiv or aids",
  "imid",
  "immune-mediated inflammatory disorders (imid)",
  "liver disease",
  "primary immune deficiencies",
  "rare neurological conditions",
  "renal disease",
  "sickle cell disease",
  "solid cancer",
  "solid organ recipients",
  "solid organ transplant recipients",
  "stem cell transplant recipients",
]);

export function withoutFreeText(riskGroups: string): string {
  const groups = riskGroups
    .split(",")
    .map((group) => (RISK_GROUPS.has(group.toLowerCase()) ? group : "other"));
  return [...new Set(groups)].join(",");
}

/** ehrQL has no table of earliest specimens, so they are found among all of a patient's tests. */
function hasResult(positive: boolean, earliestOnly: boolean): Series {
  const result = equals(q.column(tests, "is_positive"), positive);
  const earliest = q.aggregate("min", q.column(q.where(tests, result), "specimen_taken_date"));
  return earliestOnly ? allOf([result, q.call("eq", specimenDate, earliest)]) : result;
}

export const testResults: Reader = {
  // The study's rules allow one pathogen.
  supports: ["pathogen", "test_result", "restrict_to_earliest_specimen_date"],
  read(request) {
    const { test_result: wanted, restrict_to_earliest_specimen_date: earliestOnly } = request.options;
    const results = wanted === "any" ? [true, false] : [wanted === "positive"];
    const rows = rowsWhere(tests, [
      q.call("or", ...results.map((positive) => hasResult(positive, Boolean(earliestOnly)))),
      within(specimenDate, request.period),
    ]);
    const matches = new Matches(rows, "specimen_taken_date", request);
    // A negative test says nothing of the virus, whatever its row holds.
    const ofVirus = (column: string) =>
      wanted === "positive"
        ? matches.picked(column)
        : choose(matches.picked("is_positive", column), matches.picked(column));
    return {
      ...matches.summaries,
      s_gene_target_failure: () => q.call("toText", ofVirus("sgtf_status")),
      symptomatic: () => yesOrNo(matches.picked("was_symptomatic")),
      variant_detection_method: () => ofVirus("variant_detection_method"),
      variant() {
        const variant = ofVirus("variant");
        return q.lookup(q.call("fold", variant), VARIANT_SPELLINGS, variant);
      },
    };
  },
};

export const therapeutics: Reader = {
  supports: ["with_these_statuses", "with_these_therapeutics", "with_these_indications"],
  read(request) {
    const { filters, period } = request;
    const treatments = tpp("covid_therapeutics");
    const statuses = filters.with_these_statuses?.map((status) => status.trim());
    const rows = rowsWhere(treatments, [
      within(q.column(treatments, "treatment_start_date"), period),
      isNamed(q.column(treatments, "current_status"), statuses),
      isNamed(q.column(treatments, "covid_indication"), filters.with_these_indications),
      mentions(q.column(treatments, "intervention"), filters.with_these_therapeutics),
    ]);
    const matches = new Matches(rows, "treatment_start_date", request);
    return {
      ...matches.summaries,
      region: () => matches.picked("region"),
      risk_group: () => matches.picked("risk_cohort"),
      therapeutic() {
        const trimmed = q.call("replace", matches.picked("intervention"), text("^ +| +$"), text(""));
        return q.call("replace", trimmed, text(" and "), text(","));
      },
    };
  },
};
