import { showExpression } from "../study/expressions.ts";
import type { Comparison, Expression, Study } from "../study/model.ts";
import { queryKeys } from "../study/query-keys.ts";

/** For each operator, those that hold whenever it does. */
const WEAKER: Partial<Record<Comparison, readonly Comparison[]>> = {
  "<": ["<=", "!="],
  ">": [">=", "!="],
  "=": ["<=", ">="],
};

/**
 * Whether every patient who has all the `given` flags must have `flag` too. It follows `satisfying` through
 * AND and OR and does no other reasoning, so false means only that it found no proof.
 */
export function impliesFlag({ variables }: Study, given: readonly string[], flag: string): boolean {
  const keyOfQuery = queryKeys();
  const keyOf = (expression: Expression): string => {
    const variable = expression.kind === "present" ? variables.get(expression.name) : undefined;
    return variable ? keyOfQuery(variable) : showExpression(expression);
  };
  const conditionBehind = (expression: Expression): Expression | undefined => {
    const { type, query } = (expression.kind === "present" && variables.get(expression.name)) || {};
    const [only] = type === "bool" && query?.kind === "categorisation" ? query.cases : [];
    return only?.value === 1 ? only.condition : undefined;
  };

  const known = new Set<string>();
  const assume = (expression: Expression | undefined): void => {
    if (!expression || known.has(keyOf(expression))) return;
    known.add(keyOf(expression));
    assume(conditionBehind(expression));
    if (expression.kind === "and") expression.operands.forEach(assume);
    if (expression.kind !== "comparison") return;
    for (const operator of WEAKER[expression.operator] ?? []) known.add(keyOf({ ...expression, operator }));
  };
  const holds = (expression: Expression | undefined): boolean => {
    if (!expression) return false;
    if (known.has(keyOf(expression))) return true;
    if (expression.kind === "and") return expression.operands.every(holds);
    return expression.kind === "or" ? expression.operands.some(holds) : holds(conditionBehind(expression));
  };
  for (const name of given) assume({ kind: "present", name });
  return holds({ kind: "present", name: flag });
}
