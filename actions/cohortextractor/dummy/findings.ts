// Findings about the dummy data that came out, over all of a definition's extracts.

import type { DummyDataMode } from "../../../common/action-environment.ts";
import type { Finding } from "../../../common/findings.ts";
import { impliesFlag } from "../checks/implication.ts";
import { reversedPeriod } from "../checks/periods.ts";
import { dependenciesOf } from "../study/dependencies.ts";
import { findingAt, type Unplaced } from "../study/findings.ts";
import { listOf } from "../study/mistake.ts";
import type { Study, Variable } from "../study/model.ts";
import { lookUp } from "../study/values.ts";
import { usesRatios } from "./expectations.ts";
import type { StudyExpectations } from "./study-expectations.ts";
import type { ExtractSummary } from "./summary.ts";

/** With fewer patients than this, chance alone gives a column one value. */
const FEWEST_PATIENTS = 20;

interface Context {
  readonly study: Study;
  readonly expectations: StudyExpectations;
  readonly mode: DummyDataMode;
  readonly indexDates: readonly (number | undefined)[];
}

/** Why a column has one value. It is a note where the definition asks for that in so many words. */
const CAUSES = {
  stated: {
    kind: "note",
    message: "have the same value for every dummy patient, as their own expectations ask",
    remedy: "To try your scripts on other values, lower the incidence or widen the distribution.",
  },
  population: {
    kind: "note",
    message: "have the same value for every dummy patient, probably because the population requires it",
    remedy: "If real patients will have only that value too, you can leave them out of the extract.",
  },
  inherited: {
    kind: "doubt",
    message:
      "are 1 for every dummy patient, because default_expectations makes them universal or gives an incidence of 1",
    remedy:
      'Give each return_expectations={"rate": "uniform", "incidence": 0.2}, with a share of your choice.',
  },
  universal: {
    kind: "doubt",
    message: 'are 1 for every dummy patient, because "rate": "universal" overrides their incidence',
    remedy: 'Give each "rate": "uniform".',
  },
  ratios: {
    kind: "doubt",
    message:
      "have one category for every dummy patient, because the other ratios are tiny or name no possible value",
    remedy: "Check each one's ratios against its categories.",
  },
  narrow: {
    kind: "doubt",
    message: "have the same number for every dummy patient, because their distributions are too narrow",
    remedy: "Check each mean and stddev: a whole number loses its decimals.",
  },
  coarse: {
    kind: "doubt",
    message:
      "have the same date for every dummy patient, because their periods or expected dates lie within one step of their date_format",
    remedy: 'Give each date_format="YYYY-MM-DD", or widen its expected dates.',
  },
  noDay: {
    kind: "doubt",
    message: "are absent for every dummy patient, because no patient has a possible day in their periods",
    remedy: "Check the dates that their periods depend on, and widen their expected dates.",
  },
  condition: {
    kind: "doubt",
    message:
      "have the same value for every dummy patient, because their conditions come out the same for all",
    remedy: "Check the conditions against the expectations of the variables that they name.",
  },
  sources: {
    kind: "doubt",
    message: "have the same value for every dummy patient, which comes from their sources",
    remedy: "Check whether a fixed date always wins, or whether the sources are all absent.",
  },
  file: {
    kind: "doubt",
    message: "have the same value, or none, for every dummy patient, which comes from their files",
    remedy: "Check that each file's column varies, and that its ids are those of this extract.",
  },
} as const;

type Cause = keyof typeof CAUSES;

export function findingsInExtracts(summaries: readonly ExtractSummary[], context: Context): Finding[] {
  const { study, mode, indexDates } = context;
  // A period that is reversed has a finding of its own, which gives the true cause.
  const unexplained = (names: Iterable<string>): Variable[] =>
    [...new Set(names)]
      .flatMap((name) => study.variables.get(name) ?? [])
      .filter((variable) => !reversedPeriod(variable, study, indexDates));
  const constants = constantsInAll(summaries);
  const sparse = summaries.flatMap(({ sparse }) => sparse).filter((name) => !constants.has(name));

  const byCause = new Map<Cause, Variable[]>();
  for (const variable of unexplained(constants.keys())) {
    const cause = causeOf(variable, constants.get(variable.name) ?? null, context);
    if (cause) byCause.set(cause, [...(byCause.get(cause) ?? []), variable]);
  }
  return [
    ...smallPopulation(summaries, study),
    ...(mode === "declared" ? lowIncidence(unexplained(sparse)) : []),
    ...[...byCause].map(([cause, variables]) => {
      const { kind, message, remedy } = CAUSES[cause];
      return about(variables, { kind, code: "constant-column", message, remedy });
    }),
  ];
}

