// The SQL that reduces each patient's events to one value.
import type { NodeOf, Series } from "../model.ts";
import type { Term } from "./terms.ts";

export interface AggregateContext {
  /** The SQL of an event series. */
  readonly sqlOf: (series: Series) => string;
  /** True for the rows to be reduced; undefined for every row. */
  readonly condition: string | undefined;
  /** Has the scan compute an aggregate function, once however often it is asked, and returns its name. */
  readonly compute: (aggregate: string) => string;
  /** For a column of a picked row, all that orders the rows. */
  readonly keys: readonly Series[];
  /** How many columns are read from that row. */
  readonly pickedCount: number;
}

/** Up to this many columns of a picked row are quicker to keep one by one than as a whole row. */
const FEW_COLUMNS = 2;

/** Reads a term from its column of a scan's result, which has no row for some patients. */
export function readAggregate(term: Term, column: string): string {
  if (term.kind === "exists") return `coalesce(${column}, FALSE)`;
  const distinct = term.kind === "aggregate" && term.aggregator === "countDistinct";
  return term.kind === "count" || term.kind === "episodes" || distinct
    ? `coalesce(${column}, 0)::BIGINT`
    : column;
}

/** An expression of the aggregates that it had `context` compute. */
export function aggregateSql(term: Term, context: AggregateContext): string {
  const { sqlOf, condition, compute } = context;
  // FILTER takes memory that grows with the square of the number of aggregates, so is kept for the costly ones.
  const only = (sql: string) => (condition === undefined ? sql : `CASE WHEN ${condition} THEN ${sql} END`);
  const listOf = (sql: string) => compute(`list(${sql}) FILTER (${only(sql)} IS NOT NULL)`);
  const any = () => compute(`bool_or(${condition ?? "TRUE"})`);

  switch (term.kind) {
    case "exists":
      return any();
    case "count":
      return term.source.kind === "pick"
        ? `${any()}::BIGINT`
        : // Half the width of a count, to be carried through the joins.
          `${compute(`count(${only("1")})`)}::INTEGER`;
    case "aggregate":
      return statisticSql(term, only(sqlOf(term.source)), compute);
    case "collected":
      return `list_distinct(${listOf(sqlOf(term.source))})`;
    case "episodes": {
      const dates = `list_sort(${listOf(sqlOf(term.source))})`;
      const gaps = `list_transform(list_zip(${dates}[2:], ${dates}, TRUE), lambda pair: pair[1] - pair[2])`;
      return `sign(len(${dates})) + len(list_filter(${gaps}, lambda gap: gap > ${term.maximumGap}))`;
    }
    case "sumOfMaxima": {
      const [by, value] = [sqlOf(term.by), sqlOf(term.source)];
      const pairs = `list_sort(${compute(`list(row(${by}, ${value})) FILTER (${only(value)} IS NOT NULL)`)})`;
      // The last of each run of sorted pairs is the greatest.
      const isLast = "step[2] IS NULL OR step[1][1] IS DISTINCT FROM step[2][1]";
      const zipped = `list_zip(${pairs}, ${pairs}[2:])`;
      return `list_sum(list_transform(${zipped}, lambda step: CASE WHEN ${isLast} THEN step[1][2] END))::BIGINT`;
    }
    case "column":
      return pickedSql(term, context, only);
    default:
      throw new Error(`a term of kind ${term.kind} is not an aggregate`);
  }
}

function statisticSql(term: NodeOf<"aggregate">, value: string, compute: (sql: string) => string): string {
  const sum = () => {
    if (term.source.type === "int") return `${compute(`sum(${value})`)}::BIGINT`;
    // Each half of a float has so few digits that its sum is exact. So the total is rounded once, as Python's
    // is, and does not depend on the order in which rows arrive.
    const high = `(CASE WHEN abs(${value}) < 1e38 THEN (${value})::FLOAT::DOUBLE ELSE 0 END)`;
    return `(${compute(`sum(${high})`)} + ${compute(`sum(${value} - ${high})`)})`;
  };
  switch (term.aggregator) {
    case "min":
    case "max":
      return compute(`${term.aggregator}(${value})`);
    case "sum":
      return sum();
    case "mean":
      return `${sum()} / ${compute(`count(${value})`)}`;
    case "countDistinct":
      return compute(`count(DISTINCT ${value})`);
  }
}

function pickedSql(
  column: NodeOf<"column">,
  { keys, sqlOf, compute, condition, pickedCount }: AggregateContext,
  only: (sql: string) => string,
): string {
  const first = (column.source as NodeOf<"pick">).position === "first";
  const extreme = first ? "min" : "max";
  const place = keys.findIndex((key) => key.kind === "column" && key.name === column.name);
  if (place === 0) {
    // The highest key of the picked row is just the least or greatest, whatever breaks the ties.
    const key = sqlOf(keys[0]!);
    const value = compute(`${extreme}(${only(key)})`);
    return first ? `CASE WHEN NOT ${compute(`bool_or(${only(`${key} IS NULL`)})`)} THEN ${value} END` : value;
  }
  if (pickedCount <= FEW_COLUMNS) {
    const order = keys.map((key) => `${sqlOf(key)}, 'ASC NULLS FIRST'`).join(", ");
    const value = sqlOf(keys[place]!);
    return compute(`arg_${extreme}_null(${value}, ${only(`create_sort_key(${order})`)})`);
  }
  // Within a row DuckDB takes null to be largest, so a flag leads each key.
  const fields = keys.map((key) => `${sqlOf(key)} IS NOT NULL, ${sqlOf(key)}`);
  const filter = condition === undefined ? "" : ` FILTER (${condition})`;
  return `${compute(`${extreme}(row(${fields.join(", ")}))${filter}`)}[${2 * place + 2}]`;
}
