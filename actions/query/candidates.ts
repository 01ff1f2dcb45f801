// Who can be in a population: only patients of the tables that it reads, and often those of just one.
import { inputs, inputsFirst, isSeries, tablesRead } from "./graph.ts";
import type { Series } from "./model.ts";
import type { TableSchema } from "./tables/schemas.ts";

/** What a series may be, as a set of bits. For any type but bool, TRUE and FALSE both mean "some value". */
const [NULL, FALSE, TRUE] = [1, 2, 4];
const ANY = NULL | FALSE | TRUE;

const negated = (states: number): number =>
  (states & NULL) | (states & TRUE ? FALSE : 0) | (states & FALSE ? TRUE : 0);

function conjunction(args: readonly number[]): number {
  const mayBe = (state: number) => args.some((states) => states & state);
  const allMayBe = (state: number) => args.every((states) => states & state);
  return (
    (allMayBe(TRUE) ? TRUE : 0) |
    (mayBe(FALSE) ? FALSE : 0) |
    (mayBe(NULL) && allMayBe(NULL | TRUE) ? NULL : 0)
  );
}

/** Errs only towards "may be". */
function statesOf(series: Series, args: readonly number[], absent: ReadonlySet<string>): number {
  switch (series.kind) {
    case "value":
      return series.value === null
        ? NULL
        : series.value === false
          ? FALSE
          : series.value === true
            ? TRUE
            : ANY;
    case "column":
      return absent.has(series.source.schema.name) ? NULL : ANY;
    case "exists":
      return absent.has(series.source.schema.name) ? FALSE : TRUE | FALSE;
    case "aggregate":
      return series.aggregator !== "countDistinct" && absent.has(series.source.domain!.schema.name)
        ? NULL
        : ANY;
    case "isIn":
      return series.values.length === 0 ? FALSE : args[0] === NULL ? NULL : ANY;
    case "containsAny":
      return args[0] === NULL ? NULL : ANY;
    case "call":
      if (series.operator === "and") return conjunction(args);
      if (series.operator === "or") return negated(conjunction(args.map(negated)));
      if (series.operator === "not") return negated(args[0]!);
      if (series.operator === "isNull") return args[0] === NULL ? TRUE : TRUE | FALSE;
      if (series.operator === "concat") return ANY;
      if (series.operator === "least" || series.operator === "greatest") {
        return args.every((states) => states === NULL) ? NULL : ANY;
      }
      return args.includes(NULL) ? NULL : ANY;
    default:
      return ANY;
  }
}

/** False only if `condition` is sure not to hold for a patient who has no row in any of `tables`. */
export function mayHoldWithout(condition: Series, tables: readonly TableSchema[]): boolean {
  const absent = new Set(tables.map(({ name }) => name));
  const patientInputs = (series: Series) =>
    inputs(series).filter((input) => isSeries(input) && !input.domain) as Series[];
  const states = new Map<string, number>();
  for (const series of inputsFirst([condition], patientInputs)) {
    const args = patientInputs(series).map(({ id }) => states.get(id)!);
    states.set(series.id, statesOf(series, args, absent));
  }
  return (states.get(condition.id)! & TRUE) !== 0;
}

/** Tables that between them hold every patient of a population. A small one is preferred. */
export function candidateTables(population: Series): TableSchema[] {
  const tables = tablesRead([population]);
  const required = tables.filter((table) => !mayHoldWithout(population, [table]));
  const best = required.find(({ level }) => level === "patient") ?? required[0];
  return best ? [best] : tables;
}
