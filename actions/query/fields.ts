// How a series is stored in a file: ehrQL narrows ints of known range, and makes categories of known strings.
import type { ColumnType, Field } from "../tables/types.ts";
import { allGroups, inputsFirst } from "./graph.ts";
import type { Columns, Measure, Scalar, Series } from "./model.ts";
import { isSingleCode, primitiveOf } from "./rules.ts";
import type { ColumnSchema, TableSchema } from "./tables/schemas.ts";

const PATIENT_ID: Field = { name: "patient_id", type: { kind: "int" }, nullable: false };

const ROW_COUNT_RANGE = { minimum: 0, maximum: 2 ** 16 - 1 };

/** The series that give `series` its values, unchanged. */
function outcomes(series: Series): Series[] {
  if (series.kind === "lookup") return [series.otherwise];
  if (series.kind === "case") return [...series.branches.map(({ result }) => result), series.otherwise];
  const extreme = series.kind === "aggregate" && (series.aggregator === "min" || series.aggregator === "max");
  return extreme ? [series.source] : [];
}

const isNull = (series: Series): boolean => series.kind === "value" && series.value === null;

/** Every value that a series can have, in order of first appearance, where that is known. */
export function categoriesOf(series: Series): Scalar[] | undefined {
  const found = new Set<Scalar>();
  const seen = new Set<string>();
  for (const stack = [series]; stack.length > 0; ) {
    const node = stack.pop()!;
    if (seen.has(node.id)) continue;
    seen.add(node.id);
    const own = ownCategories(node);
    // As in ehrQL, a null result makes the column a plain one, though a null default does not.
    if (own === undefined || own.includes(null)) return undefined;
    for (const value of own) found.add(value!);
    const next = outcomes(node);
    if ("otherwise" in node && isNull(node.otherwise)) next.pop();
    for (const outcome of next.reverse()) stack.push(outcome);
  }
  return [...found];
}

/** As `categoriesOf`, but whether or not ehrQL would store the series as categories. Null is left out. */
export function possibleValues(series: Series): Scalar[] | undefined {
  const own = inputsFirst([series], outcomes).map(ownCategories);
  if (own.includes(undefined)) return undefined;
  return [...new Set(own.flat() as (Scalar | null)[])].filter((value) => value !== null);
}

function ownCategories(node: Series): readonly (Scalar | null)[] | undefined {
  if (node.kind === "value") return [node.value];
  if (node.kind === "column") return node.source.schema.columns[node.name]!.categories;
  if (node.kind === "lookup") return node.results;
  return outcomes(node).length > 0 ? [] : undefined;
}

type Range = Pick<NonNullable<ColumnSchema["range"]>, "minimum" | "maximum">;

function rangeOf(series: Series): Range | undefined {
  if (series.kind === "count") return ROW_COUNT_RANGE;
  return series.kind === "column" ? series.source.schema.columns[series.name]!.range : undefined;
}

function narrowestInt({ minimum, maximum }: Range): ColumnType {
  const unsigned = minimum >= 0;
  const largest = Math.max(maximum, -minimum);
  const bits = ([8, 16, 32] as const).find((width) => largest < 2 ** (unsigned ? width : width - 1));
  return { kind: "int", bits: bits ?? 64, unsigned };
}

function columnType(type: Series["type"], categories?: readonly Scalar[], range?: Range): ColumnType {
  const primitive = primitiveOf(type);
  if (primitive === "int" && range) return narrowestInt(range);
  if (primitive !== "str") return { kind: primitive };
  return categories
    ? { kind: "category", categories: categories as string[], ordered: true }
    : { kind: "string" };
}

function seriesFields(columns: Columns): Field[] {
  return [...columns].map(([name, series]) => ({
    name,
    type: columnType(series.type, categoriesOf(series), rangeOf(series)),
  }));
}

/** Those of a dataset or an event table, led by `patient_id`. */
export function outputFields(columns: Columns): Field[] {
  return [PATIENT_ID, ...seriesFields(columns)];
}

/** Those of a stored table, led by `patient_id`. */
export function tableFields({ columns }: TableSchema): Field[] {
  const fields = Object.entries(columns).map(([name, { type, categories, range }]) => ({
    name,
    type: columnType(type, categories, range),
    ...(isSingleCode(type) && { isCode: true }),
  }));
  return [PATIENT_ID, ...fields];
}

/** Those of the sums of `only`, or else of all the measures, whose rows are then led by the measure's name. */
export function sumFields(measures: readonly Measure[], only?: Measure): Field[] {
  const names: ColumnType = { kind: "category", categories: measures.map(({ name }) => name), ordered: true };
  return [
    ...(only ? [] : [{ name: "measure", type: names, nullable: false }]),
    { name: "interval_start", type: { kind: "date" }, nullable: false },
    { name: "interval_end", type: { kind: "date" }, nullable: false },
    { name: "numerator", type: { kind: "int" } },
    { name: "denominator", type: { kind: "int" } },
    ...seriesFields(only ? only.groupBy : allGroups(measures)),
  ];
}
