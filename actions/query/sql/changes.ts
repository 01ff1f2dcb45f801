// Finds what can make a patient's values differ from one interval to the next. Nearly always it is a test of one
// date against the interval, such as "the registration had begun" or "the age is 18 to 64". While all such tests
// keep their answers, so does the whole query.
import * as q from "../build.ts";
import { inputsFirst, lineage, terms } from "../graph.ts";
import type { Frame, Series } from "../model.ts";
import { operands, reducedRows, type Term, withOperands } from "./terms.ts";

/** An expression of the interval, and of nothing else but perhaps one date. */
export interface Trigger {
  readonly expression: Series;
  /** That date, as it stands in the expression. */
  readonly date?: Series;
  /** Between them, a patient's values of this series are all that `date` can be, besides null. */
  readonly values?: Series;
  /** If `values` is a series of events, the only rows that matter. They are the same for every interval. */
  readonly rows?: Frame;
}

/** The one date that a term depends on, null if it depends on no patient's data, or else "more". */
type Dependence = Series | null | "more";

/** A term, and the rows for which it is computed if it is a series of events. */
interface Use {
  readonly id: string;
  readonly term: Term;
  readonly rows: Frame | undefined;
}

const useOf = (term: Term, rows: Frame | undefined): Use =>
  term.domain ? { id: `${term.id} ${rows!.id}`, term, rows } : { id: term.id, term, rows: undefined };

/** If no trigger changes for a patient between two intervals, then none of `roots` does. */
export function findTriggers(roots: readonly Series[]): Trigger[] {
  const dependences = new Map<string, Dependence>();
  const dependenceOf = (root: Term): Dependence => {
    for (const term of inputsFirst([root], (each) => (dependences.has(each.id) ? [] : operands(each))))
      if (!dependences.has(term.id)) dependences.set(term.id, dependence(term, dependences));
    return dependences.get(root.id) as Dependence;
  };

  const triggers: Trigger[] = [];
  const explore = ({ term, rows }: Use): Use[] => {
    const reduced = reducedRows(term);
    if (reduced) return rowSeries(term, reduced).map((series) => useOf(overWholeTable(series), reduced));
    const date = dependenceOf(term);
    if (date === "more") return operands(term).map((operand) => useOf(operand, rows));
    const expression = term as Series;
    if (date === null) triggers.push({ expression });
    else if (!date.perInterval) {
      triggers.push({ expression, date, values: date, rows: date.domain ? fixedRows(rows!) : undefined });
    } else {
      triggers.push({ expression, date, values: chosenFrom(date), rows: fixedRows(reducedRows(date)!) });
      return [useOf(date, undefined)];
    }
    return [];
  };
  const varying = (uses: readonly Use[]) => uses.filter(({ term }) => term.perInterval);
  inputsFirst(varying(roots.map((root) => useOf(root, undefined))), (use) => varying(explore(use)));
  return triggers;
}

/** Whether a frame's rows have a date that lies between two dates which depend on just the interval. */
export function isWindow(rows: Frame): boolean {
  const bounds = conjuncts(rows).flatMap((test) => {
    if (test.kind !== "call" || !["lt", "le", "gt", "ge"].includes(test.operator)) return [];
    const side = test.args.findIndex(({ domain, perInterval }) => domain && !perInterval);
    if (side < 0 || !isOfIntervalAlone(test.args[1 - side]!)) return [];
    return [{ id: test.args[side]!.id, isUpper: test.operator.startsWith("l") === (side === 0) }];
  });
  return bounds.some(
    (upper) => upper.isUpper && bounds.some(({ id, isUpper }) => id === upper.id && !isUpper),
  );
}

const isGiven = ({ kind }: Term): boolean => kind === "value" || kind === "interval";

function isOfIntervalAlone(series: Series): boolean {
  const parts = inputsFirst<Term>([series], operands);
  return series.perInterval && parts.every((part) => isGiven(part) || operands(part).length > 0);
}

function dependence(term: Term, known: ReadonlyMap<string, Dependence>): Dependence {
  if (isGiven(term)) return null;
  const parts = operands(term).map(({ id }) => known.get(id) as Dependence);
  const [first, ...rest] = parts.filter((part) => part !== null);
  if (parts.length > 0 && first === undefined) return null;
  // Only dates are followed, because they have few distinct values however many the patients are.
  if (term.type === "date" && term.kind !== "collected" && (!term.perInterval || chosenFrom(term)))
    return term;
  if (!term.perInterval || first === undefined || first === "more") return "more";
  return rest.every((part) => part !== "more" && part.id === first.id) ? first : "more";
}

/** The series of events from which a pick, a minimum or a maximum takes its value, unless that series varies too. */
function chosenFrom(term: Series): Series | undefined {
  if (term.kind === "column" && term.source.kind === "pick")
    return q.column(lineage(term.source).table, term.name);
  if (term.kind !== "aggregate" || (term.aggregator !== "min" && term.aggregator !== "max")) return undefined;
  const values = overWholeTable(term.source);
  return values.perInterval ? undefined : values;
}

/** All that an aggregate computes for each row, other than plain columns. */
function rowSeries(term: Term, rows: Frame): Series[] {
  const { conditions } = lineage(rows);
  if (term.kind === "column") return [...conditions, ...lineage(term.source).sortKeys];
  if (term.kind === "sumOfMaxima") return [...conditions, term.source, term.by];
  const hasValues = term.kind === "aggregate" || term.kind === "episodes" || term.kind === "collected";
  return hasValues ? [...conditions, term.source] : [...conditions];
}

const widened = new WeakMap<Term, Series>();

/** The same series for all of its table's rows. A column of rows that the interval chose then no longer varies. */
function overWholeTable(root: Series): Series {
  const ofEvents = (term: Term) => (widened.has(term) ? [] : operands(term).filter(({ domain }) => domain));
  const done = new Map<string, Series>();
  const result = (series: Series) => (series.domain ? done.get(series.id)! : series);
  for (const series of inputsFirst<Term>(root.domain ? [root] : [], ofEvents) as Series[]) {
    const whole =
      widened.get(series) ??
      (series.kind === "column"
        ? q.column(lineage(series.source).table, series.name)
        : withOperands(series, result));
    widened.set(series, whole);
    done.set(series.id, whole);
  }
  return result(root);
}

function conjuncts(rows: Frame): Series[] {
  return lineage(rows).conditions.flatMap((condition) => terms("and", overWholeTable(condition)));
}

/** The rows that pass those of a frame's filters which do not depend on the interval. */
function fixedRows(rows: Frame): Frame {
  return conjuncts(rows)
    .filter(({ perInterval }) => !perInterval)
    .reduce((kept, condition) => q.where(kept, condition), lineage(rows).table);
}
