// The report's account of the propensity score, and of how far the cases' and the controls' scores overlap.
import type { Outcome } from "../outcome.ts";
import { rangeAt } from "../propensity/sample.ts";
import { countWhile, filterRows } from "../rows.ts";
import { alignColumns } from "./describe.ts";
import type { Disclosure } from "./disclosure.ts";

/** Fixed, so that no edge is a patient's score, and finer at the ends, where a rare exposure's scores lie. */
const BAND_EDGES = [
  0, 0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8,
  0.9, 0.95, 0.99, 1,
];
const LOGIT_EDGES = BAND_EDGES.slice(1, -1).map((score) => Math.log(score / (1 - score)));

export function overlapBlocks({ study, prepared, solution }: Outcome, disclosure: Disclosure): string[][] {
  const { propensity } = prepared;
  if (!propensity || Number.isNaN(propensity.standardDeviation)) return [];
  const { rows, logits, standardDeviation, caliper } = propensity;
  const variables = [...study.covariates].map(([name, covariate]) =>
    "labels" in covariate ? `${name} (category)` : name,
  );
  const { least, greatest } = rangeAt(logits.controls, rows.controls);
  const beyond = filterRows(rows.cases, (row) => logits.cases[row]! < least || logits.cases[row]! > greatest);
  const model = [
    `Propensity score, by logistic regression on ${variables.join(", ")}:`,
    ...alignColumns([
      ["Cases with a score", disclosure.show(rows.cases.length)],
      ["Controls with a score", disclosure.show(rows.controls.length)],
      ["Cases beyond the controls' range", disclosure.show(beyond.length)],
      ["Standard deviation of the logit", standardDeviation.toFixed(4)],
      ["Caliper on the logit", caliper === Infinity ? "none" : caliper.toFixed(4)],
    ]),
  ];

  const columns = [
    countByBand(logits.cases, rows.cases),
    countByBand(logits.controls, rows.controls),
    countByBand(logits.cases, [...new Set(solution.pairs.cases)]),
    countByBand(logits.controls, solution.pairs.controls),
  ];
  const isUsed = columns[0]!.map((count, band) => count + columns[1]![band]! > 0);
  const bands = [...isUsed.keys()].slice(isUsed.indexOf(true), isUsed.lastIndexOf(true) + 1);
  const overlap = alignColumns(
    [
      ["", "Cases", "Controls", "Cases", "Controls"],
      ["Score", "before", "before", "after", "after"],
      ...bands.map((band) => [
        `${BAND_EDGES[band]} to ${BAND_EDGES[band + 1]}`,
        ...columns.map((counts) => disclosure.show(counts[band]!)),
      ]),
    ],
    3,
  );
  return [model, ["Overlap of the propensity scores:", ...overlap]];
}

function countByBand(logits: Float64Array, rows: ArrayLike<number>): number[] {
  const counts = Array<number>(LOGIT_EDGES.length + 1).fill(0);
  for (let at = 0; at < rows.length; at++) {
    const logit = logits[rows[at]!]!;
    counts[countWhile(LOGIT_EDGES.length, (edge) => LOGIT_EDGES[edge]! <= logit)]!++;
  }
  return counts;
}
