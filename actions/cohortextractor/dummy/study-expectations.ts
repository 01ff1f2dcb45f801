import { expectedDate } from "../study/build.ts";
import { describePlace, locate, Mistake, type Place } from "../study/mistake.ts";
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

/** Every variable's expectations. Making it checks those that OpenSAFELY's tool would. */
export class StudyExpectations {
  readonly #study: Study;
  readonly #declared = new Map<string, Expectations>();
  #constants: ReturnType<typeof comparedConstants> | undefined;

  constructor(study: Study, warn: (message: string) => void) {
    this.#study = study;
    const warnAt = (place: Place) => (message: string) => warn(`${describePlace(place)}: ${message}`);
    ignoredKeys(study.defaultExpectations).forEach(warnAt(study));
    for (const variable of study.variables.values())
      ignoredKeys(variable.expectations).forEach(warnAt(variable));
    for (const variable of variablesThatDeclare(study)) {
      this.#declared.set(
        variable.name,
        locate(variable, () => this.#parse(variable, warnAt(variable))),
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

  /** False if they are partly our guess. */
  areDeclared(variable: Variable): boolean {
    return this.#declared.has(variable.name);
  }

  #parse(variable: Variable, warn: (message: string) => void): Expectations {
    const { defaultExpectations: defaults, indexDate } = this.#study;
    const own = variable.expectations;
    const expectations = parseExpectations(isTruthy(own) ? merge(defaults, own) : defaults);
    checkFit(variable, expectations, warn);

    if (variable.query.kind === "records" && variable.query.function === "all") {
      warn("OpenSAFELY's own tool fails on patients.all() as a column. Use patients.fixed_value(1).");
    }

    const { rate, earliest, latest } = expectations;
    const isDate = variable.type === "date" && !usesRatios(variable);
    if (rate === "universal") {
      if (isDate)
        warn('OpenSAFELY\'s own tool fails on a date with "rate": "universal". Use "incidence": 1.');
    } else if (expectedDate(earliest, "earliest", indexDate) > expectedDate(latest, "latest", indexDate)) {
      const problem = `its earliest expected date, ${earliest}, is after its latest, ${latest}. Swap them.`;
      if (rate === "exponential_increase") throw new Mistake(problem);
      if (isDate) warn(problem);
    }
    return expectations;
  }
}

/** Those that are drawn and then written, directly or through an aggregate. */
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
