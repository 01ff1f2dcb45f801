// Says why a population could not be filled.
import type { Series } from "../../query/model.ts";
import { Cohort } from "./cohort.ts";
import type { Recruitment } from "./recruit.ts";
import type { Workbench } from "./workbench.ts";

const SAMPLE = 30;

/** A smallest set of terms that none of the refused patients can be made to meet together. */
function conflictingTerms(bench: Workbench, cohort: Cohort, { refused, effort }: Recruitment): Series[] {
  const isImpossible = (terms: readonly Series[]): boolean => {
    if (terms.length === 0) return false;
    const part = new Cohort(bench, terms, cohort.intervals);
    return !refused.slice(0, SAMPLE).some((id, turn) => {
      bench.query.interval = cohort.intervals[turn % cohort.intervals.length]!;
      return part.admit(id, { liberty: effort.liberty });
    });
  };
  // Dropping terms in ever smaller blocks keeps this quick when there are a thousand of them.
  let needed = [...cohort.terms];
  for (let block = 2 ** Math.floor(Math.log2(needed.length)); block >= 1; block /= 2) {
    for (let end = needed.length; end > 0; end -= block) {
      const rest = [...needed.slice(0, Math.max(0, end - block)), ...needed.slice(end)];
      if (isImpossible(rest)) needed = rest;
    }
  }
  return needed;
}

export function explainShortfall(
  bench: Workbench,
  cohort: Cohort,
  recruitment: Recruitment,
  describe: (term: Series) => string,
): string {
  const confining = cohort.confiningTerm();
  if (confining && recruitment.refused.length === 0) {
    return `This condition admits only the patients of a file, and it has no more:\n  ${describe(confining)}\nLower population_size, or raise it where that file is made.`;
  }
  const terms = conflictingTerms(bench, cohort, recruitment);
  const who = confining ? "The other patients of its file do not" : "No more could be made to";
  const what = terms.length === 1 ? "this condition" : "these conditions together";
  const list = [...new Set(terms.map(describe))].slice(0, 10).map((line) => `\n  ${line}`);
  const remedy = confining
    ? "Lower population_size, or raise it where that file is made."
    : "Check for a slip, such as dates in the wrong order, an empty codelist or a misspelt category. If the definition is right, supply --dummy-tables.";
  return `${who} meet ${what}:${list.join("")}\n${remedy}`;
}
