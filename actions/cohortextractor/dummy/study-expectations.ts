import type { Finding } from "../../../common/findings.ts";
import { expectedDate } from "../study/build.ts";
import { findingAt, type Unplaced } from "../study/findings.ts";
import { locate, Mistake, type Place } from "../study/mistake.ts";
import type { Study, Variable } from "../study/model.ts";
import { isTruthy } from "../study/values.ts";
import {
  checkFit,
  type Expectations,
  ignoredKeys,
  merge,
  parseExpectations,
  usesRatios,
} from "./expectations.ts";
import { comparedConstants, guessExpectations } from "./guesses.ts";
import { FAR_DATE, failsInReference, isBeyondTimestamps, referenceFailure } from "./reference-failures.ts";

/** Every variable's expectations. The constructor checks the same ones as OpenSAFELY's tool does. */
export class StudyExpectations {
  /** The variables whose record's date another variable returns, as `date_of` does. */
  readonly dated: ReadonlySet<string>;
  readonly #study: Study;
  readonly #declared = new Map<string, Expectations>();
  #constants: ReturnType<typeof comparedConstants> | undefined;

  constructor(study: Study, report: (finding: Finding) => void) {
    this.#study = study;
    this.dated = new Set(
      [...study.variables.values()].flatMap(({ query }) =>
        query.kind === "linked" && query.returning === "date" ? [query.source] : [],
      ),
    );
    const reportAt = (place: Place) => (finding: Unplaced) => report(findingAt(place, finding));
    ignoredKeys(study.defaultExpectations).forEach(reportAt(study));
    for (const variable of study.variables.values()) {
      ignoredKeys(variable.expectations).forEach(reportAt(variable));
      const failure = referenceFailure(study, variable);
      if (failure) reportAt(variable)(failure);
    }
    for (const variable of variablesThatDeclare(study)) {
      this.#declared.set(
        variable.name,
        locate(variable, () => this.#parse(variable, reportAt(variable))),
      );
    }
  }

  of(variable: Variable): Expectations {
    const declared = this.#declared.get(variable.name);
    if (declared) return declared;
    this.#constants ??= comparedConstants(this.#study);
    return guessExpectations(
      variable,
      this.#study.defaultExpectations,
      this.#constants.get(variable.name) ?? [],
    );
  }

  /** False if the variable's expectations are partly our guess. */
  areDeclared(variable: Variable): boolean {
    return this.#declared.has(variable.name);
  }

  #parse(variable: Variable, report: (finding: Unplaced) => void): Expectations {
    const { defaultExpectations: defaults, indexDate } = this.#study;
    const own = variable.expectations;
    const expectations = parseExpectations(isTruthy(own) ? merge(defaults, own) : defaults);
    checkFit(variable, expectations, report);

    const { rate, earliest, latest } = expectations;
    const isDate = (variable.type === "date" && !usesRatios(variable)) || this.dated.has(variable.name);
    if (rate === "universal") {
      if (isDate)
        report(failsInReference("universal-date", 'a date with "rate": "universal"', 'Use "incidence": 1.'));
      return expectations;
    }
    const [low, high] = [
      expectedDate(earliest, "earliest", indexDate),
      expectedDate(latest, "latest", indexDate),
    ];
    if ([low, high].some(isBeyondTimestamps)) report(FAR_DATE);
    if (low > high) {
      const message = `its earliest expected date, ${earliest}, is after its latest, ${latest}.`;
      const remedy = "Swap them.";
      if (rate === "exponential_increase") throw new Mistake(`${message} ${remedy}`);
      if (isDate) report({ kind: "doubt", code: "reversed-expected-dates", message, remedy });
    }
    return expectations;
  }
}

/** The variables that need expectations: those that are drawn, and written directly or through an aggregate. */
function variablesThatDeclare({ variables }: Study): Variable[] {
  const written = new Set<string>();
  for (const { name, hidden, query } of [...variables.values()].reverse()) {
    if (!hidden) written.add(name);
    if (written.has(name) && query.kind === "aggregate")
      for (const source of query.sources) written.add(source);
  }
  return [...variables.values()].filter(
    ({ name, query }) =>
      written.has(name) &&
      (query.kind === "linked"
        ? query.returning !== "date"
        : query.kind === "records" || query.kind === "categorisation"),
  );
}
