// The SQL of each operation, given the SQL of its operands. Each result can stand as an operand unbracketed.
import type { NodeOf, Operator, Scalar, ValueType } from "../model.ts";
import { primitiveOf } from "../rules.ts";
import type { Term } from "./terms.ts";
import { listLiteral, literal, text } from "./text.ts";

/** DuckDB makes a join of a longer IN list, and is very slow to plan a statement that has many joins. */
export const SHORT_LIST = 5;

/** Up to this many values are compared in turn. */
const MODEST_LIST = 20;

/** RE2 refuses a pattern of unlimited size. */
const CHOICES_PER_PATTERN = 2000;

type Template = (args: readonly string[], type: ValueType) => string;

const infix =
  (operator: string): Template =>
  (args) =>
    `(${args.join(` ${operator} `)})`;

const named =
  (name: string): Template =>
  (args) =>
    `${name}(${args.join(", ")})`;

/** DuckDB stops at the end of a short month, where ehrQL goes on to the next day. */
function addMonths(date: string, months: string): string {
  const stopped = `(${date} + to_months(${months}::INTEGER))::DATE`;
  return `(${stopped} + (day(${stopped}) < day(${date}))::INTEGER)`;
}

/** As Python does it, which for floats is not the floor of the rounded quotient: 1 // 0.1 is 9. */
function floorDivide(a: string, divisor: string, type: ValueType): string {
  const b = `nullif(${divisor}, 0)`;
  const truncated = type === "int" ? `${a} // ${b}` : `round((${a} - ${a} % ${b}) / ${b})::BIGINT`;
  return `(${truncated} - (${a} % ${b} <> 0 AND (${a} < 0) <> (${b} < 0))::INTEGER)`;
}

const dayOfYear = (date: string): string => `month(${date}) * 32 + day(${date})`;

const TEMPLATES: Readonly<Record<Operator, Template>> = {
  eq: infix("="),
  ne: infix("<>"),
  lt: infix("<"),
  le: infix("<="),
  gt: infix(">"),
  ge: infix(">="),
  and: infix("AND"),
  or: infix("OR"),
  not: ([a]) => `(NOT ${a})`,
  isNull: ([a]) => `(${a} IS NULL)`,
  least: named("least"),
  greatest: named("greatest"),
  negate: ([a]) => `(- ${a})`,
  absolute: named("abs"),
  add: infix("+"),
  subtract: infix("-"),
  multiply: infix("*"),
  divide: ([a, b]) => `(${a}::DOUBLE / nullif(${b}, 0))`,
  floorDivide: ([a, b], type) => floorDivide(a!, b!, type),
  power: ([a, b]) =>
    `(CASE WHEN (${a} = 0 AND ${b} < 0) OR (${a} < 0 AND ${b} % 1 <> 0) THEN NULL ELSE pow(${a}, ${b}) END)`,
  toInt: ([a], type) => `${type === "float" ? `trunc(${a})` : a}::BIGINT`,
  toFloat: ([a]) => `${a}::DOUBLE`,
  addDays: ([date, days]) => `(${date} + ${days}::INTEGER)`,
  addMonths: ([date, months]) => addMonths(date!, months!),
  addYears: ([date, years]) => addMonths(date!, `(${years} * 12)`),
  daysSince: infix("-"),
  monthsSince: ([a, b]) => `(date_diff('month', ${b}, ${a}) - (day(${a}) < day(${b}))::INTEGER)`,
  yearsSince: ([a, b]) => `(year(${a}) - year(${b}) - (${dayOfYear(a!)} < ${dayOfYear(b!)})::INTEGER)`,
  year: named("year"),
  month: named("month"),
  day: named("day"),
  firstOfYear: ([date]) => `date_trunc('year', ${date})::DATE`,
  firstOfMonth: ([date]) => `date_trunc('month', ${date})::DATE`,
  contains: named("contains"),
  concat: named("concat"),
  fold: ([a]) => `lower(rtrim(${a}))`,
  replace: (args) => `regexp_replace(${args.join(", ")}, 'g')`,
  toText: ([a]) => `${a}::VARCHAR`,
  toNumber: ([a]) => `try_cast(regexp_extract(${a}, '^ *[-+]?[0-9.]+ *$') AS DOUBLE)`,
};

