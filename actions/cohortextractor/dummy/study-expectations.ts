import { expectedDate } from "../study/build.ts";
import { resolveDate } from "../study/date-expressions.ts";
import { datesIn } from "../study/dependencies.ts";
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
import { roleOf } from "./roles.ts";
import { FAR_DATE, failsUpstream, isBeyondTimestamps, upstreamFailure } from "./upstream-failures.ts";

/** Every variable's expectations. Making it checks those that OpenSAFELY's tool would. */
export class StudyExpectations {
  /** Variables whose record's date is some other variable. */
  readonly dated: ReadonlySet<string>;
  readonly #study: Study;
  readonly #declared = new Map<string, Expectations>();
  #constants: ReturnType<typeof comparedConstants> | undefined;

  constructor(study: Study, warn: (message: string) => void) {
    this.#study = study;
    this.dated = new Set(
      [...study.variables.values()].flatMap(({ query }) =>
        query.kind === "linked" && query.returning === "date" ? [query.source] : [],
      ),
    );
    const warnAt = (place: Place) => (message: string) => warn(`${describePlace(place)}: ${message}`);
    ignoredKeys(study.defaultExpectations).forEach(warnAt(study));
    for (const variable of study.variables.values()) {
      ignoredKeys(variable.expectations).forEach(warnAt(variable));
      if (endsBeforeItStarts(variable, study.indexDate))
        warnAt(variable)("its period ends before it starts, so no record can match. Swap its dates.");
      const failure = upstreamFailure(study, variable);
      if (failure) warnAt(variable)(failure);
    }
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

    const { rate, earliest, latest } = expectations;
    const isDate = (variable.type === "date" && !usesRatios(variable)) || this.dated.has(variable.name);
    if (rate === "universal") {
      if (isDate) warn(failsUpstream('a date with "rate": "universal"', 'Use "incidence": 1.'));
      return expectations;
    }
    const [low, high] = [
      expectedDate(earliest, "earliest", indexDate),
      expectedDate(latest, "latest", indexDate),
    ];
    if ([low, high].some(isBeyondTimestamps)) warn(FAR_DATE);
    if (low > high) {
      const problem = `its earliest expected date, ${earliest}, is after its latest, ${latest}. Swap them.`;
      if (rate === "exponential_increase") throw new Mistake(problem);
      if (isDate) warn(problem);
    }
    return expectations;
  }
}

function endsBeforeItStarts(variable: Variable, indexDate: number | undefined): boolean {
  const [start, end] = datesIn(variable.query);
  // A period with only one end at the index date may be in order at other index dates.
  if (!start || !end || start.base.kind !== end.base.kind || roleOf(variable) === "registration")
    return false;
  return (resolveDate(start, indexDate) ?? 0) > (resolveDate(end, indexDate) ?? 0);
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
