// `return_expectations`, merged over the study's defaults and checked.

import { didYouMean } from "../../../common/nearest.ts";
import { isCategorical } from "../columns.ts";
import { categoriesOf, typedLiteral } from "../study/categorisation.ts";
import type { Unplaced } from "../study/findings.ts";
import { listOf, Mistake } from "../study/mistake.ts";
import type { Variable } from "../study/model.ts";
import type { Value } from "../study/recording.ts";
import {
  describe,
  isKind,
  isTruthy,
  lookUp,
  requireEntries,
  requireNumber,
  textOf,
} from "../study/values.ts";

export type Distribution =
  | { readonly kind: "normal"; readonly mean: number; readonly stddev: number; readonly whole: boolean }
  | { readonly kind: "poisson"; readonly mean: number }
  | { readonly kind: "population_ages" }
  | { readonly kind: "ratios"; readonly keys: readonly Value[]; readonly ratios: readonly number[] };

export interface Expectations {
  /** 1 for a universal rate. */
  readonly incidence: number;
  readonly rate: "universal" | "uniform" | "exponential_increase";
  /** Date expressions. */
  readonly earliest: Value;
  readonly latest: Value;
  readonly bool: boolean;
  readonly int?: Distribution;
  readonly float?: Distribution;
  readonly category?: Distribution & { readonly kind: "ratios" };
}

const RATES = ["exponential_increase", "uniform", "universal"] as const;
const INNER_KEYS: Readonly<Record<string, readonly string[]>> = {
  date: ["earliest", "latest"],
  category: ["ratios"],
  int: ["distribution", "mean", "stddev"],
  float: ["distribution", "mean", "stddev"],
};
const KEYS = ["rate", "incidence", "bool", ...Object.keys(INNER_KEYS)];
const RATIO_TOLERANCE = 1.001e-5;

export function merge(defaults: Value | undefined, own: Value): Value {
  if (!isKind(defaults, "dict") || !isKind(own, "dict")) return own;
  const merged = new Map(defaults.entries.map((entry) => [JSON.stringify(entry[0]), entry]));
  for (const [key, value] of own.entries) {
    merged.set(JSON.stringify(key), [key, merge(merged.get(JSON.stringify(key))?.[1], value)]);
  }
  return { kind: "dict", entries: [...merged.values()] };
}

/** One finding for each key that has no effect. */
export function ignoredKeys(expectations: Value): Unplaced[] {
  return Object.entries(INNER_KEYS).flatMap(([section, known]) => {
    const inner = lookUp(expectations, section);
    const keys = isKind(inner, "dict") ? inner.entries.map(([key]) => key) : [];
    return keys
      .filter((key) => !known.includes(key as string))
      .map((key) => ({
        kind: "doubt",
        code: "ignored-expectation",
        message: `${describe(key)} means nothing in a "${section}" expectation, which takes ${listOf(known)}.`,
        remedy: "Correct or remove it.",
      }));
  });
}

/** Refuses what OpenSAFELY's tool refuses, even where we would have no use for it. */
export function parseExpectations(merged: Value): Expectations {
  if (!isTruthy(merged))
    throw new Mistake("it has no return_expectations, and the study no default_expectations.");
  for (const [key] of requireEntries(merged, "return_expectations")) {
    if (KEYS.includes(key as string)) continue;
    const remedy = didYouMean(String(key), KEYS) || ` They take: ${listOf(KEYS)}.`;
    throw new Mistake(`${describe(key)} is not a key of expectations.${remedy}`);
  }
  const rate = parseRate(lookUp(merged, "rate"));
  const dateEnd = (end: string): Value => {
    const value = lookUp(lookUp(merged, "date"), end);
    if (value !== undefined && (value !== null || rate === "universal")) return value;
    throw new Mistake(
      `its expectations have no ${end} date, which every variable needs. Add ` +
        '"date": {"earliest": "1990-01-01", "latest": "today"} to default_expectations.',
    );
  };
  const section = <Parsed>(key: string, parse: (value: Value) => Parsed): Parsed | undefined => {
    const value = lookUp(merged, key);
    return isTruthy(value) ? parse(value!) : undefined;
  };
  return {
    rate,
    earliest: dateEnd("earliest"),
    latest: dateEnd("latest"),
    incidence: rate === "universal" ? 1 : parseIncidence(lookUp(merged, "incidence")),
    bool: lookUp(merged, "bool") === undefined || isTruthy(lookUp(merged, "bool")),
    int: section("int", (value) => parseNumbers(value, "int")),
    float: section("float", (value) => parseNumbers(value, "float")),
    category: section("category", parseRatios),
  };
}

