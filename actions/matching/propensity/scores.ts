import { UserError } from "../../../common/errors.ts";
import type { PropensityModel } from "../config.ts";
import { intsAt, valuesAt } from "../rows.ts";
import { type Both, type Category, mapBoth, type Quantity, type Study } from "../study.ts";
import { fitLogistic, type Predictor } from "./logistic.ts";
import { chooseSample, type Sample } from "./sample.ts";

/** The time for each step of the fit grows with the cube of this. */
const MOST_TERMS = 1000;

export interface Propensity extends Sample {
  /** By row: the logit of the chance of being a case. NaN for a patient outside the sample. */
  readonly logits: Both<Float64Array>;
  /** Of the logits of the whole sample, as in MatchIt. */
  readonly standardDeviation: number;
  /** In logits. It may be Infinity. */
  readonly caliper: number;
}

export function scoresOf(logits: Float64Array): Float64Array {
  return logits.map((logit) => 1 / (1 + Math.exp(-logit)));
}

export function estimatePropensity(
  study: Study,
  candidates: Both<Int32Array>,
  model: PropensityModel,
): Propensity {
  const sample = chooseSample(study.covariates, candidates);
  const { cases, controls } = sample.rows;
  const logits = mapBoth(study.sizes, (size) => new Float64Array(size).fill(NaN));
  if (cases.length === 0 || controls.length === 0) {
    if (sample.separated.size > 0) throw separation([...sample.separated.keys()]);
    return { ...sample, logits, standardDeviation: NaN, caliper: Infinity };
  }

  const names = [...study.covariates.keys()];
  const predictors = [...study.covariates.values()].map((covariate) =>
    "labels" in covariate ? levelsOf(covariate, sample.rows) : standardised(covariate, sample.rows),
  );
  refuseHugeModel(predictors, names);
  const fit = fitLogistic(predictors, cases.length, cases.length + controls.length);
  if ("separating" in fit) throw separation(fit.separating.map((at) => names[at]!));

  for (let at = 0; at < cases.length; at++) logits.cases[cases[at]!] = fit.logits[at]!;
  for (let at = 0; at < controls.length; at++)
    logits.controls[controls[at]!] = fit.logits[cases.length + at]!;
  const { standardDeviation } = spreadOf(fit.logits);
  const caliper = model.caliper === Infinity ? Infinity : model.caliper * standardDeviation;
  return { ...sample, logits, standardDeviation, caliper };
}

function separation(names: readonly string[]): UserError {
  const subject = names.length === 1 ? `${names[0]} tells` : `together, ${names.join(", ")} tell`;
  return new UserError(
    `the propensity score cannot be estimated: ${subject} cases from controls without error (separation). ` +
      "Take out of propensity_score.variables whatever defines a case or follows from being one, or merge rare values. " +
      "With dummy data, more patients may be enough.",
  );
}

function refuseHugeModel(predictors: readonly Predictor[], names: readonly string[]): void {
  const counts = predictors.map(({ terms }) => terms);
  if (counts.reduce((sum, count) => sum + count) <= MOST_TERMS) return;
  throw new UserError(
    `the propensity score would need over ${MOST_TERMS} coefficients, and ${names[counts.indexOf(Math.max(...counts))]} ` +
      'has the most levels. Merge them, or make it a "category" in match_variables, which matches on it exactly.',
  );
}

/** The cases' values and then the controls', with a mean of 0 and a standard deviation of 1. */
function standardised(quantity: Quantity, rows: Both<Int32Array>): Predictor {
  const values = new Float64Array(rows.cases.length + rows.controls.length);
  values.set(valuesAt(quantity.cases, rows.cases));
  values.set(valuesAt(quantity.controls, rows.controls), rows.cases.length);
  const { mean, standardDeviation } = spreadOf(values);
  for (let at = 0; at < values.length; at++) values[at] = (values[at]! - mean) / (standardDeviation || 1);
  return { values, terms: 1 };
}

/** The cases' levels and then the controls', numbered without the gaps that absent levels would leave. */
function levelsOf(category: Category, rows: Both<Int32Array>): Predictor {
  const levels = new Int32Array(rows.cases.length + rows.controls.length);
  levels.set(intsAt(category.cases, rows.cases));
  levels.set(intsAt(category.controls, rows.controls), rows.cases.length);
  const numbers = new Int32Array(category.labels.length).fill(-1);
  let count = 0;
  for (let at = 0; at < levels.length; at++) {
    if (numbers[levels[at]!] === -1) numbers[levels[at]!] = count++;
    levels[at] = numbers[levels[at]!]!;
  }
  return { levels, terms: count - 1 };
}

function spreadOf(values: Float64Array): { mean: number; standardDeviation: number } {
  let [sum, squares] = [0, 0];
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  const mean = sum / values.length;
  for (let at = 0; at < values.length; at++) squares += (values[at]! - mean) ** 2;
  return { mean, standardDeviation: Math.sqrt(squares / (values.length - 1)) };
}
