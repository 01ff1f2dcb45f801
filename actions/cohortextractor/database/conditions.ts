// The expressions of `satisfying` and `categorised_as`, with the meaning that SQL Server gives them.
import * as q from "../../query/build.ts";
import type { Operator, Series } from "../../query/model.ts";
import type { DatePrecision } from "../../tables/values/dates.ts";
import { showExpression } from "../study/expressions.ts";
import { Mistake } from "../study/mistake.ts";
import type {
  Arithmetic,
  Categorisation,
  Comparison,
  Expression,
  Literal,
  ValueType,
} from "../study/model.ts";
import { choose, differsFrom, equals, float, foldText, isPresent, text, whenNull } from "./series.ts";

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
type Binary<Kind> = Extract<Expression, { readonly kind: Kind }>;

interface NumberOperand {
  readonly kind: "number";
  /** Always a float, so that any two can be combined. */
  readonly series: Series;
  readonly whole: boolean;
  /** Null where text is not a number, or a divisor is zero. */
  readonly mayFail: boolean;
}

type Operand =
  | NumberOperand
  | { readonly kind: "text"; readonly series: Series }
  | { readonly kind: "date"; readonly series: Series; readonly precision: DatePrecision };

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

const DECIMAL = /^ *([-+]?(\d+\.?\d*|\.\d+))? *$/;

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
  switch (expression.kind) {
    case "present":
      return presence(resolve(expression.name));
    case "not":
      return q.call("not", conditionSeries(expression.operand, resolve));
    case "and":
    case "or":
      return q.call(expression.kind, ...expression.operands.map((part) => conditionSeries(part, resolve)));
    case "comparison":
      return compare(expression, resolve);
    default:
      throw new Mistake(
        `"${showExpression(expression)}" is a value, not a condition. Compare it with another.`,
      );
  }
}

function presence({ series, absent = 0, staysNull }: Named): Series {
  if (series.type === "bool") return series;
  if (staysNull) return differsFrom(series, "");
  return series.type === "date" || series.type === "str" ? isPresent(series) : differsFrom(series, absent);
}

function compare(expression: Binary<"comparison">, resolve: Resolve): Series {
  const operator = OPERATORS[expression.operator];
  const [left, right] = [operandOf(expression.left, resolve), operandOf(expression.right, resolve)];
  if (left.kind === "date" && right.kind === "date" && left.precision === right.precision) {
    return q.call(operator, dayCount(left.series), dayCount(right.series));
  }
  if (left.kind !== "number" && right.kind !== "number") {
    return q.call(operator, foldedText(left), foldedText(right));
  }
  const [a, b] = [asNumber(left, expression), asNumber(right, expression)];
  const result = q.call(operator, a.series, b.series);
  // What is not a number differs from every number.
  return a.mayFail || b.mayFail ? whenNull(result, operator === "ne") : result;
}

function calculate(expression: Binary<"arithmetic">, resolve: Resolve): Operand {
  const { operator } = expression;
  const [left, right] = [operandOf(expression.left, resolve), operandOf(expression.right, resolve)];
  if (left.kind === "text" && right.kind === "text" && operator === "+") {
    return { kind: "text", series: q.call("concat", left.series, right.series) };
  }
  const [a, b] = [asNumber(left, expression), asNumber(right, expression)];
  const exact = q.call(OPERATORS[operator], a.series, b.series);
  const whole = a.whole && b.whole;
  const divides = operator === "/";
  return {
    kind: "number",
    series: divides && whole ? q.call("toFloat", q.call("toInt", exact)) : exact,
    whole,
    mayFail: a.mayFail || b.mayFail || divides,
  };
}

function operandOf(expression: Expression, resolve: Resolve): Operand {
  switch (expression.kind) {
    case "number":
      return { kind: "number", series: float(expression.value), whole: expression.whole, mayFail: false };
    case "text":
      return { kind: "text", series: text(expression.value) };
    case "variable": {
      const { series, precision = "day", staysNull } = resolve(expression.name);
      if (series.type === "date") return { kind: "date", series, precision };
      if (series.type === "str") return { kind: "text", series: staysNull ? series : whenNull(series, "") };
      return numberOperand(series);
    }
    case "arithmetic":
      return calculate(expression, resolve);
    default:
      return numberOperand(conditionSeries(expression, resolve));
  }
}

function numberOperand(series: Series): NumberOperand {
  const number = series.type === "bool" ? q.call("toInt", series) : series;
  const whole = number.type === "int";
  return { kind: "number", series: whole ? q.call("toFloat", number) : number, whole, mayFail: false };
}

function asNumber(operand: Operand, context: Expression): NumberOperand {
  if (operand.kind === "number") return operand;
  const { series } = operand;
  if (operand.kind === "date") {
    if (operand.precision === "year") return numberOperand(whenNull(q.call("year", series), 0));
    throw new Mistake(
      `"${showExpression(context)}" uses a date as a number. Compare it with another date variable, such as ` +
        'patients.fixed_value("2020-01-01").',
    );
  }
  if (series.kind !== "value") {
    const number = choose(equals(series, ""), float(0), q.call("toNumber", series));
    return { kind: "number", series: number, whole: true, mayFail: true };
  }
  if (!DECIMAL.test(String(series.value))) {
    throw new Mistake(`"${showExpression(context)}" uses '${series.value}' as a number, which it is not.`);
  }
  return { kind: "number", series: float(Number(series.value)), whole: true, mayFail: false };
}

/** An absent date is empty text to SQL Server, and so comes before every other. */
function dayCount(date: Series): Series {
  return whenNull(q.call("daysSince", date, q.date("0001-01-01")), -1);
}

function foldedText(operand: Exclude<Operand, NumberOperand>): Series {
  const { series } = operand;
  if (operand.kind === "date") return whenNull(q.call("toText", dateDigits(series, operand.precision)), "");
  return series.kind === "value" ? text(foldText(String(series.value))) : q.call("fold", series);
}

/** YYYY, YYYYMM or YYYYMMDD: SQL Server passes over hyphens when it compares text. */
function dateDigits(date: Series, precision: DatePrecision): Series {
  const append = (digits: Series, part: "month" | "day") =>
    q.call("add", q.call("multiply", digits, q.int(100)), q.call(part, date));
  const year = q.call("year", date);
  if (precision === "year") return year;
  return precision === "month" ? append(year, "month") : append(append(year, "month"), "day");
}
