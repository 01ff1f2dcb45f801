// Says why a population could not be filled.
import type { Finding } from "../../../common/findings.ts";
import { allNodes, tablesRead, terms } from "../../query/graph.ts";
import type { Series } from "../../query/model.ts";
import { allOf, Builder } from "./builder.ts";
import { type Filled, type Population, populationTarget } from "./fill.ts";
import type { GivenTable } from "./given.ts";
import { isGiven, Simulator } from "./simulator.ts";
import { EditScope } from "./solver/record.ts";
import type { Sources } from "./visibility.ts";

/** "file:line" */
export type PlaceOf = (series: Series) => string | undefined;

export interface Context {
  readonly sources: Sources;
  readonly given: readonly GivenTable[];
  readonly placeOf: PlaceOf;
}

const SAMPLE = 30;
const ENLARGE_FILE = "Lower population_size, or raise it where that file is made.";

/** A smallest set of the terms that cannot be met together. */
function conflictingTerms(all: readonly Series[], isPossible: (condition: Series) => boolean): Series[] {
  // Dropping terms in ever smaller blocks keeps this quick when there are a thousand of them.
  let needed = [...all];
  for (let block = 2 ** Math.floor(Math.log2(needed.length)); block >= 1; block /= 2) {
    for (let end = needed.length; end > 0; end -= block) {
      const rest = [...needed.slice(0, Math.max(0, end - block)), ...needed.slice(end)];
      if (rest.length > 0 && !isPossible(allOf(...rest))) needed = rest;
    }
  }
  return needed;
}

export function shortfall(
  { sources, given, placeOf }: Context,
  label: string,
  population: Population,
  { members, confinement }: Filled,
): Finding {
  const finding = (reason: string, culprits: readonly Series[], remedy: string): Finding => {
    const places = [...new Set(culprits.map((term) => describe(term, placeOf)))].slice(0, 10).join("; ");
    const message = `${label} has ${members.length} dummy patients, not the ${population.size} asked for. ${reason}: ${places}.`;
    // A population that is drawn from a file is usually meant to be as large as the file allows.
    const kind = confinement && members.length > 0 ? "note" : "doubt";
    return { kind, code: "dummy-population-short", message, remedy };
  };
  if (confinement?.refused.length === 0) {
    const reason = "This condition admits only the patients of a file, and it has no more";
    return finding(reason, [confinement.term], ENLARGE_FILE);
  }
  const culprits = conflictingTerms(terms("and", population.condition), (condition) => {
    if (!confinement) {
      const builder = new Builder(sources, populationTarget({ ...population, condition }));
      return [0, 1].some((serial) => builder.build(builder.idOf(EditScope.anything, serial)));
    }
    const simulator = new Simulator(sources, [condition], given);
    return confinement.refused.slice(0, SAMPLE).some((patient, turn) => {
      simulator.query.interval = population.intervals[turn % population.intervals.length]!;
      simulator.start(patient);
      return simulator.isTrue(condition);
    });
  });
  const what = culprits.length === 1 ? "this condition" : "these conditions together";
  if (confinement)
    return finding(`The other patients of its file do not meet ${what}`, culprits, ENLARGE_FILE);
  const remedy =
    "Check for a slip, such as dates in the wrong order, an empty codelist or a misspelt category. If the definition is right, supply --dummy-tables.";
  return finding(`No more could be made to meet ${what}`, culprits, remedy);
}

/** One line of Python may hold several conditions, so the columns that this one reads are named too. */
function describe(term: Series, placeOf: PlaceOf): string {
  const place =
    placeOf(term) ??
    allNodes([term])
      .map((node) => ("type" in node ? placeOf(node) : undefined))
      .findLast(Boolean);
  const names = tablesRead([term]).flatMap((schema) => {
    const table = isGiven(schema) ? "a file" : schema.name;
    const read = Object.keys(schema.columns).map((column) => `${column} of ${table}`);
    return read.length > 0 ? read : [table];
  });
  const listed = [...names.slice(0, 4), ...(names.length > 4 ? ["more"] : [])].join(", ");
  return `${place ?? "the definition"}${listed ? ` (reads ${listed})` : ""}`;
}
