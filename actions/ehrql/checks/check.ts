// What the checks of a definition's query have in common.
import type { Finding } from "../../../common/findings.ts";
import type { Interval, Measure, QueryNode, Series } from "../../query/model.ts";

/** A query, as the checks see it. */
export interface Subject {
  /** Inputs first. */
  readonly nodes: readonly QueryNode[];
  /** The outputs of each query that ehrQL itself would run: one for a dataset, and one for each family of measures. */
  readonly queries: readonly (readonly Series[])[];
  readonly measures: readonly Measure[];
  /** Those of all the measures, once each. */
  readonly intervals: readonly Interval[];
}

/** A finding about one node or one measure, whose line becomes the finding's place. */
export interface Slip extends Omit<Finding, "place"> {
  readonly node?: QueryNode;
  readonly measure?: Measure;
}

export type Check = (subject: Subject) => Iterable<Slip>;

/** "a, b, c and 4 more" */
export function listed(words: readonly string[], most = 6): string {
  const shown = words.length > most ? [...words.slice(0, most), `${words.length - most} more`] : words;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}
