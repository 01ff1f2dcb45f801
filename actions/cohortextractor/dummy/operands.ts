// The value of an expression for a row. See `Expression` for the rules.
import { formatIsoDate } from "../../tables/values/dates.ts";
import { returningOf } from "../columns.ts";
import type { Arithmetic, Comparison, Expression, Variable } from "../study/model.ts";
import type { Column } from "./column.ts";

export type Resolve = (name: string) => { readonly variable: Variable; readonly column: Column };

type Read<Value> = (row: number) => Value;

interface Operand {
  readonly number: Read<number>;
  readonly whole: boolean;
  /** For text and dates; in lower case, since SQL Server ignores case. */
  readonly text?: Read<string>;
  /** For dates. An absent one is before all others. */
  readonly day?: Read<number>;
}

const COMPARISONS: Readonly<Record<Comparison, (a: number | string, b: number | string) => boolean>> = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

const ARITHMETIC: Readonly<Record<Arithmetic, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
};

const fold = (text: string): string => text.trimEnd().toLowerCase();

function absentNumber(variable: Variable): number {
  return returningOf(variable) === "index_of_multiple_deprivation" ? -1 : 0;
}

function variableOperand(variable: Variable, { values, labels }: Column): Operand {
  const absent = absentNumber(variable);
  if (labels) {
    const [texts, numbers] = [labels.map(fold), labels.map(Number)];
    const number: Read<number> = (row) => (Number.isNaN(values[row]) ? absent : numbers[values[row]!]!);
    const text: Read<string> = (row) => (Number.isNaN(values[row]) ? "" : texts[values[row]!]!);
    return variable.type === "str" ? { number, whole: true, text } : { number, whole: true };
  }
  if (variable.type !== "date")
    return { number: (row) => values[row] || 0, whole: variable.type !== "float" };
  const text: Read<string> = (row) =>
    Number.isNaN(values[row]) ? "" : formatIsoDate(values[row]!, variable.precision);
  const day: Read<number> = (row) => (Number.isNaN(values[row]) ? -Infinity : values[row]!);
  return { number: (row) => Number(text(row).replaceAll("-", "")), whole: true, text, day };
}

export function compileOperand(expression: Expression, resolve: Resolve): Operand {
  switch (expression.kind) {
    case "number":
      return { number: () => expression.value, whole: expression.whole };
    case "text": {
      const [text, number] = [fold(expression.value), Number(expression.value)];
      return { number: () => number, whole: true, text: () => text };
    }
    case "variable": {
      const { variable, column } = resolve(expression.name);
      return variableOperand(variable, column);
    }
    case "arithmetic": {
      const [left, right] = [
        compileOperand(expression.left, resolve),
        compileOperand(expression.right, resolve),
      ];
      const [apply, whole] = [ARITHMETIC[expression.operator], left.whole && right.whole];
      const exact: Read<number> = (row) => apply(left.number(row), right.number(row));
      return { number: whole ? (row) => Math.trunc(exact(row)) : exact, whole };
    }
    default: {
      const holds = compileTest(expression, resolve);
      return { number: (row) => Number(holds(row)), whole: true };
    }
  }
}

export function compileTest(expression: Expression, resolve: Resolve): Read<boolean> {
  switch (expression.kind) {
    case "present": {
      const { variable, column } = resolve(expression.name);
      const { values } = column;
      if (variable.type === "date" || variable.type === "str") return (row) => !Number.isNaN(values[row]);
      const [{ number }, absent] = [variableOperand(variable, column), absentNumber(variable)];
      return (row) => number(row) !== absent;
    }
    case "not": {
      const holds = compileTest(expression.operand, resolve);
      return (row) => !holds(row);
    }
    case "and":
    case "or": {
      const tests = expression.operands.map((operand) => compileTest(operand, resolve));
      const decisive = expression.kind === "or";
      return (row) => {
        for (const holds of tests) if (holds(row) === decisive) return decisive;
        return !decisive;
      };
    }
    case "comparison": {
      const [left, right] = [
        compileOperand(expression.left, resolve),
        compileOperand(expression.right, resolve),
      ];
      const form = left.day && right.day ? "day" : left.text && right.text ? "text" : "number";
      const [readLeft, readRight, compare] = [left[form]!, right[form]!, COMPARISONS[expression.operator]];
      return (row) => compare(readLeft(row), readRight(row));
    }
    default: {
      const { number } = compileOperand(expression, resolve);
      return (row) => Boolean(number(row));
    }
  }
}
