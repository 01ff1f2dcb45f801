// The one meaning of a condition, which is the meaning that SQL Server gives it on OpenSAFELY's servers.
// `typeCondition` makes every conversion explicit, so that dummy data and the database have only to carry out
// the steps of a `Test`, and cannot disagree on which steps those are.
import type { DatePrecision } from "../../tables/values/dates.ts";
import { showExpression } from "./expressions.ts";
import { Mistake } from "./mistake.ts";
import type { Arithmetic, Comparison, Expression, ValueType, Variable } from "./model.ts";

export type Test =
  /** The variable does not have its absent value. */
  | { readonly kind: "present"; readonly name: string }
  | { readonly kind: "not"; readonly operand: Test }
  | { readonly kind: "and" | "or"; readonly operands: readonly Test[] }
  | ComparisonOf<"numbers", NumberTerm>
  | ComparisonOf<"texts", TextTerm>;

interface ComparisonOf<Kind, Term> {
  readonly kind: Kind;
  readonly operator: Comparison;
  readonly left: Term;
  readonly right: Term;
}

/** A division by zero, or text that is not a number, has no value. Only `!=` holds for it. */
export type NumberTerm =
  | { readonly kind: "number"; readonly value: number }
  /** A number or a flag. If it is absent, `absentNumber` gives its value. */
  | { readonly kind: "number-of"; readonly name: string }
  /** A count of days, in which an absent date comes before all others. */
  | { readonly kind: "day-of"; readonly name: string }
  /** 0 for an absent date. */
  | { readonly kind: "year-of"; readonly name: string }
  /** 0 for empty text. */
  | { readonly kind: "parsed"; readonly text: TextTerm }
  | { readonly kind: "one-if"; readonly test: Test }
  /** Rounded towards zero. */
  | { readonly kind: "truncated"; readonly number: NumberTerm }
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
      readonly left: NumberTerm;
      readonly right: NumberTerm;
    };

/** An absent variable is empty text. */
export type TextTerm =
  | { readonly kind: "text"; readonly value: string }
  | { readonly kind: "text-of"; readonly name: string }
  /** YYYY, YYYYMM or YYYYMMDD, since SQL Server passes over hyphens when it compares text. */
  | { readonly kind: "digits-of"; readonly name: string; readonly precision: DatePrecision }
  /** As `foldText` does it. */
  | { readonly kind: "folded"; readonly text: TextTerm }
  | { readonly kind: "joined"; readonly left: TextTerm; readonly right: TextTerm };

export interface NameType {
  readonly type: ValueType;
  readonly precision: DatePrecision;
}

type TypeOf = (name: string) => NameType;
type Binary<Kind> = Extract<Expression, { readonly kind: Kind }>;

type Operand =
  | { readonly type: "number"; readonly term: NumberTerm; readonly whole: boolean }
  | { readonly type: "text"; readonly term: TextTerm }
  | { readonly type: "date"; readonly name: string; readonly precision: DatePrecision };

/** A condition that SQL Server would refuse. */
export class TypeMistake extends Mistake {
  constructor(
    readonly code: string,
    readonly problem: string,
    readonly remedy: string,
  ) {
    super(`${problem} ${remedy}`);
  }
}

const DECIMAL = /^ *[-+]?(\d+\.?\d*|\.\d+) *$/;

/** NaN if the text is not a number. */
export function parseNumber(text: string): number {
  return text === "" || DECIMAL.test(text) ? Number(text) : Number.NaN;
}

/** Text is compared without regard to case or trailing spaces. */
export function foldText(text: string): string {
  return text.replace(/ +$/, "").toLowerCase();
}

export function absentNumber({ query }: Variable): number {
  const returning = query.kind === "records" ? query.returning : query.kind === "file" && query.column;
  return returning === "index_of_multiple_deprivation" ? -1 : 0;
}

/** Ethnic groups are declared as text, but are numbers in the database. */
export function typeInConditions({ type, precision, query }: Variable): NameType {
  const isGroup = query.kind === "records" && ["group_6", "group_16"].includes(query.returning ?? "");
  return { type: isGroup ? "int" : type, precision };
}

