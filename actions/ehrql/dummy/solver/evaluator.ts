// Works out a query for the one patient in a record. A result is kept until a table that it reads changes.
import { inputs, inputsFirst, lineage, terms } from "../../../query/graph.ts";
import type { Frame, Interval, NodeOf, QueryNode, Series } from "../../../query/model.ts";
import type { Value } from "./goal.ts";
import { frameReader, type Read, type Readers, seriesReader } from "./readers.ts";
import { EditScope, type PatientRecord, type Row, type Table } from "./record.ts";

type Source = Pick<Table, "changedAt">;

interface Compiled {
  readonly read: Read<unknown>;
  /** The narrowest scope in which the result can be changed. */
  readonly scope: EditScope;
  readonly sources: readonly Source[];
  readonly parts: readonly QueryNode[];
  readonly depth: number;
}

/** A deeper query is worked out from the bottom in stages of this size, so that it does not overflow the stack. */
const STAGE = 250;

export class Evaluator implements Readers {
  private readonly record: PatientRecord;
  private readonly pickKeys: ReadonlyMap<string, readonly Series[]>;
  private readonly compiled = new Map<string, Compiled>();
  /** The same results by node, since a node is looked up faster than its id. */
  private readonly byNode = new Map<QueryNode, Compiled>();
  private readonly stages: Compiled[] = [];
  private readonly period = { interval: [0, 0] as Interval, changedAt: 0 };

  constructor(record: PatientRecord, pickKeys: ReadonlyMap<string, readonly Series[]>) {
    this.record = record;
    this.pickKeys = pickKeys;
  }

  get interval(): Interval {
    return this.period.interval;
  }

  set interval(interval: Interval) {
    if (interval === this.period.interval) return;
    this.period.interval = interval;
    this.period.changedAt = ++this.record.clock;
  }

  /** `row` is needed for a series of events. */
  value(series: Series, row?: Row): Value {
    const { read, depth } = this.compile(series);
    if (depth > STAGE) for (const stage of this.stages) if (stage.depth < depth) stage.read(undefined);
    return read(row) as Value;
  }

  rows(frame: Frame): readonly Row[] {
    return this.frame(frame)(undefined);
  }

  scopeOf(node: QueryNode): EditScope {
    return this.compile(node).scope;
  }

  readsTables(node: QueryNode): boolean {
    return this.compile(node).sources.some((source) => source !== this.period);
  }

  depthOf(node: QueryNode): number {
    return this.compile(node).depth;
  }

  /** A call's arguments, with nested `and`s or `or`s opened up. */
  args(call: NodeOf<"call">): readonly Series[] {
    return this.compile(call).parts as readonly Series[];
  }

  table(frame: Frame): Table {
    return this.record.tables.get(frame.schema.name)!;
  }

  keys(pick: Frame): readonly Series[] {
    return this.pickKeys.get(pick.id) ?? lineage(pick).sortKeys;
  }

  series(series: Series): Read<Value> {
    return this.compile(series).read as Read<Value>;
  }

  frame(frame: Frame): Read<readonly Row[]> {
    return this.compile(frame).read as Read<readonly Row[]>;
  }

  private compile(root: QueryNode): Compiled {
    return this.byNode.get(root) ?? this.compileAll(root);
  }

  private compileAll(root: QueryNode): Compiled {
    for (const node of inputsFirst([root], (node) => (this.compiled.has(node.id) ? [] : partsOf(node)))) {
      if (!this.compiled.has(node.id)) this.compiled.set(node.id, this.compileOne(node));
    }
    const compiled = this.compiled.get(root.id)!;
    this.byNode.set(root, compiled);
    return compiled;
  }

  private compileOne(node: QueryNode): Compiled {
    const parts = partsOf(node);
    const from = parts.map((part) => this.compile(part));
    const sources = new Set(from.flatMap((part) => part.sources));
    const scopes = new Set(from.map((part) => part.scope));
    if (node.kind === "interval") sources.add(this.period);
    if (node.kind === "table") {
      sources.add(this.table(node));
      scopes.add(this.table(node).scope);
    }
    if (node.kind === "column") scopes.add(this.table(node.source).named.get(node.name)!.scope);

    const isSeries = "type" in node;
    const read: Read<unknown> = isSeries
      ? seriesReader(node, parts as Series[], this)
      : frameReader(node, this);
    const isPerRow = isSeries && node.domain !== null;
    const isCheap = node.kind === "value" || node.kind === "table" || node.kind === "sort";
    const compiled: Compiled = {
      read: isPerRow || isCheap ? read : this.remembering(read, [...sources]),
      scope: Math.min(EditScope.fixed, ...scopes) as EditScope,
      sources: [...sources],
      parts,
      depth: from.reduce((deepest, part) => Math.max(deepest, part.depth), 0) + 1,
    };
    if (compiled.depth % STAGE === 0 && !isPerRow) this.stages.push(compiled);
    return compiled;
  }

  private remembering(read: Read<unknown>, sources: readonly Source[]): Read<unknown> {
    const { record } = this;
    let result: unknown;
    let readAt = -1;
    return () => {
      if (readAt === record.clock) return result;
      let isStale = readAt < 0;
      for (let at = 0; !isStale && at < sources.length; at++) isStale = sources[at]!.changedAt > readAt;
      if (isStale) result = read(undefined);
      readAt = record.clock;
      return result;
    };
  }
}

function partsOf(node: QueryNode): readonly QueryNode[] {
  const joins = node.kind === "call" && (node.operator === "and" || node.operator === "or");
  return joins ? terms(node.operator as "and" | "or", node) : inputs(node);
}
