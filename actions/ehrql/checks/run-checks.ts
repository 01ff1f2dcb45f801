// Runs every check that needs no data, and reports what they find.
import { allNodes, inputs, measureFamilies, measureSeries } from "../../query/graph.ts";
import type { QueryNode, Series } from "../../query/model.ts";
import { placeAt } from "../../runtime/codelist-findings.ts";
import { reportFinding } from "../../runtime/findings.ts";
import type { Definition } from "../definition.ts";
import type { Check, Slip, Subject } from "./check.ts";
import { emptyRanges } from "./empty-ranges.ts";
import { impossibleCategories, missingBrackets, unpaddedDiagnoses } from "./literals.ts";
import { measureGroups, slowMeasures } from "./measures.ts";
import { ownTables, sharedTies, tooDeep } from "./server-faults.ts";

const CHECKS: readonly Check[] = [
  ownTables,
  tooDeep,
  sharedTies,
  measureGroups,
  slowMeasures,
  impossibleCategories,
  emptyRanges,
  unpaddedDiagnoses,
  missingBrackets,
];

/** A loop can repeat one slip without end. */
const MOST_OF_A_CODE = 10;

function namedOutputs(definition: Definition): [name: string, series: Series][] {
  if (definition.kind === "measures") {
    return definition.measures.flatMap((measure) =>
      measureSeries(measure).map((series): [string, Series] => [`the measure ${measure.name}`, series]),
    );
  }
  const { population, columns, eventTables = new Map() } = definition.dataset;
  const named = [columns, ...eventTables.values()].flatMap((table) => [...table]);
  return [
    ["the population", population],
    ...named.map(([name, series]): [string, Series] => [`the column ${name}`, series]),
  ];
}

/** For each node's id, the first output that is made from it. A slip's line may be in a function that many share. */
function firstUsers(definition: Definition): Map<string, string> {
  const users = new Map<string, string>();
  for (const [name, series] of namedOutputs(definition)) {
    for (const stack: QueryNode[] = [series]; stack.length > 0; ) {
      const node = stack.pop()!;
      if (users.has(node.id)) continue;
      users.set(node.id, name);
      for (const input of inputs(node)) stack.push(input);
    }
  }
  return users;
}

export function subjectOf(definition: Definition): Subject {
  const measures = definition.kind === "measures" ? definition.measures : [];
  return {
    nodes: allNodes(definition.series),
    queries:
      definition.kind === "measures"
        ? measureFamilies(measures).map((family) => family.flatMap(measureSeries))
        : [definition.series],
    measures,
    intervals: [
      ...new Map(
        measures.flatMap(({ intervals }) => intervals.map((each) => [`${each}`, each] as const)),
      ).values(),
    ],
  };
}

export function reportSlips(definition: Definition, slips: readonly Slip[]): void {
  if (slips.length === 0) return;
  const users = firstUsers(definition);
  const measurePlaces = definition.kind === "measures" ? definition.measurePlaces : undefined;
  const reported = new Map<string, Set<string>>();
  for (const { node, measure, message, ...finding } of slips) {
    const location =
      (node && definition.query.placeOf(node)) ??
      (measure && measurePlaces?.get(measure.name)) ??
      definition.file;
    const alike = reported.get(finding.code) ?? new Set();
    reported.set(finding.code, alike);
    if (alike.size >= MOST_OF_A_CODE || alike.has(location + message)) continue;
    alike.add(location + message);
    const user = finding.kind === "doubt" && node && users.get(node.id);
    reportFinding({
      ...finding,
      place: placeAt(location),
      message: user ? `${message} This affects ${user}.` : message,
    });
  }
}

/** Returns the doubts, as they may explain a column that turns out constant. */
export function runChecks(definition: Definition): Slip[] {
  const subject = subjectOf(definition);
  const slips = CHECKS.flatMap((check) => [...check(subject)]);
  reportSlips(definition, slips);
  return slips.filter(({ kind }) => kind === "doubt");
}