/** Throws a `TypeMistake` if the condition has no meaning. */
export function typeCondition(expression: Expression, typeOf: TypeOf): Test {
  switch (expression.kind) {
    case "present":
      return { kind: "present", name: expression.name };
    case "not":
      return { kind: "not", operand: typeCondition(expression.operand, typeOf) };
    case "and":
    case "or":
      return {
        kind: expression.kind,
        operands: expression.operands.map((operand) => typeCondition(operand, typeOf)),
      };
    case "comparison":
      return typeComparison(expression, typeOf);
    default:
      throw new TypeMistake(
        "value-as-condition",
        `"${showExpression(expression)}" is a value, not a condition.`,
        "Compare it with another.",
      );
  }
}

function typeComparison(expression: Binary<"comparison">, typeOf: TypeOf): Test {
  const { operator } = expression;
  const [left, right] = [typeOperand(expression.left, typeOf), typeOperand(expression.right, typeOf)];
  if (left.type === "date" && right.type === "date" && left.precision === right.precision) {
    const dayOf = (name: string): NumberTerm => ({ kind: "day-of", name });
    return { kind: "numbers", operator, left: dayOf(left.name), right: dayOf(right.name) };
  }
  if (left.type !== "number" && right.type !== "number") {
    return { kind: "texts", operator, left: comparable(left), right: comparable(right) };
  }
  const [a, b] = [asNumber(left, expression), asNumber(right, expression)];
  return { kind: "numbers", operator, left: a.term, right: b.term };
}

function typeArithmetic(expression: Binary<"arithmetic">, typeOf: TypeOf): Operand {
  const { operator } = expression;
  const [left, right] = [typeOperand(expression.left, typeOf), typeOperand(expression.right, typeOf)];
  if (left.type === "text" && right.type === "text" && operator === "+") {
    return { type: "text", term: { kind: "joined", left: left.term, right: right.term } };
  }
  const [a, b] = [asNumber(left, expression), asNumber(right, expression)];
  const exact: NumberTerm = { kind: "arithmetic", operator, left: a.term, right: b.term };
  const whole = a.whole && b.whole;
  return {
    type: "number",
    whole,
    term: whole && operator === "/" ? { kind: "truncated", number: exact } : exact,
  };
}

function typeOperand(expression: Expression, typeOf: TypeOf): Operand {
  switch (expression.kind) {
    case "number":
      return { type: "number", term: { kind: "number", value: expression.value }, whole: expression.whole };
    case "text":
      return { type: "text", term: expression };
    case "variable": {
      const { name } = expression;
      const { type, precision } = typeOf(name);
      if (type === "date") return { type, name, precision };
      if (type === "str") return { type: "text", term: { kind: "text-of", name } };
      return { type: "number", term: { kind: "number-of", name }, whole: type !== "float" };
    }
    case "arithmetic":
      return typeArithmetic(expression, typeOf);
    default:
      return {
        type: "number",
        term: { kind: "one-if", test: typeCondition(expression, typeOf) },
        whole: true,
      };
  }
}

function asNumber(operand: Operand, context: Expression): { term: NumberTerm; whole: boolean } {
  if (operand.type === "number") return operand;
  if (operand.type === "date") {
    if (operand.precision === "year") return { term: { kind: "year-of", name: operand.name }, whole: true };
    throw new TypeMistake(
      "date-as-number",
      `"${showExpression(context)}" uses a date as a number.`,
      'Compare it with another date variable, such as patients.fixed_value("2020-01-01").',
    );
  }
  const { term } = operand;
  if (term.kind !== "text") return { term: { kind: "parsed", text: term }, whole: true };
  const value = parseNumber(term.value.trim());
  if (!Number.isNaN(value)) return { term: { kind: "number", value }, whole: true };
  throw new TypeMistake(
    "text-as-number",
    `"${showExpression(context)}" uses '${term.value}' as a number, which it is not.`,
    "Compare numbers with numbers, and text with text.",
  );
}

function comparable(operand: Exclude<Operand, { readonly type: "number" }>): TextTerm {
  if (operand.type === "date") return { kind: "digits-of", name: operand.name, precision: operand.precision };
  const { term } = operand;
  return term.kind === "text"
    ? { kind: "text", value: foldText(term.value) }
    : { kind: "folded", text: term };
}
