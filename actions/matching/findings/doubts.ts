// What a researcher would want to hear of a result without reading the report.
import type { Finding } from "../../../common/findings.ts";
import type { Outcome } from "../outcome.ts";
import type { Disclosure } from "../report/disclosure.ts";
import type { Both } from "../study.ts";
import type { FindingLog } from "./log.ts";
import { whyNoMatch } from "./no-match.ts";

/** With more levels than this that are numbers, a category is more likely a measurement. */
const MOST_NUMBERED_LEVELS = 12;

function doubt(code: string, message: string, remedy: string): Finding {
  return { kind: "doubt", code: `matching-${code}`, message, remedy };
}

export function logMissingValues({ prepared }: Outcome, disclosure: Disclosure, log: FindingLog): void {
  for (const [column, count] of prepared.casesLacking) {
    const message = `${column} is missing for ${disclosure.show(count)} of the cases, which stay unmatched.`;
    const remedy = "Give them a value, or leave them out of the file of cases.";
    log.warn(doubt("missing-value", message, remedy), message);
  }
}

export function logDoubts(outcome: Outcome, disclosure: Disclosure, log: FindingLog): void {
  const { study, config, solution } = outcome;
  for (const finding of [...riskSetDoubts(outcome, disclosure), ...propensityDoubts(outcome, disclosure)]) {
    log.warn(finding);
  }
  const { cases, controls } = solution.pairs;
  const ownControls = config.reproduce
    ? cases.filter((row, at) => study.selves[row] === controls[at]).length
    : 0;
  if (ownControls > 0) {
    const fault = `some cases are their own control (${disclosure.show(ownControls)}).`;
    const remedy = "To prevent it, set drop_cases_from_matches, or remove reproduce_osmatching.";
    log.warn(
      doubt("own-control", `As in osmatching, ${fault}`, remedy),
      `as in osmatching, ${fault} ${remedy}`,
    );
  }
  if (cases.length === 0) {
    const reason = whyNoMatch(outcome);
    const remedy = "Loosen the rules, or check the two files. Dummy data may only need more controls.";
    log.warn(doubt("no-match", `No case was matched. ${reason}`, remedy), `no case was matched. ${reason}`);
  }
}

function* riskSetDoubts({ study, config, prepared }: Outcome, disclosure: Disclosure): Generator<Finding> {
  if (!config.riskSet) return;
  const { entry, exit } = config.riskSet;
  const undated = study.fileSizes.cases - study.sizes.cases;
  // The whole cohort may be given as both files, and then most rows are meant to have no date.
  if (undated > 0 && study.fileSizes.cases !== study.fileSizes.controls) {
    yield doubt(
      "undated-case",
      `${config.indexDate} is missing in ${disclosure.show(undated)} rows of the file of cases, which are left out.`,
      "Give each case the date of its event.",
    );
  }
  const { casesOutside, controlsNeverFollowed } = prepared.followUp!;
  if (casesOutside > 0) {
    yield doubt(
      "case-outside-follow-up",
      `${disclosure.show(casesOutside)} of the cases have an index date that is not from ${entry} to ${exit}, and are left out.`,
      "Follow-up must include the day of the event. If these events should not count, leave their dates blank.",
    );
  }
  if (controlsNeverFollowed > 0) {
    yield doubt(
      "no-follow-up",
      `${disclosure.show(controlsNeverFollowed)} of the controls have no ${entry}, or an earlier ${exit}, so are in no risk set.`,
      "Correct their dates, or leave them out of the cohort.",
    );
  }
  const absent = study.selves.filter((row) => row === -1).length;
  if (absent * 2 > study.sizes.cases) {
    yield doubt(
      "future-cases-absent",
      "Most cases are not in the file of controls, so cannot serve before their own events. That exaggerates a rate ratio.",
      "Give the whole cohort as --controls.",
    );
  }
}

function* propensityDoubts({ study, config, prepared }: Outcome, disclosure: Disclosure): Generator<Finding> {
  if (!prepared.propensity) return;
  const patients = ({ cases, controls }: Both<number>): string =>
    `${disclosure.show(cases)} of the cases and ${disclosure.show(controls)} of the controls`;
  for (const [column, counts] of prepared.propensity.missing) {
    yield doubt(
      "propensity-missing-value",
      `${column} is missing for ${patients(counts)}, so they have no propensity score and stay unmatched.`,
      'To keep them, impute the value, or make it a category with a level such as "unknown".',
    );
  }
  for (const [column, counts] of prepared.propensity.separated) {
    yield doubt(
      "propensity-separation",
      `Some values of ${column} occur only among cases or only among controls (separation). ` +
        `${patients(counts)} have them, so have no propensity score and stay unmatched.`,
      "To keep them, merge rare values, or take the variable out of the model.",
    );
  }
  for (const [column, covariate] of study.covariates) {
    if (!("labels" in covariate) || config.propensity!.categorical.includes(column)) continue;
    if (covariate.labels.filter((label) => Number.isFinite(Number(label))).length <= MOST_NUMBERED_LEVELS)
      continue;
    yield doubt(
      "propensity-numbers-as-category",
      `${column} holds many numbers, but the propensity score takes it as a category, since it is not stored as numbers alone.`,
      "Leave blank any cell that is not a number. If it is a category, list it in propensity_score.categorical.",
    );
  }
  if (!config.dropCases && study.selves.some((row) => row !== -1)) {
    yield doubt(
      "propensity-case-among-controls",
      "Some cases are in the file of controls too, so the propensity score counts them on both sides.",
      'Add "drop_cases_from_matches": true.',
    );
  }
}
