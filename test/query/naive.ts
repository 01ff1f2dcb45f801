// The plainest reading of the query model: one patient at a time, by recursion, with no sharing and no SQL.
import { allNodes } from "../../actions/query/graph.ts";
import type { Frame, Interval, Operator, Scalar, Series } from "../../actions/query/model.ts";

export type Value = Scalar | null;
export type Row = Record<string, Value>;
export type Tables = Record<string, Row[]>;

const DAY = 86_400_000;
const parts = (days: number) => {
  const date = new Date(days * DAY);
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
};
const daysOf = (year: number, month: number, day: number) => Date.UTC(year, month - 1, day) / DAY;

function addMonths(date: number, count: number) {
  const { year, month, day } = parts(date);
  const same = daysOf(year, month + count, day);
  return parts(same).day === day ? same : daysOf(year, month + count + 1, 1);
}

function monthsSince(end: number, start: number) {
  const [a, b] = [parts(end), parts(start)];
  return (a.year - b.year) * 12 + a.month - b.month - (a.day < b.day ? 1 : 0);
}

// biome-ignore lint/suspicious/noExplicitAny: each operator takes its own types
const STRICT: Partial<Record<Operator, (a: any, b: any) => Value>> = {
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  not: (a) => !a,
  negate: (a) => -a,
  absolute: (a) => Math.abs(a),
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => (b === 0 ? null : a / b),
  floorDivide: (a, b) => (b === 0 ? null : Math.floor(a / b)),
  power: (a, b) => ((a === 0 && b < 0) || Number.isNaN(a ** b) ? null : a ** b),
  toInt: (a) => Math.trunc(Number(a)),
  toFloat: (a) => a,
  addDays: (a, b) => a + b,
  addMonths,
  addYears: (a, b) => addMonths(a, 12 * b),
  daysSince: (a, b) => a - b,
  monthsSince,
  yearsSince: (a, b) => Math.floor(monthsSince(a, b) / 12),
  year: (a) => parts(a).year,
  month: (a) => parts(a).month,
  day: (a) => parts(a).day,
  firstOfYear: (a) => daysOf(parts(a).year, 1, 1),
  firstOfMonth: (a) => daysOf(parts(a).year, parts(a).month, 1),
  contains: (a, b) => a.includes(b),
};

const nullFirst = (a: Value, b: Value) => (a === b ? 0 : a === null ? -1 : b === null || a > b ? 1 : -1);
const known = (values: Value[]) => values.filter((value) => value !== null).sort(nullFirst);
const among = (value: Value, values: readonly Value[]) =>
  values.length === 0 ? false : value === null ? null : values.includes(value);

function call(operator: Operator, args: Value[]): Value {
  if (operator === "and") return args.includes(false) ? false : args.includes(null) ? null : true;
  if (operator === "or") return args.includes(true) ? true : args.includes(null) ? null : false;
  if (operator === "isNull") return args[0] === null;
  if (operator === "least") return known(args)[0] ?? null;
  if (operator === "greatest") return known(args).at(-1) ?? null;
  return args.includes(null) ? null : STRICT[operator]!(args[0], args[1]);
}

/** `query` is every series of the query, on which the ties in a pick depend. */
export function naiveEvaluator(
  tables: Tables,
  query: readonly Series[],
  patient: number,
  interval?: Interval,
) {
  const columnsRead = allNodes(query).filter((node) => node.kind === "column");

  function rows(frame: Frame, tieBreakers: string[] = []): Row[] {
    switch (frame.kind) {
      case "table":
        return tieBreakers.reduceRight(
          (sorted, name) => sorted.sort((a, b) => nullFirst(a[name]!, b[name]!)),
          tables[frame.schema.name]!.filter((row) => row.patient_id === patient),
        );
      case "filter":
        return rows(frame.source, tieBreakers).filter((row) => value(frame.condition, row) === true);
      case "sort":
        return rows(frame.source, tieBreakers).sort((a, b) =>
          nullFirst(value(frame.key, a), value(frame.key, b)),
        );
      case "pick": {
        const names = columnsRead.filter(({ source }) => source.id === frame.id).map(({ name }) => name);
        const sorted = rows(frame.source, names.sort());
        return frame.position === "first" ? sorted.slice(0, 1) : sorted.slice(-1);
      }
    }
  }

  const valuesOf = (events: Series) => known(rows(events.domain!).map((row) => value(events, row)));

  function value(series: Series, row?: Row): Value {
    switch (series.kind) {
      case "value":
        return series.value;
      case "interval":
        return interval![series.edge === "start" ? 0 : 1];
      case "column":
        return (series.domain ? row : rows(series.source)[0])?.[series.name] ?? null;
      case "exists":
        return rows(series.source).length > 0;
      case "count":
        return rows(series.source).length;
      case "aggregate": {
        const values = valuesOf(series.source);
        if (series.aggregator === "countDistinct") return new Set(values).size;
        if (values.length === 0) return null;
        const sum = values.reduce<number>((total, each) => total + Number(each), 0);
        return { min: values[0]!, max: values.at(-1)!, sum, mean: sum / values.length }[series.aggregator];
      }
      case "episodes": {
        const dates = valuesOf(series.source) as number[];
        return dates.filter((date, index) => index === 0 || date - dates[index - 1]! > series.maximumGap)
          .length;
      }
      case "call":
        return call(
          series.operator,
          series.args.map((arg) => value(arg, row)),
        );
      case "isIn":
        return among(value(series.source, row), series.values);
      case "isAmong":
        return among(value(series.source, row), valuesOf(series.events));
      case "containsAny": {
        const text = value(series.source, row);
        return text === null ? null : series.values.some((part) => String(text).includes(part));
      }
      case "lookup": {
        const index = series.keys.indexOf(value(series.source, row)!);
        return index < 0 ? value(series.otherwise, row) : series.results[index]!;
      }
      case "case":
        return value(series.branches.find(({ when }) => value(when, row))?.result ?? series.otherwise, row);
    }
  }

  return { value, rows };
}
