// Conditions that pass with declared dummy data, which never evaluates them, but stop on OpenSAFELY's servers.
import { conditionsIn } from "../study/categorisation.ts";
import { TypeMistake, typeCondition, typeInConditions } from "../study/conditions.ts";
import { allParts, namesIn, showExpression } from "../study/expressions.ts";
import type { Unplaced } from "../study/findings.ts";
import type { Expression, Study, Variable } from "../study/model.ts";
import { RARE_SQL_WORDS } from "../study/sql-words.ts";

const VALUE_KINDS: readonly Expression["kind"][] = ["number", "text", "variable", "arithmetic"];

export function refusedConditions({ query }: Variable, study: Study): Unplaced[] {
  return conditionsIn(query).flatMap((condition) => [
    ...sqlWords(condition),
    ...conditionsAsValues(condition),
    ...typeMistake(condition, study),
  ]);
}

function sqlWords(condition: Expression): Unplaced[] {
  return namesIn(condition)
    .filter((name) => RARE_SQL_WORDS.has(name.toLowerCase()))
    .map((name) => ({
      kind: "server",
      code: "sql-keyword",
      message: `"${name}" is a word of SQL, which OpenSAFELY's own tool refuses in a condition.`,
      remedy: "Rename that variable.",
    }));
}

/** Here a condition counts as 1 or 0. SQL Server has no such values. */
function conditionsAsValues(condition: Expression): Unplaced[] {
  const misuse = allParts(condition).find(
    (part) => "left" in part && [part.left, part.right].some(({ kind }) => !VALUE_KINDS.includes(kind)),
  );
  if (!misuse) return [];
  return [
    {
      kind: "server",
      code: "condition-as-value",
      message: `"${showExpression(misuse)}" uses a condition as a value, which SQL Server refuses.`,
      remedy: "Join conditions with AND or OR, and put no brackets round a variable that stands alone.",
    },
  ];
}

function typeMistake(condition: Expression, { variables }: Study): Unplaced[] {
  try {
    typeCondition(condition, (name) => typeInConditions(variables.get(name)!));
    return [];
  } catch (error) {
    if (!(error instanceof TypeMistake)) throw error;
    const { code, problem, remedy } = error;
    return [{ kind: "server", code, message: `${problem} It will fail on a database.`, remedy }];
  }
}
