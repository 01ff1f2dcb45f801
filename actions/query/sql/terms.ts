// The query as the compiler sees it: each aggregate's inputs are the series that it reads from its rows.
import * as q from "../build.ts";
import { inputs, lineage } from "../graph.ts";
import type { Frame, NodeOf, Series } from "../model.ts";
import { domainOf } from "../rules.ts";

/** A patient's distinct values of an event series, as a list: what `isAmong` looks in. */
type Collected = Pick<Series, "id" | "type" | "perInterval"> & {
  readonly kind: "collected";
  readonly domain: null;
  readonly source: Series;
};

export type Term = Series | Collected;

/** What is needed to compute a term, given the terms that it is an expression of. */
export function operands(term: Term): readonly Term[] {
  switch (term.kind) {
    case "column":
    case "exists":
    case "count":
    case "aggregate":
    case "episodes":
    case "sumOfMaxima":
    case "collected":
      return [];
    case "isAmong": {
      const { id, type, perInterval } = term.events;
      const source = term.events;
      return [
        term.source,
        { kind: "collected", id: `collected ${id}`, type, perInterval, domain: null, source },
      ];
    }
    default:
      return inputs(term) as readonly Series[];
  }
}

/** The same operation on other operands. A term that has no operands is returned as it is. */
export function withOperands(series: Series, replace: (operand: Series) => Series): Series {
  switch (series.kind) {
    case "call":
      return q.call(series.operator, ...series.args.map(replace));
    case "isIn":
      return q.isIn(replace(series.source), series.values);
    case "isAmong":
      return q.isAmong(replace(series.source), series.events);
    case "containsAny":
      return q.containsAny(replace(series.source), series.values);
    case "lookup": {
      const mapping = new Map(series.keys.map((key, at) => [key, series.results[at] ?? null]));
      return q.lookup(replace(series.source), mapping, replace(series.otherwise));
    }
    case "case":
      return q.caseOf(
        series.branches.map(({ when, result }) => ({ when: replace(when), result: replace(result) })),
        replace(series.otherwise),
      );
    default:
      return series;
  }
}

/** The events that a term reduces to one value per patient, if it is an aggregate or is read from a pick. */
export function reducedRows(term: Term): Frame | undefined {
  switch (term.kind) {
    case "aggregate":
    case "episodes":
    case "sumOfMaxima":
    case "collected":
      return term.source.domain!;
    case "column":
      return term.source.kind === "pick" ? domainOf(term.source.source)! : undefined;
    case "exists":
    case "count":
      return domainOf(term.source.kind === "pick" ? term.source.source : term.source) ?? undefined;
    default:
      return undefined;
  }
}

/** True for just those rows of a table that are in `rows`. Undefined where they all are. */
export function membership(rows: Frame): NodeOf<"call"> | undefined {
  const { conditions: args } = lineage(rows);
  if (args.length === 0) return undefined;
  const { id, perInterval } = rows;
  return {
    kind: "call",
    operator: "and",
    args,
    id: `member of ${id}`,
    type: "bool",
    domain: rows,
    perInterval,
  };
}
