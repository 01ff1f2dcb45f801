import { parseDateExpression } from "./date-expressions.ts";
import { looksLikeDate } from "./declarations.ts";
import { parseExpression } from "./expressions.ts";
import { Mistake } from "./mistake.ts";
import type { Categorisation, Expression, Literal, Query, ValueType, Variable } from "./model.ts";
import type { Value } from "./recording.ts";
import { describe, isKind, numberOf, requireText } from "./values.ts";

export function typedLiteral(value: Value | undefined): { type: ValueType; value: Literal } {
  if (looksLikeDate(value)) {
    const { base } = parseDateExpression(value);
    if (base.kind === "fixed") return { type: "date", value: base.date };
  }
  if (typeof value === "string") return { type: "str", value };
  if (typeof value === "boolean") return { type: "bool", value: Number(value) };
  if (typeof value === "number") return { type: "int", value };
  if (isKind(value, "float")) return { type: "float", value: numberOf(value)! };
  if (isKind(value, "bigint")) throw new Mistake(`${value.text} is too long for a number. Put it in quotes.`);
  throw new Mistake(`${describe(value)} cannot be a value. Use text, a number or a date as "YYYY-MM-DD".`);
}

/** From a dict of each category's condition. */
export function buildCategorisation(
  entries: readonly (readonly [Value, Value])[],
  explainName: (name: string) => string | undefined,
): { type: ValueType; query: Categorisation } {
  const defaults = entries.filter(([, condition]) => condition === "DEFAULT");
  if (defaults.length !== 1) {
    throw new Mistake(`exactly one category must have the condition "DEFAULT", but ${defaults.length} have.`);
  }
  const type = typeOfCategories(entries.map(([key]) => key));
  const cases = entries
    .filter(([, condition]) => condition !== "DEFAULT")
    .map(([key, condition]) => ({
      value: typedLiteral(key).value,
      condition: parseExpression(requireText(condition, "a condition"), explainName),
    }));
  return { type, query: { kind: "categorisation", cases, otherwise: typedLiteral(defaults[0]![0]).value } };
}

function typeOfCategories(keys: readonly Value[]): ValueType {
  const { type } = typedLiteral(keys[0]);
  const odd = keys.find((key) => typedLiteral(key).type !== type);
  if (odd !== undefined) {
    throw new Mistake(
      `categories must share a type, which ${describe(keys[0])} and ${describe(odd)} do not.`,
    );
  }
  if (type === "bool") throw new Mistake("categories cannot be True and False. Use 1 and 0.");
  return keys.length === 2 && keys.includes(0) && keys.includes(1) ? "bool" : type;
}

/** The values that a variable gives, with the default last. Undefined unless it is a categorisation. */
export function categoriesOf({ query }: Variable): Literal[] | undefined {
  const categorisation = query.kind === "records" ? query.categorisation : query;
  if (categorisation?.kind !== "categorisation") return undefined;
  return [...categorisation.cases.map(({ value }) => value), categorisation.otherwise];
}

/** The conditions that name other variables. */
export function conditionsIn(query: Query): Expression[] {
  return query.kind === "categorisation" ? query.cases.map(({ condition }) => condition) : [];
}