function parseRate(value: Value | undefined): Expectations["rate"] {
  const rate = value === undefined ? "exponential_increase" : RATES.find((each) => each === value);
  if (!rate) throw new Mistake(`"rate" must be one of ${listOf(RATES)}, but is ${describe(value)}.`);
  return rate;
}

function parseIncidence(value: Value | undefined): number {
  if (!isTruthy(value))
    throw new Mistake('its expectations need an "incidence" above 0, or "rate": "universal".');
  const incidence = requireNumber(value, '"incidence"');
  // A sum of shares can pass 1 by a rounding error.
  if (incidence > 0 && incidence <= 1 + RATIO_TOLERANCE) return Math.min(1, incidence);
  throw new Mistake(`"incidence" is a share of patients, above 0 and at most 1, but is ${incidence}.`);
}

function parseNumbers(section: Value, type: "int" | "float"): Distribution {
  const kind = lookUp(section, "distribution");
  const parameter = (name: string, least = 0): number => {
    const value = requireNumber(lookUp(section, name), `the "${name}" of its "${type}" expectation`);
    if (value < least) throw new Mistake(`the "${name}" of its "${type}" expectation cannot be negative.`);
    return value;
  };
  if (kind === "normal") {
    return { kind, mean: parameter("mean", -Infinity), stddev: parameter("stddev"), whole: type === "int" };
  }
  if (type === "int" && kind === "poisson") return { kind, mean: parameter("mean") };
  if (type === "int" && kind === "population_ages") return { kind };
  const known = type === "int" ? '"normal", "poisson" or "population_ages"' : '"normal"';
  throw new Mistake(
    `the "distribution" of its "${type}" expectation must be ${known}, but is ${describe(kind)}.`,
  );
}

function parseRatios(section: Value): Expectations["category"] {
  const entries = requireEntries(lookUp(section, "ratios"), 'the "ratios" of its "category" expectation');
  const ratios = entries.map(([key, ratio]) => requireNumber(ratio, `the ratio of ${describe(key)}`));
  if (ratios.some((ratio) => ratio < 0)) throw new Mistake("its ratios cannot be negative.");
  const total = ratios.reduce((sum, ratio) => sum + ratio, 0);
  if (Math.abs(total - 1) > RATIO_TOLERANCE) {
    throw new Mistake(
      `its ratios, with any in default_expectations, total ${+total.toFixed(6)}. Make them total 1.`,
    );
  }
  return { kind: "ratios", keys: entries.map(([key]) => key), ratios };
}

/** A categorisation that gives dates declares them as categories. */
export function usesRatios(variable: Variable): boolean {
  return isCategorical(variable) || (variable.type === "date" && categoriesOf(variable) !== undefined);
}

/** Checks that the expectations say how to draw this variable's values. */
export function checkFit(
  variable: Variable,
  expectations: Expectations,
  report: (finding: Unplaced) => void,
): void {
  const { type } = variable;
  if (usesRatios(variable)) checkCategories(variable, report);
  else if (type === "bool" && !expectations.bool) {
    throw new Mistake('it returns a flag, so remove "bool" from its expectations, and use "incidence".');
  } else if ((type === "int" || type === "float") && !expectations[type]) {
    throw new Mistake(
      `it returns ${type === "int" ? "an int" : "a float"}, so its expectations need ` +
        `"${type}": {"distribution": "normal", "mean": ..., "stddev": ...}.`,
    );
  }
}

function checkCategories(variable: Variable, report: (finding: Unplaced) => void): void {
  const ratios = lookUp(lookUp(variable.expectations, "category"), "ratios");
  if (!isKind(ratios, "dict")) {
    throw new Mistake(
      'it returns categories, so its own return_expectations need "category": {"ratios": {...}}.',
    );
  }
  const { query, type } = variable;
  const codelist = query.kind === "records" ? query.codelist : undefined;
  const known = query.kind === "categorisation" ? categoriesOf(variable) : codelist?.categories;
  if (!known) return;
  const allowed = new Set<unknown>(known);
  const strays = ratios.entries
    .map(([key]) => key)
    .filter((key) => !allowed.has(type === "date" ? typedLiteral(key).value : key));
  if (strays.length === 0) return;

  const isCode = (key: Value): boolean => codelist?.codes.includes(textOf(key) ?? "") ?? false;
  if (query.kind === "records" && query.returning === "code" && strays.every(isCode)) {
    report({
      kind: "server",
      code: "codes-as-ratios",
      message: "OpenSAFELY's own tool refuses codes as the ratios of a codelist that has categories.",
      remedy: "For this variable, load the codelist without its category_column.",
    });
    return;
  }
  const choices = type === "date" ? "" : ` It has: ${listOf(known.map(describe))}.`;
  const owner = codelist ? "codelist" : "definition";
  throw new Mistake(`its ratios name ${listOf(strays.map(describe))}, which its ${owner} lacks.${choices}`);
}
