// Rewrites a query to compare text as TPP's database does, without regard to letter case or trailing spaces.
import * as q from "./build.ts";
import { allNodes, datasetSeries, inputs, isSeries, measureSeries } from "./graph.ts";
import type { Columns, Dataset, Frame, Measure, QueryNode, Scalar, Series, ValueType } from "./model.ts";
import { primitiveOf } from "./rules.ts";

/** Case tells CTV3 codes apart, even on TPP. The others are all digits. */
const EXACT_TYPES: readonly ValueType[] = ["CTV3Code", "SNOMEDCTCode", "DMDCode"];
const COMPARISONS = ["eq", "ne", "lt", "le", "gt", "ge"];

const lowered = (value: Scalar): string => String(value).toLowerCase();
const foldValue = (value: Scalar): string => lowered(value).replace(/ +$/, "");

function fold(series: Series): Series {
  if (series.kind === "call" && series.operator === "fold") return series;
  if (series.kind !== "value") return q.call("fold", series);
  return q.value("str", series.value === null ? null : foldValue(series.value));
}

/** Returns what to run in place of each of `roots`. Values are output as they are stored. */
function ignoringCase(roots: readonly Series[]): (root: Series) => Series {
  const rewritten = new Map<string, QueryNode>();
  const series = ({ id }: Series) => rewritten.get(id) as Series;
  const frame = ({ id }: Frame) => rewritten.get(id) as Frame;
  // Text that is made from an exact code is compared exactly too.
  const exact = new Set<string>();
  const isText = (node: QueryNode) => isSeries(node) && primitiveOf(node.type) === "str";
  const isLoose = (...all: readonly Series[]) => all.every((each) => isText(each) && !exact.has(each.id));
  const compared = (each: Series) => (isLoose(each) ? fold(series(each)) : series(each));

  function rewrite(node: QueryNode): QueryNode {
    switch (node.kind) {
      case "table":
      case "value":
      case "interval":
        return node;
      case "filter":
        return q.where(frame(node.source), series(node.condition));
      case "sort":
        return q.sortBy(frame(node.source), compared(node.key));
      case "pick":
        return q.pick(frame(node.source), node.position);
      case "column":
        return q.column(frame(node.source), node.name);
      case "exists":
        return q.exists(frame(node.source));
      case "count":
        return q.count(frame(node.source));
      case "aggregate":
        return q.aggregate(
          node.aggregator,
          (node.aggregator === "countDistinct" ? compared : series)(node.source),
        );
      case "episodes":
        return q.episodes(series(node.source), node.maximumGap);
      case "sumOfMaxima":
        return q.sumOfMaxima(series(node.source), series(node.by));
      case "call": {
        const [text, sought] = node.args;
        if (
          node.operator === "contains" &&
          sought?.kind === "value" &&
          sought.value !== null &&
          isLoose(text!)
        )
          return q.containsAny(compared(text!), [lowered(sought.value)]);
        const folds = [...COMPARISONS, "contains"].includes(node.operator) && isLoose(...node.args);
        return q.call(node.operator, ...node.args.map(folds ? compared : series));
      }
      case "isIn":
        return q.isIn(compared(node.source), isLoose(node.source) ? node.values.map(foldValue) : node.values);
      case "isAmong": {
        const convert = isLoose(node.source, node.events) ? compared : series;
        return q.isAmong(convert(node.source), convert(node.events));
      }
      case "containsAny":
        return q.containsAny(
          compared(node.source),
          isLoose(node.source) ? node.values.map(lowered) : node.values,
        );
      case "lookup": {
        const keys = isLoose(node.source) ? node.keys.map(foldValue) : node.keys;
        // In reverse, so that of two keys that are now the same, the first counts.
        const pairs = keys.map((key, index) => [key, node.results[index]!] as const).reverse();
        return q.lookup(compared(node.source), new Map(pairs), series(node.otherwise));
      }
      case "case":
        return q.caseOf(
          node.branches.map(({ when, result }) => ({ when: series(when), result: series(result) })),
          series(node.otherwise),
        );
    }
  }

  for (const node of allNodes(roots)) {
    if (isSeries(node) && isText(node)) {
      const sources = node.kind === "lookup" ? [node.otherwise] : inputs(node);
      if (EXACT_TYPES.includes(node.type) || sources.some(({ id }) => exact.has(id))) exact.add(node.id);
    }
    rewritten.set(node.id, rewrite(node));
  }
  return series;
}

const mapColumns = (columns: Columns, replace: (series: Series) => Series): Columns =>
  new Map([...columns].map(([name, series]) => [name, replace(series)]));

export function datasetIgnoringCase(dataset: Dataset): Dataset {
  const replace = ignoringCase(datasetSeries(dataset));
  const eventTables = [...(dataset.eventTables ?? [])];
  return {
    ...dataset,
    population: replace(dataset.population),
    columns: mapColumns(dataset.columns, replace),
    eventTables: new Map(eventTables.map(([name, columns]) => [name, mapColumns(columns, replace)])),
  };
}

export function measuresIgnoringCase(measures: readonly Measure[]): Measure[] {
  const replace = ignoringCase(measures.flatMap(measureSeries));
  return measures.map((measure) => ({
    ...measure,
    numerator: replace(measure.numerator),
    denominator: replace(measure.denominator),
    groupBy: mapColumns(measure.groupBy, replace),
  }));
}
