// Walks over a query. None recurses, since a user's loop can make a query of any depth.
import type { Columns, Dataset, Frame, Measure, NodeOf, QueryNode, Series } from "./model.ts";
import type { TableSchema } from "./tables/schemas.ts";

export function inputs(node: QueryNode): readonly QueryNode[] {
  switch (node.kind) {
    case "table":
    case "value":
    case "interval":
      return [];
    case "filter":
      return [node.source, node.condition];
    case "sort":
      return [node.source, node.key];
    case "pick":
    case "column":
    case "exists":
    case "count":
    case "aggregate":
    case "episodes":
    case "isIn":
    case "containsAny":
      return [node.source];
    case "sumOfMaxima":
      return [node.source, node.by];
    case "call":
      return node.args;
    case "isAmong":
      return [node.source, node.events];
    case "lookup":
      return [node.source, node.otherwise];
    case "case":
      return [...node.branches.flatMap(({ when, result }) => [when, result]), node.otherwise];
  }
}

/** Each distinct item that `roots` lead to, once, after all that it leads to. */
export function inputsFirst<Item extends { readonly id: string }>(
  roots: Iterable<Item>,
  inputsOf: (item: Item) => readonly Item[],
): Item[] {
  const order: Item[] = [];
  const seen = new Set<string>();
  const stack = [...roots].reverse().map((item) => ({ item, expanded: false }));
  for (let top = stack.pop(); top; top = stack.pop()) {
    if (top.expanded) order.push(top.item);
    else if (!seen.has(top.item.id)) {
      seen.add(top.item.id);
      stack.push({ item: top.item, expanded: true });
      for (const item of inputsOf(top.item).toReversed()) stack.push({ item, expanded: false });
    }
  }
  return order;
}

/** Each distinct node of a query, inputs first. Loop over it, with a Map by id, in place of recursion. */
export function allNodes(roots: Iterable<QueryNode>): QueryNode[] {
  return inputsFirst(roots, inputs);
}

export function isSeries(node: QueryNode): node is Series {
  return "type" in node;
}

export function datasetSeries({ population, columns, eventTables }: Dataset): Series[] {
  const events = [...(eventTables?.values() ?? [])].flatMap((table) => [...table.values()]);
  return [population, ...columns.values(), ...events];
}

export function measureSeries({ denominator, numerator, groupBy }: Measure): Series[] {
  return [denominator, numerator, ...groupBy.values()];
}

/** The measures that share a denominator and intervals. To ehrQL, each such family is a query of its own. */
export function measureFamilies(measures: readonly Measure[]): Measure[][] {
  const families = new Map<string, Measure[]>();
  for (const measure of measures) {
    const key = `${measure.denominator.id} ${measure.intervals}`;
    if (!families.has(key)) families.set(key, []);
    families.get(key)!.push(measure);
  }
  return [...families.values()];
}

/** Every measure's groups, in order of first appearance. */
export function allGroups(measures: readonly Measure[]): Columns {
  return new Map(measures.flatMap(({ groupBy }) => [...groupBy]));
}

/** The tables that a query reads, each with only the columns that it reads. */
export function tablesRead(roots: Iterable<QueryNode>): TableSchema[] {
  const tables = new Map<string, TableSchema>();
  for (const node of allNodes(roots)) {
    if (node.kind === "table" && !tables.has(node.schema.name)) {
      tables.set(node.schema.name, { ...node.schema, columns: {} });
    } else if (node.kind === "column") {
      const { name, columns } = node.source.schema;
      const table = tables.get(name)!;
      tables.set(name, { ...table, columns: { ...table.columns, [node.name]: columns[node.name]! } });
    }
  }
  return [...tables.values()];
}

/** The distinct terms of a nest of `and`s or of `or`s, from left to right. */
export function terms(operator: "and" | "or", series: Series): Series[] {
  const joins = (node: Series): node is NodeOf<"call"> => node.kind === "call" && node.operator === operator;
  return inputsFirst([series], (node) => (joins(node) ? node.args : [])).filter((node) => !joins(node));
}

export interface Lineage {
  readonly table: Frame;
  /** In the order in which they were applied. */
  readonly conditions: readonly Series[];
  /** The one that ranks highest is first. */
  readonly sortKeys: readonly Series[];
}

/** What was done to a table to make a frame. */
export function lineage(frame: Frame): Lineage {
  const conditions: Series[] = [];
  const sortKeys: Series[] = [];
  let step = frame;
  for (; step.kind !== "table"; step = step.source) {
    if (step.kind === "filter") conditions.push(step.condition);
    if (step.kind === "sort") sortKeys.push(step.key);
  }
  return { table: step, conditions: conditions.reverse(), sortKeys };
}

/** The sort that was applied first, and so ranks lowest. */
export function firstSort(frame: Frame): NodeOf<"sort"> | undefined {
  let first: NodeOf<"sort"> | undefined;
  for (let step = frame; step.kind !== "table"; step = step.source) if (step.kind === "sort") first = step;
  return first;
}

/** The columns that a query reads from each picked row, by the pick's id, in order of name. */
export function pickedColumns(roots: Iterable<QueryNode>): Map<string, NodeOf<"column">[]> {
  const picked = new Map<string, NodeOf<"column">[]>();
  for (const node of allNodes(roots)) {
    if (node.kind !== "column" || node.source.kind !== "pick") continue;
    picked.set(node.source.id, [...(picked.get(node.source.id) ?? []), node]);
  }
  for (const columns of picked.values()) columns.sort((a, b) => (a.name < b.name ? -1 : 1));
  return picked;
}
