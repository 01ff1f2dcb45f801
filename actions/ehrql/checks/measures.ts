// Measures that OpenSAFELY's own ehrQL counts wrongly, or may give up on.
import { measureFamilies } from "../../query/graph.ts";
import type { Measure } from "../../query/model.ts";
import type { Slip, Subject } from "./check.ts";

/** ehrQL stops once its measures are on course to take longer than this. */
const MOST_HOURS = 72;
/** A query of a whole database seldom takes less. */
const USUAL_MINUTES = 5;

/** ehrQL computes a family in one query, and tells its measures' rows apart by the names of their groups. */
export function* measureGroups({ measures }: Subject): Iterable<Slip> {
  for (const family of measureFamilies(measures)) {
    const byNames = new Map<string, Measure>();
    const namesBySeries = new Map<string, string>();
    for (const measure of family) {
      const names = [...measure.groupBy.keys()];
      const earlier = byNames.get(`${names.toSorted()}`) ?? measure;
      byNames.set(`${names.toSorted()}`, earlier);
      if (`${[...earlier.groupBy.keys()]}` !== `${names}`) {
        yield {
          kind: "server",
          code: "measure-group-order",
          measure,
          message: `The measures ${earlier.name} and ${measure.name} have the same groups in different orders. OpenSAFELY's own ehrQL then counts each patient twice, or writes each row twice.`,
          remedy: `List the groups in the same order in both: ${[...earlier.groupBy.keys()].join(", ")}.`,
        };
      }
      for (const [name, { id }] of measure.groupBy) {
        const other = namesBySeries.get(id) ?? name;
        namesBySeries.set(id, other);
        if (other === name) continue;
        yield {
          kind: "server",
          code: "measure-group-two-names",
          measure,
          message: `The groups "${other}" and "${name}" are the same series. OpenSAFELY's own ehrQL then leaves out rows, or mixes up their groups.`,
          remedy: `Call it "${other}" in every measure, and group by it once.`,
        };
      }
    }
  }
}

export function* slowMeasures({ measures }: Subject): Iterable<Slip> {
  const queries = measureFamilies(measures).reduce((total, [first]) => total + first!.intervals.length, 0);
  const minutes = (60 * MOST_HOURS) / queries;
  if (minutes >= USUAL_MINUTES) return;
  yield {
    kind: "note",
    code: "many-measure-queries",
    measure: measures[0]!,
    message:
      `OpenSAFELY's own ehrQL runs a query for each denominator and interval, which makes ${queries}. ` +
      `It gives up if they would take over ${MOST_HOURS} hours, or ${minutes.toFixed(1)} minutes each.`,
    remedy: "Let measures share a denominator, or split them among several actions.",
  };
}
