import { randomNormal, randomPoisson } from "d3-random";
import type { Random } from "../../runtime/random.ts";
import type { ColumnType } from "../../tables/types.ts";
import { categoriesOf, typedLiteral } from "../study/categorisation.ts";
import type { Variable } from "../study/model.ts";
import type { Value } from "../study/recording.ts";
import { isKind, numberOf, textOf } from "../study/values.ts";
import { type Distribution, type Expectations, usesRatios } from "./expectations.ts";

/** Draws the values of a variable that is present. */
export interface Sampler {
  draw(): number;
  /** Whether `draw` could ever give this. */
  allows(value: number): boolean;
  /** For categories, whose values are positions in this. */
  readonly labels?: readonly string[];
  /** What binary formats store labels as, if not text. */
  readonly labelType?: ColumnType;
}

/** The per cent of the UK's population in each five years of age from 0, after the ONS's figures for 2018. */
const AGE_BANDS = [
  5.9, 6.2, 5.8, 5.5, 6.3, 6.8, 6.7, 6.6, 6.0, 6.8, 7.0, 6.5, 5.5, 5.1, 4.9, 3.4, 2.5, 1.5, 0.7, 0.2, 0.02,
  0.02,
];

/** As in real records, a measurement has few decimals. Seventeen digits would take most of the time of writing it. */
const MEASURED_STEPS = 10_000;
const LEAST_ROUNDED_STDDEV = 0.1;

export const FLAG: Sampler = { draw: () => 1, allows: (value) => value === 1 };

/** For a variable that is not a date in a period. */
export function samplerFor(variable: Variable, expectations: Expectations, random: Random): Sampler {
  const { type } = variable;
  const { category } = expectations;
  const categories = categoriesOf(variable);
  if (type === "bool") return FLAG;
  if (usesRatios(variable) && type !== "date") return labelled(category!, expectations.incidence < 1, random);
  if (!categories) return numbers(expectations[type === "int" ? "int" : "float"]!, random);

  // Numbers or dates, which must stay among the definition's categories.
  const keys = categories.map(Number);
  const declared = category?.keys.map((key) =>
    type === "date" ? Number(typedLiteral(key).value) : Number(textOf(key)),
  );
  if (declared?.every((key) => keys.includes(key))) return weighted(declared, category!.ratios, random);
  if (type === "date")
    return weighted(
      keys,
      keys.map(() => 1),
      random,
    );
  const { draw } = numbers(expectations[type === "int" ? "int" : "float"]!, random);
  const nearest = (value: number): number =>
    keys.reduce((best, key) => (Math.abs(key - value) < Math.abs(best - value) ? key : best));
  return { draw: () => nearest(draw()), allows: (value) => keys.includes(value) };
}

function labelled(
  { keys, ratios }: Distribution & { kind: "ratios" },
  hasGaps: boolean,
  random: Random,
): Sampler {
  const isBlank = (key: Value): boolean => !textOf(key) || Number.isNaN(numberOf(key));
  const positions = keys.map((key, position) => (isBlank(key) ? Number.NaN : position));
  const used = keys.filter((key) => !isBlank(key));
  // As in pandas, ints with gaps become floats, unless that would lose digits.
  const allInts =
    used.every((key) => !isKind(key, "float")) && (!hasGaps || used.some((key) => isKind(key, "bigint")));
  const allNumbers = used.every((key) => typeof key !== "boolean" && numberOf(key) !== undefined);
  return {
    ...weighted(positions, ratios, random),
    labels: keys.map((key) => (isBlank(key) ? "" : textOf(key)!)),
    labelType: used.length === 0 || !allNumbers ? undefined : { kind: allInts ? "int" : "float" },
  };
}

function weighted(values: readonly number[], weights: readonly number[], random: Random): Sampler {
  let total = 0;
  const ends = Float64Array.from(weights, (weight) => (total += weight));
  // Where to start looking for each slice of the total, so that a draw takes about one step.
  const slices = 4 * values.length;
  const starts = new Int32Array(slices);
  for (let slice = 0, position = 0; slice < slices; slice++) {
    while (ends[position]! <= (slice / slices) * total) position++;
    starts[slice] = position;
  }
  const outcomes = Float64Array.from(values);
  return {
    draw() {
      const share = random.next();
      let position = starts[Math.floor(share * slices)]!;
      while (ends[position]! <= share * total) position++;
      return outcomes[position]!;
    },
    allows: (value) => values.includes(value),
  };
}

function numbers(distribution: Distribution, random: Random): Sampler {
  const source = (): number => random.next();
  if (distribution.kind === "normal") {
    const { mean, stddev, whole } = distribution;
    const normal = randomNormal.source(source)(mean, stddev);
    // Adding 0 turns -0 into 0.
    if (whole) return { draw: () => Math.trunc(normal()) + 0, allows: Number.isInteger };
    const rounded = (): number => Math.round(normal() * MEASURED_STEPS) / MEASURED_STEPS + 0;
    return { draw: stddev >= LEAST_ROUNDED_STDDEV ? rounded : normal, allows: Number.isFinite };
  }
  if (distribution.kind === "poisson") {
    const draw = randomPoisson.source(source)(distribution.mean);
    return { draw, allows: (value) => Number.isInteger(value) && value >= 0 };
  }
  const weights = AGE_BANDS.flatMap((share) => Array<number>(5).fill(share));
  return weighted([...weights.keys()], weights, random);
}
