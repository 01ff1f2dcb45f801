// Looks for what is probably wrong in a definition that runs. It reads no data, so it serves a database too.
import type { Finding } from "../../../common/findings.ts";
import { findingAt, type Unplaced } from "../study/findings.ts";
import { listOf } from "../study/mistake.ts";
import type { Study, Variable } from "../study/model.ts";
import { impossibleCategories } from "./categories.ts";
import { codelistCheck } from "./codes.ts";
import { refusedConditions } from "./conditions.ts";
import { ignoredRange, reversedPeriod } from "./periods.ts";

/** `indexDates` are those of the extracts to be written. */
export function checkStudy(study: Study, indexDates: readonly (number | undefined)[]): Finding[] {
  const unmatchableCodes = codelistCheck();
  const check = (variable: Variable): (Unplaced | undefined)[] => [
    ...refusedConditions(variable, study),
    ...impossibleCategories(variable, study),
    ...unmatchableCodes(variable),
    reversedPeriod(variable, study, indexDates),
  ];

  // A loop or a shared function can put one slip into many variables, so each line gives each slip once.
  const slips = new Map<string, { finding: Unplaced; variables: Variable[] }>();
  for (const variable of study.variables.values()) {
    for (const finding of check(variable)) {
      if (!finding) continue;
      const key = JSON.stringify([variable.location, finding.code]);
      const earlier = slips.get(key);
      if (earlier && earlier.variables[0] !== variable) earlier.variables.push(variable);
      else slips.set(earlier ? key + finding.message : key, { finding, variables: [variable] });
    }
  }
  const findings = [...slips.values()].map(({ finding, variables: [first, ...others] }) => {
    const also = others.length > 0 ? ` Check ${listOf(others.map(({ name }) => name))} too.` : "";
    return findingAt(first!, { ...finding, remedy: finding.remedy + also });
  });
  const range = ignoredRange(study, indexDates);
  return range ? [findingAt(study, range), ...findings] : findings;
}
