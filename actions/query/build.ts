// Makes the nodes of a query, refusing any that breaks a type rule. Import it as a namespace:
//
//   const events = q.table(tableSchema("tpp", "clinical_events"));
//   const recent = q.where(events, q.call("ge", q.column(events, "date"), q.date("2020-01-01")));
//   const latest = q.column(q.pick(q.sortBy(recent, q.column(recent, "date")), "last"), "numeric_value");
import { hash } from "node:crypto";
import { didYouMean } from "../../common/nearest.ts";
import { inputs, lineage } from "./graph.ts";
import type { Aggregator, Branch, Frame, Operator, QueryNode, Scalar, Series, ValueType } from "./model.ts";
import {
  commonDomain,
  domainOf,
  QueryError,
  requireEvents,
  requireRowsOf,
  requireType,
  requireValues,
  resultType,
} from "./rules.ts";
import type { TableSchema } from "./tables/schemas.ts";

type Unfinished<Node> = Node extends unknown ? Omit<Node, "id" | "perInterval"> : never;

/** `details` is whatever, besides its kind and its inputs, tells the node from others. */
function finish<Node extends QueryNode>(fields: Unfinished<Node>, ...details: unknown[]): Node {
  const from = inputs(fields as QueryNode);
  const id = hash("sha1", JSON.stringify([fields.kind, from.map((input) => input.id), details]), "base64url");
  const perInterval = fields.kind === "interval" || from.some((input) => input.perInterval);
  return Object.freeze({ ...fields, id, perInterval }) as unknown as Node;
}

const frame = finish<Frame>;
const series = finish<Series>;

/** JSON would write the infinities and NaN as null, and -0 as 0. */
function spell(value: Scalar | null): unknown {
  return typeof value === "number" ? [Object.is(value, -0) ? "-0" : String(value)] : value;
}

export function table(schema: TableSchema): Frame {
  return frame({ kind: "table", schema }, schema);
}

export function where(source: Frame, condition: Series): Frame {
  requireType("a filter", condition.type, "bool");
  requireRowsOf(source, condition);
  return frame({ kind: "filter", schema: source.schema, source, condition });
}

/** Earlier keys outrank later ones. */
export function sortBy(source: Frame, ...keys: Series[]): Frame {
  return keys.reduceRight((sorted, key) => {
    resultType("lt", [key, key]);
    requireEvents("a sort", key);
    requireRowsOf(sorted, key);
    return frame({ kind: "sort", schema: source.schema, source: sorted, key });
  }, source);
}

export function pick(source: Frame, position: "first" | "last"): Frame {
  if (domainOf(source) === null || lineage(source).sortKeys.length === 0) {
    throw new QueryError("a row can only be picked from sorted events.");
  }
  return frame({ kind: "pick", schema: source.schema, source, position }, position);
}

export function value(type: ValueType, value: Scalar | null): Series {
  requireValues(type, [value]);
  return series({ kind: "value", type, domain: null, value }, type, spell(value));
}

export function int(number: number): Series {
  return value("int", number);
}

/** From YYYY-MM-DD. */
export function date(iso: string): Series {
  return value("date", Date.parse(iso) / 86_400_000);
}

export function interval(edge: "start" | "end"): Series {
  return series({ kind: "interval", type: "date", domain: null, edge }, edge);
}

export function column(source: Frame, name: string): Series {
  const { columns, name: tableName } = source.schema;
  if (!Object.hasOwn(columns, name)) {
    throw new QueryError(`${tableName} has no column "${name}".${didYouMean(name, Object.keys(columns))}`);
  }
  return series({ kind: "column", type: columns[name]!.type, domain: domainOf(source), source, name }, name);
}

export function exists(source: Frame): Series {
  return series({ kind: "exists", type: "bool", domain: null, source });
}

export function count(source: Frame): Series {
  return series({ kind: "count", type: "int", domain: null, source });
}

export function aggregate(aggregator: Aggregator, source: Series): Series {
  requireEvents(aggregator, source);
  const type = resultType(aggregator, [source]);
  return series({ kind: "aggregate", type, domain: null, aggregator, source }, aggregator);
}

export function episodes(source: Series, maximumGap: number): Series {
  requireEvents("a count of episodes", source);
  requireType("a count of episodes", source.type, "date");
  requireValues("int", [maximumGap]);
  return series({ kind: "episodes", type: "int", domain: null, source, maximumGap }, maximumGap);
}

export function sumOfMaxima(source: Series, by: Series): Series {
  requireEvents("a sum", source);
  requireType("a sum of maxima", source.type, "int");
  commonDomain([source, by]);
  return series({ kind: "sumOfMaxima", type: "int", domain: null, source, by });
}

export function call(operator: Operator, ...args: Series[]): Series {
  const type = resultType(operator, args);
  return series({ kind: "call", type, domain: commonDomain(args), operator, args }, operator);
}

export function isIn(source: Series, members: Iterable<Scalar>): Series {
  const values = [...new Set(members)].sort((a, b) => (a < b ? -1 : 1));
  requireValues(source.type, values);
  return series({ kind: "isIn", type: "bool", domain: source.domain, source, values }, values.map(spell));
}

export function isAmong(source: Series, events: Series): Series {
  requireEvents("a test of membership", events);
  resultType("eq", [source, events]);
  return series({ kind: "isAmong", type: "bool", domain: source.domain, source, events });
}

export function containsAny(source: Series, substrings: Iterable<string>): Series {
  const values = [...new Set(substrings)];
  requireType("a search", source.type, "str");
  requireValues("str", values);
  if (values.length === 0) throw new QueryError("a search needs something to search for.");
  return series({ kind: "containsAny", type: "bool", domain: source.domain, source, values }, values);
}

/** The results have the type of `otherwise`, which may be `value(type, null)`. */
export function lookup(
  source: Series,
  mapping: ReadonlyMap<Scalar, Scalar | null>,
  otherwise: Series,
): Series {
  const [keys, results] = [[...mapping.keys()], [...mapping.values()]];
  requireValues(source.type, keys);
  requireValues(otherwise.type, results);
  const domain = commonDomain([source, otherwise]);
  return series(
    { kind: "lookup", type: otherwise.type, domain, source, keys, results, otherwise },
    keys.map(spell),
    results.map(spell),
  );
}

export function caseOf(branches: readonly Branch[], fallback?: Series): Series {
  const type = branches[0]?.result.type;
  if (type === undefined) throw new QueryError("a case needs a branch.");
  const otherwise = fallback ?? value(type, null);
  const parts = [otherwise];
  for (const { when, result } of branches) {
    requireType("a case's condition", when.type, "bool");
    requireType("a case's result", result.type, type);
    parts.push(when, result);
  }
  requireType("a case's result", otherwise.type, type);
  return series({ kind: "case", type, domain: commonDomain(parts), branches, otherwise });
}
