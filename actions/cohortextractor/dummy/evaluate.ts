// Carries out conditions on dummy patients, a row at a time. ../study/conditions.ts gives their meaning.
import { calendarDate, formatIsoDate } from "../../tables/values/dates.ts";
import {
  absentNumber,
  foldText,
  type NumberTerm,
  parseNumber,
  type Test,
  type TextTerm,
  typeInConditions,
} from "../study/conditions.ts";
import type { Arithmetic, Comparison, Variable } from "../study/model.ts";
import type { Column } from "./column.ts";

export type Resolve = (name: string) => { readonly variable: Variable; readonly column: Column };

type Read<Value> = (row: number) => Value;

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
  "/": (a, b) => (b === 0 ? Number.NaN : a / b),
};

export function compileTest(test: Test, resolve: Resolve): Read<boolean> {
  switch (test.kind) {
    case "present": {
      const { variable, column } = resolve(test.name);
      const { type } = typeInConditions(variable);
      const { values } = column;
      if (type === "date" || type === "str") return (row) => !Number.isNaN(values[row]);
      const number = compileNumber({ kind: "number-of", name: test.name }, resolve);
      const absent = absentNumber(variable);
      return (row) => number(row) !== absent;
    }
    case "not": {
      const holds = compileTest(test.operand, resolve);
      return (row) => !holds(row);
    }
    case "and":
    case "or": {
      const tests = test.operands.map((operand) => compileTest(operand, resolve));
      const decisive = test.kind === "or";
      return (row) => {
        for (const holds of tests) if (holds(row) === decisive) return decisive;
        return !decisive;
      };
    }
    case "numbers":
      return compare(test.operator, compileNumber(test.left, resolve), compileNumber(test.right, resolve));
    case "texts":
      return compare(test.operator, compileText(test.left, resolve), compileText(test.right, resolve));
  }
}

function compare(
  operator: Comparison,
  left: Read<number | string>,
  right: Read<number | string>,
): Read<boolean> {
  const holds = COMPARISONS[operator];
  return (row) => holds(left(row), right(row));
}

/** NaN where the term has no value. */
export function compileNumber(term: NumberTerm, resolve: Resolve): Read<number> {
  switch (term.kind) {
    case "number":
      return () => term.value;
    case "number-of": {
      const { variable, column } = resolve(term.name);
      const { values, labels } = column;
      if (labels) return byLabel(column, labels.map(parseNumber), absentNumber(variable));
      return (row) => values[row] || 0;
    }
    case "day-of": {
      const { values } = resolve(term.name).column;
      return (row) => (Number.isNaN(values[row]) ? -Infinity : values[row]!);
    }
    case "year-of": {
      const { values } = resolve(term.name).column;
      return (row) => (Number.isNaN(values[row]) ? 0 : calendarDate(values[row]!).year);
    }
    case "parsed":
      return mapText(term.text, parseNumber, resolve);
    case "one-if": {
      const holds = compileTest(term.test, resolve);
      return (row) => Number(holds(row));
    }
    case "truncated": {
      const number = compileNumber(term.number, resolve);
      return (row) => Math.trunc(number(row));
    }
    case "arithmetic": {
      const [left, right] = [compileNumber(term.left, resolve), compileNumber(term.right, resolve)];
      const apply = ARITHMETIC[term.operator];
      return (row) => apply(left(row), right(row));
    }
  }
}

function compileText(term: TextTerm, resolve: Resolve): Read<string> {
  switch (term.kind) {
    case "text":
      return () => term.value;
    case "text-of":
      return mapText(term, (text) => text, resolve);
    case "digits-of": {
      const { values } = resolve(term.name).column;
      return (row) =>
        Number.isNaN(values[row]) ? "" : formatIsoDate(values[row]!, term.precision).replaceAll("-", "");
    }
    case "folded":
      return mapText(term.text, foldText, resolve);
    case "joined": {
      const [left, right] = [compileText(term.left, resolve), compileText(term.right, resolve)];
      return (row) => left(row) + right(row);
    }
  }
}

/** For a variable, `change` is applied once to each of its categories, and not once to each row. */
function mapText<Value>(term: TextTerm, change: (text: string) => Value, resolve: Resolve): Read<Value> {
  if (term.kind === "text-of") {
    const { column } = resolve(term.name);
    return byLabel(column, (column.labels ?? []).map(change), change(""));
  }
  const text = compileText(term, resolve);
  return (row) => change(text(row));
}

function byLabel<Value>({ values }: Column, results: readonly Value[], absent: Value): Read<Value> {
  return (row) => (Number.isNaN(values[row]) ? absent : results[values[row]!]!);
}
