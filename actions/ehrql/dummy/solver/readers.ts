// Turns each kind of node into a function over one patient's rows.
import type { Frame, Interval, NodeOf, Scalar, Series } from "../../../query/model.ts";
import type { Value } from "./goal.ts";
import { AGGREGATES, compareValues, countEpisodes, OPERATIONS, type StrictOperator } from "./operators.ts";
import { perNode } from "./per-node.ts";
import type { Row, Table } from "./record.ts";

export type Read<Result> = (row: Row | undefined) => Result;

/** Gives the functions for a node's inputs. */
export interface Readers {
  readonly interval: Interval;
  series(series: Series): Read<Value>;
  frame(frame: Frame): Read<readonly Row[]>;
  table(frame: Frame): Table;
  /** A pick's sort keys, tie-breakers included. */
  keys(pick: Frame): readonly Series[];
}

const membersOf = perNode((node: NodeOf<"isIn">) => new Set(node.values));

export function frameReader(frame: Frame, readers: Readers): Read<readonly Row[]> {
  if (frame.kind === "table") {
    const table = readers.table(frame);
    return () => (table.isLoaded ? table.rows : table.load());
  }
  const source = readers.frame(frame.source);
  if (frame.kind === "sort") return source;
  if (frame.kind === "filter") {
    const condition = readers.series(frame.condition);
    const passes = (row: Row): boolean => condition(row) === true;
    return () => {
      const rows = source(undefined);
      return rows.length === 0 ? rows : rows.filter(passes);
    };
  }
  const keys = readers.keys(frame).map((key) => readers.series(key));
  const direction = frame.position === "first" ? -1 : 1;
  const outranks = (row: Row, other: Row): boolean => {
    for (const key of keys) {
      const order = compareValues(key(row), key(other));
      if (order !== 0) return order === direction;
    }
    return false;
  };
  return () => {
    const rows = source(undefined);
    return rows.length < 2 ? rows : [rows.reduce((best, row) => (outranks(row, best) ? row : best))];
  };
}

export function seriesReader(node: Series, parts: readonly Series[], readers: Readers): Read<Value> {
  switch (node.kind) {
    case "value":
      return () => node.value;
    case "interval":
      return () => readers.interval[node.edge === "start" ? 0 : 1];
    case "column": {
      const { index } = readers.table(node.source).named.get(node.name)!;
      if (node.domain) return (row) => row!.values[index]!;
      const rows = readers.frame(node.source);
      return () => rows(undefined)[0]?.values[index] ?? null;
    }
    case "exists":
    case "count": {
      const rows = readers.frame(node.source);
      return node.kind === "count" ? () => rows(undefined).length : () => rows(undefined).length > 0;
    }
    case "aggregate": {
      const values = valuesReader(node.source, readers);
      return () => AGGREGATES[node.aggregator](values());
    }
    case "episodes": {
      const dates = valuesReader(node.source, readers);
      return () => countEpisodes(dates(), node.maximumGap);
    }
    case "sumOfMaxima":
      throw new Error("ehrQL has no sum of maxima");
    case "call":
      return callReader(
        node,
        parts.map((part) => readers.series(part)),
      );
    case "isIn": {
      if (node.values.length === 0) return () => false;
      const members = membersOf(node);
      return unlessNull(readers.series(node.source), (value) => members.has(value));
    }
    case "isAmong": {
      const [source, values] = [readers.series(node.source), valuesReader(node.events, readers)];
      return (row) => {
        const [value, members] = [source(row), values()];
        if (members.length === 0) return false;
        return value === null ? null : members.includes(value);
      };
    }
    case "containsAny":
      return unlessNull(readers.series(node.source), containsAnyOf(node.values));
    case "lookup": {
      const [source, otherwise] = [readers.series(node.source), readers.series(node.otherwise)];
      const results = new Map<Value, Value>(node.keys.map((key, index) => [key, node.results[index]!]));
      return (row) => {
        const result = results.get(source(row));
        return result === undefined ? otherwise(row) : result;
      };
    }
    case "case": {
      const whens = node.branches.map(({ when }) => readers.series(when));
      const results = node.branches.map(({ result }) => readers.series(result));
      const otherwise = readers.series(node.otherwise);
      return (row) => (results[whens.findIndex((when) => when(row) === true)] ?? otherwise)(row);
    }
  }
}

/** A codelist has many codes but few lengths, so look each piece of the text up. */
export function containsAnyOf(fragments: readonly string[]): (text: Scalar) => boolean {
  if (fragments.length < 16) return (text) => fragments.some((fragment) => String(text).includes(fragment));
  const members = new Set(fragments);
  const initials = new Set(fragments.map((fragment) => fragment[0]));
  const lengths = [...new Set(fragments.map((fragment) => fragment.length))];
  return (value) => {
    const text = String(value);
    for (let at = 0; at < text.length; at++) {
      if (initials.has(text[at]) && lengths.some((length) => members.has(text.slice(at, at + length))))
        return true;
    }
    return members.has("");
  };
}

function unlessNull(source: Read<Value>, operation: (value: Scalar) => Value): Read<Value> {
  return (row) => {
    const value = source(row);
    return value === null ? null : operation(value);
  };
}

function valuesReader(events: Series, readers: Readers): () => Scalar[] {
  const [rows, value] = [readers.frame(events.domain!), readers.series(events)];
  return () =>
    rows(undefined)
      .map(value)
      .filter((found) => found !== null);
}

function callReader({ operator }: NodeOf<"call">, args: readonly Read<Value>[]): Read<Value> {
  const [first, second] = [args[0]!, args[1]];
  switch (operator) {
    case "and":
    case "or": {
      const decisive = operator === "or";
      return (row) => {
        let result: Value = !decisive;
        for (const arg of args) {
          const value = arg(row);
          if (value === decisive) return decisive;
          if (value === null) result = null;
        }
        return result;
      };
    }
    case "isNull":
      return (row) => first(row) === null;
    case "least":
    case "greatest": {
      const extreme = AGGREGATES[operator === "least" ? "min" : "max"];
      return (row) => extreme(args.map((arg) => arg(row)).filter((value) => value !== null));
    }
    default: {
      const operation = OPERATIONS[operator as StrictOperator];
      return (row) => {
        const a = first(row);
        if (a === null) return null;
        const b = second ? second(row) : a;
        return b === null ? null : operation(a, b);
      };
    }
  }
}
