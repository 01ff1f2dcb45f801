// Hidden variables need no expectations. Where we need their values, we guess what is not declared.

import { isCategorical, returningOf } from "../columns.ts";
import { categoriesOf, conditionsIn } from "../study/categorisation.ts";
import { allParts } from "../study/expressions.ts";
import { Mistake } from "../study/mistake.ts";
import type { Literal, Study, Variable } from "../study/model.ts";
import type { Value } from "../study/recording.ts";
import { roleOf } from "../study/roles.ts";
import { isKind, lookUp } from "../study/values.ts";
import { type Distribution, type Expectations, merge, parseExpectations } from "./expectations.ts";

const dict = (entries: Record<string, Value>): Value => ({ kind: "dict", entries: Object.entries(entries) });

const BASELINE = dict({
  rate: "uniform",
  incidence: 1,
  date: dict({ earliest: "2000-01-01", latest: "today" }),
});
const DEATH_INCIDENCE = 0.05;
const EVENT_INCIDENCE = 0.2;
const DEPRIVATION_RANKS = Array.from({ length: 328 }, (_, step) => 100 * (step + 1));

/** For each variable, the constants that conditions compare it with. */
export function comparedConstants(study: Study): Map<string, Literal[]> {
  const constants = new Map<string, Literal[]>();
  const conditions = [...study.variables.values()].flatMap(({ query }) => conditionsIn(query));
  for (const comparison of conditions.flatMap(allParts).filter(({ kind }) => kind === "comparison")) {
    const parts = allParts(comparison);
    const values = parts.flatMap((part) => ("value" in part ? [part.value] : []));
    for (const part of parts) {
      if (part.kind === "variable")
        constants.set(part.name, [...(constants.get(part.name) ?? []), ...values]);
    }
  }
  return constants;
}

export function guessExpectations(
  variable: Variable,
  defaults: Value,
  constants: readonly Literal[],
): Expectations {
  const own = isKind(variable.expectations, "dict") ? variable.expectations : dict({});
  const inherited = isKind(defaults, "dict") ? merge(BASELINE, defaults) : BASELINE;
  const declared = tryParse(merge(inherited, own)) ?? tryParse(inherited) ?? parseExpectations(BASELINE);
  const has = (key: string): boolean => lookUp(own, key) !== undefined;
  const numbers = (type: "int" | "float") =>
    (has(type) && declared[type]) || guessNumbers(variable, constants);
  const incidenceKnown = has("incidence") || lookUp(own, "rate") === "universal";
  return {
    ...declared,
    incidence: incidenceKnown ? declared.incidence : guessIncidence(variable, declared.incidence),
    int: numbers("int"),
    float: numbers("float"),
    category: (has("category") && declared.category) || guessRatios(variable, constants),
  };
}

function tryParse(expectations: Value): Expectations | undefined {
  try {
    return parseExpectations(expectations);
  } catch (error) {
    if (error instanceof Mistake) return undefined;
    throw error;
  }
}

function guessIncidence(variable: Variable, inherited: number): number {
  const role = roleOf(variable);
  if (role === "death" || role === "cause of death") return DEATH_INCIDENCE;
  if (role !== "event" && (variable.type !== "bool" || role === "registration")) return 1;
  return inherited < 1 ? inherited : EVENT_INCIDENCE;
}

function guessNumbers(variable: Variable, constants: readonly Literal[]): Distribution {
  if (roleOf(variable) === "age") return { kind: "population_ages" };
  const thresholds = constants.map(Number).filter(Number.isFinite);
  const [low, high] = thresholds.length > 0 ? [Math.min(...thresholds), Math.max(...thresholds)] : [2, 2];
  const mean = Math.max(1, (low + high) / 2);
  if (variable.type === "int") return { kind: "poisson", mean };
  return { kind: "normal", mean, stddev: Math.max((high - low) / 2, mean / 4), whole: false };
}

function guessRatios(variable: Variable, constants: readonly Literal[]): Expectations["category"] {
  if (!isCategorical(variable)) return undefined;
  const keys = [...new Set(likelyCategories(variable, constants))];
  return { kind: "ratios", keys, ratios: keys.map(() => 1 / keys.length) };
}

function likelyCategories(variable: Variable, constants: readonly Literal[]): readonly Literal[] {
  const { query } = variable;
  const returning = returningOf(variable);
  if (returning === "index_of_multiple_deprivation") return DEPRIVATION_RANKS;
  if (returning === "rural_urban_classification") return [1, 2, 3, 4, 5, 6, 7, 8];
  if (query.kind === "records" && query.function === "sex") return ["F", "M"];
  if (query.kind === "records" && query.codelist && returning === "code") return query.codelist.codes;
  if (query.kind === "records" && query.codelist?.categories) return query.codelist.categories;
  return categoriesOf(variable) ?? [...constants.filter((constant) => constant !== ""), "other"];
}
