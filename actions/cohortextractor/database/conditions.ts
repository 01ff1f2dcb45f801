// Carries out the conditions of `satisfying` and `categorised_as` in a query. ../study/conditions.ts gives their meaning.
import * as q from "../../query/build.ts";
import type { Operator, Series } from "../../query/model.ts";
import type { DatePrecision } from "../../tables/values/dates.ts";
import { type NumberTerm, type Test, type TextTerm, typeCondition } from "../study/conditions.ts";
import type {
  Arithmetic,
  Categorisation,
  Comparison,
  Expression,
  Literal,
  ValueType,
} from "../study/model.ts";
import { choose, differsFrom, equals, float, isPresent, text, whenNull } from "./series.ts";

/** What a name in an expression stands for. */
export interface Named {
  /** A bool or a number is never null. A date or text is null where it is absent. */
  readonly series: Series;
  readonly precision?: DatePrecision;
  /** The number that means absent, if it is not 0. */
  readonly absent?: number;
  /** For text that is SQL's null where it is absent, so that no comparison with it holds. */
  readonly staysNull?: boolean;
}

type Resolve = (name: string) => Named;

const OPERATORS: Readonly<Record<Comparison | Arithmetic, Operator>> = {
  "=": "eq",
  "!=": "ne",
  "<": "lt",
  "<=": "le",
  ">": "gt",
  ">=": "ge",
  "+": "add",
  "-": "subtract",
  "*": "multiply",
  "/": "divide",
};

export function literalSeries(type: ValueType, value: Literal): Series {
  return q.value(type, type === "bool" ? value === 1 : value);
}

export function categorise({ cases, otherwise }: Categorisation, type: ValueType, resolve: Resolve): Series {
  const branches = cases.map(({ condition, value }) => ({
    when: conditionSeries(condition, resolve),
    result: literalSeries(type, value),
  }));
  const fallback = literalSeries(type, otherwise);
  return branches.length > 0 ? q.caseOf(branches, fallback) : fallback;
}

export function conditionSeries(expression: Expression, resolve: Resolve): Series {
  const test = typeCondition(expression, (name) => {
    const { series, precision = "day" } = resolve(name);
    return { type: series.type as ValueType, precision };
  });
  return testSeries(test, resolve);
}

function testSeries(test: Test, resolve: Resolve): Series {
  switch (test.kind) {
    case "present":
      return presence(resolve(test.name));
    case "not":
      return q.call("not", testSeries(test.operand, resolve));
    case "and":
    case "or":
      return q.call(test.kind, ...test.operands.map((operand) => testSeries(operand, resolve)));
    case "texts":
      return q.call(
        OPERATORS[test.operator],
        textSeries(test.left, resolve),
        textSeries(test.right, resolve),
      );
    case "numbers": {
      const { operator, left, right } = test;
      const result = q.call(OPERATORS[operator], numberSeries(left, resolve), numberSeries(right, resolve));
      return mayBeNull(left) || mayBeNull(right) ? whenNull(result, operator === "!=") : result;
    }
  }
}

function presence({ series, absent = 0, staysNull }: Named): Series {
  if (series.type === "bool") return series;
  if (staysNull) return differsFrom(series, "");
  return series.type === "date" || series.type === "str" ? isPresent(series) : differsFrom(series, absent);
}

/** Always a float, so that any two can be combined. Null where the term has no value. */
function numberSeries(term: NumberTerm, resolve: Resolve): Series {
  switch (term.kind) {
    case "number":
      return float(term.value);
    case "number-of":
      return asFloat(resolve(term.name).series);
    case "day-of":
      return asFloat(whenNull(q.call("daysSince", resolve(term.name).series, q.date("0001-01-01")), -1));
    case "year-of":
      return asFloat(whenNull(q.call("year", resolve(term.name).series), 0));
    case "parsed": {
      const source = textSeries(term.text, resolve);
      return choose(equals(source, ""), float(0), q.call("toNumber", source));
    }
    case "one-if":
      return asFloat(testSeries(term.test, resolve));
    case "truncated":
      return asFloat(q.call("toInt", numberSeries(term.number, resolve)));
    case "arithmetic":
      return q.call(
        OPERATORS[term.operator],
        numberSeries(term.left, resolve),
        numberSeries(term.right, resolve),
      );
  }
}

function asFloat(series: Series): Series {
  const number = series.type === "bool" ? q.call("toInt", series) : series;
  return number.type === "int" ? q.call("toFloat", number) : number;
}

function mayBeNull(term: NumberTerm): boolean {
  if (term.kind === "arithmetic")
    return term.operator === "/" || mayBeNull(term.left) || mayBeNull(term.right);
  return term.kind === "parsed" || term.kind === "truncated";
}

function textSeries(term: TextTerm, resolve: Resolve): Series {
  switch (term.kind) {
    case "text":
      return text(term.value);
    case "text-of": {
      const { series, staysNull } = resolve(term.name);
      return staysNull ? series : whenNull(series, "");
    }
    case "digits-of":
      return whenNull(q.call("toText", dateDigits(resolve(term.name).series, term.precision)), "");
    case "folded":
      return q.call("fold", textSeries(term.text, resolve));
    case "joined":
      return q.call("concat", textSeries(term.left, resolve), textSeries(term.right, resolve));
  }
}

function dateDigits(date: Series, precision: DatePrecision): Series {
  const append = (digits: Series, part: "month" | "day") =>
    q.call("add", q.call("multiply", digits, q.int(100)), q.call(part, date));
  const year = q.call("year", date);
  if (precision === "year") return year;
  return precision === "month" ? append(year, "month") : append(append(year, "month"), "day");
}