const REPEATING = new Set<Operator>([
  "floorDivide",
  "power",
  "addMonths",
  "addYears",
  "monthsSince",
  "yearsSince",
]);

/** Whether a term's SQL holds more than one copy of an operand's. */
export function repeatsOperands(term: Term): boolean {
  if (term.kind === "call") return REPEATING.has(term.operator);
  return ["lookup", "isIn", "isAmong", "containsAny"].includes(term.kind);
}

export function isInSql(source: string, type: ValueType, values: readonly Scalar[]): string {
  if (values.length === 0) return "FALSE";
  if (values.length <= SHORT_LIST)
    return `(${source} IN (${values.map((value) => literal(type, value)).join(", ")}))`;
  if (values.length <= MODEST_LIST) return `list_contains(${listLiteral(type, values)}, ${source})`;
  if (primitiveOf(type) === "str") return matchSql("regexp_full_match", source, values.map(String));
  return `(${source} IN (SELECT unnest(${listLiteral(type, values)})))`;
}

/** A pattern of many choices is matched in one pass over the text. */
function matchSql(
  match: "regexp_matches" | "regexp_full_match",
  source: string,
  values: readonly string[],
): string {
  const searches: string[] = [];
  for (let start = 0; start < values.length; start += CHOICES_PER_PATTERN) {
    const choices = values.slice(start, start + CHOICES_PER_PATTERN).sort();
    const pattern = choices.map((choice) => choice.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&")).join("|");
    searches.push(`${match}(${source}, ${text(pattern)})`);
  }
  return `(${searches.join(" OR ")})`;
}

function lookupSql(
  { keys, results, type, source }: NodeOf<"lookup">,
  key: string,
  otherwise: string,
): string {
  if (keys.length === 0) return otherwise;
  const distinct = [...new Set(results)];
  if (distinct.length <= MODEST_LIST) {
    const branches = distinct.map((result) => {
      const leading = keys.filter((_, at) => Object.is(results[at], result) || results[at] === result);
      return `WHEN ${isInSql(key, source.type, leading)} THEN ${literal(type, result)}`;
    });
    return `(CASE ${branches.join(" ")} ELSE ${otherwise} END)`;
  }
  const pairs = `SELECT unnest(${listLiteral(source.type, keys)}) AS key, unnest(${listLiteral(type, results)}) AS result`;
  // In a list, a null result is told from no result.
  return `coalesce((SELECT [result] FROM (${pairs}) WHERE key = ${key}), [${otherwise}])[1]`;
}

/** `args` is the SQL of `operands(term)`. Terms that read a table are the planner's to supply. */
export function expressionSql(term: Term, args: readonly string[]): string {
  switch (term.kind) {
    case "value":
      return literal(term.type, term.value);
    case "call":
      return TEMPLATES[term.operator](args, term.args[0]!.type);
    case "isIn":
      return isInSql(args[0]!, term.source.type, term.values);
    case "isAmong":
      return `(${args[1]} IS NOT NULL AND list_contains(${args[1]}, ${args[0]}))`;
    case "containsAny":
      return matchSql("regexp_matches", args[0]!, term.values);
    case "lookup":
      return lookupSql(term, args[0]!, args[1]!);
    case "case": {
      const branches = term.branches.map((_, at) => `WHEN ${args[2 * at]} THEN ${args[2 * at + 1]}`);
      return `(CASE ${branches.join(" ")} ELSE ${args.at(-1)} END)`;
    }
    default:
      throw new Error(`a term of kind ${term.kind} is not an expression`);
  }
}
