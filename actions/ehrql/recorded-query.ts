// Builds the query model from recorded nodes.
import { UserError } from "../../common/errors.ts";
import * as q from "../query/build.ts";
import { isSeries } from "../query/graph.ts";
import type { Frame, QueryNode, Scalar, Series, ValueType } from "../query/model.ts";
import { QueryError, requireValues } from "../query/rules.ts";
import { type TableSchema, tableSchema } from "../query/tables/schemas.ts";
import type { RecordedNode } from "./recording.ts";
import { STATUS } from "./statuses.ts";

/** A table whose rows the definition supplies: `table_from_file` or `table_from_rows`. */
export type GivenTable = { readonly schema: TableSchema; readonly place: string } & (
  | { readonly path: string }
  /** Each is a patient's id and then a value for each column. */
  | { readonly rows: readonly (readonly (Scalar | null)[])[] }
);

/** Gives a broken rule the place in the definition that broke it. */
export function at<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof QueryError
      ? new UserError(`${place}: ${error.message}`, STATUS.definition)
      : error;
  }
}

function decode<Value extends Scalar | null>(type: ValueType, value: Value): Value | number {
  return type === "float" && value !== null ? Number(value) : value;
}

export class RecordedQuery {
  readonly givenTables: GivenTable[] = [];
  /** Where the definition declared tables of its own, by their names. */
  readonly declaredTables = new Map<string, string>();
  readonly #nodes = new Map<number, QueryNode>();
  readonly #places = new Map<string, string>();

  constructor(nodes: readonly RecordedNode[]) {
    for (const recorded of nodes) {
      const node = at(recorded.place, () => this.#build(recorded));
      this.#nodes.set(recorded.number, node);
      if (!this.#places.has(node.id)) this.#places.set(node.id, recorded.place);
    }
  }

  /** The file and line that first made a node. */
  placeOf(node: QueryNode): string | undefined {
    return this.#places.get(node.id);
  }

  series(number: number): Series {
    const node = this.#nodes.get(number);
    if (!node || !isSeries(node)) throw new QueryError("a series is needed here.");
    return node;
  }

  /** With `types`, it must be of one of them. */
  patientSeries(number: number, ...types: ValueType[]): Series {
    const series = this.series(number);
    if (series.domain || (types.length > 0 && !types.includes(series.type))) {
      throw new QueryError("an output has the wrong type, or has several values per patient.");
    }
    return series;
  }

  #frame(number: number): Frame {
    const node = this.#nodes.get(number);
    if (!node || isSeries(node)) throw new QueryError("a frame is needed here.");
    return node;
  }

  #build(node: RecordedNode): QueryNode {
    switch (node.kind) {
      case "statedTable": {
        const schema = tableSchema(node.module, node.name);
        if (!schema) throw new QueryError(`ehrQL has no table ${node.name}.`);
        return q.table(schema);
      }
      case "declaredTable":
        this.declaredTables.set(node.name, node.place);
        return q.table({ ...ownSchema(node.name, node.level, node.columns), isOwn: true });
      case "fileTable":
      case "rowsTable":
        return q.table(this.#given(node));
      case "filter":
        return q.where(this.#frame(node.source), this.series(node.condition));
      case "sort":
        return q.sortBy(this.#frame(node.source), this.series(node.key));
      case "pick":
        return q.pick(this.#frame(node.source), node.position);
      case "value":
        return q.value(node.type, decode(node.type, node.value));
      case "interval":
        return q.interval(node.edge);
      case "column":
        return q.column(this.#frame(node.source), node.name);
      case "exists":
        return q.exists(this.#frame(node.source));
      case "count":
        return q.count(this.#frame(node.source));
      case "aggregate":
        return q.aggregate(node.aggregator, this.series(node.source));
      case "episodes":
        return q.episodes(this.series(node.source), node.maximumGap);
      case "call":
        return q.call(node.operator, ...node.args.map((arg) => this.series(arg)));
      case "isIn": {
        const source = this.series(node.source);
        return q.isIn(
          source,
          node.values.map((value) => decode(source.type, value)),
        );
      }
      case "isAmong":
        return q.isAmong(this.series(node.source), this.series(node.events));
      case "containsAny":
        return q.containsAny(this.series(node.source), node.values);
      case "lookup": {
        const [source, otherwise] = [this.series(node.source), this.series(node.otherwise)];
        const pairs = node.keys.map(
          (key, index) =>
            [decode(source.type, key), decode(otherwise.type, node.results[index] ?? null)] as const,
        );
        return q.lookup(source, new Map(pairs), otherwise);
      }
      case "case": {
        const branches = node.conditions.map((condition, index) => ({
          when: this.series(condition),
          result: this.series(node.results[index] ?? node.otherwise),
        }));
        return q.caseOf(branches, this.series(node.otherwise));
      }
    }
  }

  #given(node: Extract<RecordedNode, { kind: "fileTable" | "rowsTable" }>): TableSchema {
    // No stored table has a colon in its name.
    const schema = ownSchema(`given:${this.givenTables.length + 1}`, "patient", node.columns);
    const { place } = node;
    if (node.kind === "fileTable") {
      this.givenTables.push({ schema, place, path: node.path });
      return schema;
    }
    const types = ["int" as const, ...Object.values(schema.columns).map(({ type }) => type)];
    const rows = node.rows.map((row) => types.map((type, index) => decode(type, row[index] ?? null)));
    for (const [index, type] of types.entries())
      requireValues(
        type,
        rows.map((row) => row[index]!),
      );
    if (rows.some(([id]) => id === null)) throw new QueryError("every row must start with a patient's id.");
    this.givenTables.push({ schema, place, rows });
    return schema;
  }
}

function ownSchema(name: string, level: TableSchema["level"], columns: TableSchema["columns"]): TableSchema {
  const seen = new Set(["patient_id", "rowid"]);
  for (const column of Object.keys(columns)) {
    if (seen.has(column.toLowerCase())) {
      throw new QueryError(
        `the column name "${column}" is reserved, or differs from another only in letter case. Rename it.`,
      );
    }
    seen.add(column.toLowerCase());
  }
  return { name, level, columns };
}