function about(variables: readonly Variable[], finding: Unplaced): Finding {
  const message = `These variables ${finding.message}: ${listOf(variables.map(({ name }) => name))}.`;
  return findingAt({ location: variables[0]!.location }, { ...finding, message });
}

function smallPopulation(summaries: readonly ExtractSummary[], study: Study): Finding[] {
  const [{ rows = 0, totalRows = 0 } = {}] = summaries.toSorted((a, b) => a.rows - b.rows);
  if (rows === totalRows) return [];
  return [
    findingAt(study.variables.get("population")!, {
      kind: "note",
      code: "small-population",
      message: `given the values in the files, only ${rows} of ${totalRows} patients meet it.`,
      remedy: "For more dummy patients, change the values in those files.",
    }),
  ];
}

function lowIncidence(variables: readonly Variable[]): Finding[] {
  if (variables.length === 0) return [];
  return [
    about(variables, {
      kind: "note",
      code: "low-incidence",
      message: "have under half their declared incidence",
      remedy:
        "Too few patients have a possible day: raise the incidence of the dates that their periods depend on, or widen their own expected dates.",
    }),
  ];
}

/** A column that varies at any index date, or from one date to another, is of some use to a script. */
function constantsInAll(summaries: readonly ExtractSummary[]): ExtractSummary["constants"] {
  const [first, ...others] = summaries;
  if (!first || first.rows < FEWEST_PATIENTS) return new Map();
  return new Map(
    [...first.constants].filter(([name, value]) =>
      others.every(({ constants }) => constants.get(name) === value),
    ),
  );
}

/** Undefined for a column that can only be constant. */
function causeOf(variable: Variable, value: number | string | null, context: Context): Cause | undefined {
  const { study, mode, expectations } = context;
  const { name, type, query } = variable;
  if (query.kind === "fixed" || (query.kind === "records" && query.function === "all")) return undefined;
  if (query.kind === "file") return query.column === undefined && value === 1 ? undefined : "file";
  if (value === 1 && type === "bool" && impliesFlag(study, ["population"], name)) return "population";
  if (mode === "consistent") {
    if (namedByPopulation(study).has(name)) return "population";
    if (query.kind === "categorisation") return "condition";
  }
  if (query.kind === "aggregate" || (query.kind === "linked" && value === null)) return "sources";
  if (type === "date" && !usesRatios(variable)) return value === null ? "noDay" : "coarse";

  const own = (key: string) => lookUp(variable.expectations, key);
  const { rate, category, ...numbers } = expectations.of(variable);
  if (type === "bool") {
    if (value === 0) return "noDay";
    if (rate === "universal" && own("incidence") !== undefined && own("incidence") !== 1) return "universal";
    return own("rate") === "universal" || own("incidence") !== undefined ? "stated" : "inherited";
  }
  if (usesRatios(variable))
    return category?.ratios.filter(Boolean).length === 1 ? "stated" : value === null ? "noDay" : "ratios";
  if (value === 0 && dependenciesOf(query).length > 0 && expectations.dated.has(name)) return "noDay";
  const distribution = numbers[type === "int" ? "int" : "float"];
  return distribution?.kind === "normal" && distribution.stddev === 0 && own(type) ? "stated" : "narrow";
}

function namedByPopulation({ variables }: Study): Set<string> {
  const names = new Set(["population"]);
  for (const name of names) {
    const { query } = variables.get(name)!;
    if (query.kind === "categorisation") for (const each of dependenciesOf(query)) names.add(each);
  }
  return names;
}
