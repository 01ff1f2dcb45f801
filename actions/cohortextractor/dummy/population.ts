// Makes every patient meet the population's conditions. Drawing patients until enough did would take for ever
// (a dozen conditions of one in ten each), so each row is repaired, one failing condition at a time.
import { UserError } from "../../../common/errors.ts";
import type { Random } from "../../runtime/random.ts";
import { showExpression } from "../study/expressions.ts";
import { describePlace, locate } from "../study/mistake.ts";
import type { Expression, Variable } from "../study/model.ts";
import type { Column } from "./column.ts";
import { type Condition, compileCondition } from "./conditions.ts";
import { FileColumn } from "./derived-columns.ts";
import type { Resolve } from "./evaluate.ts";

/** How often to go through the conditions for a row. The first row gets more, to show that they can be met. */
const FIRST_PASSES = 3000;
const LATER_PASSES = 40;

/** The conditions that must all hold. */
export function conditionsOf({ name, query }: Variable): readonly Expression[] {
  const split = (expression: Expression): readonly Expression[] =>
    expression.kind === "and" ? expression.operands.flatMap(split) : [expression];
  const [only, ...others] = query.kind === "categorisation" ? query.cases : [];
  if (only?.value === 1 && others.length === 0) return split(only.condition);
  const one = { kind: "number", value: 1, whole: true } as const;
  return [{ kind: "comparison", operator: "=", left: { kind: "variable", name }, right: one }];
}

export class Population {
  /** The columns that the conditions depend on, each after its own inputs. */
  readonly columns: readonly Column[];
  readonly #variable: Variable;
  readonly #conditions: readonly (Condition & { readonly text: string; readonly fixed: boolean })[];
  /** How many passes each condition has failed. */
  readonly #failures: number[];
  /** A patient from a file cannot borrow another's values. */
  readonly #readsFile: boolean;
  /** The values of the last row that met the conditions. */
  #example: number[] | undefined;
  #failedRows = 0;

  constructor(variable: Variable, resolve: Resolve, random: Random) {
    this.#variable = variable;
    this.#conditions = conditionsOf(variable).map((expression) => {
      const condition = locate(variable, () => compileCondition(expression, resolve, random));
      const fixed = !condition.columns.some((column) => column.steerable);
      return { ...condition, text: showExpression(expression), fixed };
    });
    this.#failures = this.#conditions.map(() => 0);
    this.columns = linkDependents(this.#conditions.flatMap((condition) => condition.columns));
    this.#readsFile = this.columns.some((column) => column instanceof FileColumn);
  }

  /** Returns the rows that now meet the conditions: all of them, unless a file's values forbid it. */
  impose(rows: number): number[] {
    const kept: number[] = [];
    for (let row = 0; row < rows; row++) {
      if (this.#repair(row)) {
        this.#example ??= [];
        for (const [index, column] of this.columns.entries()) this.#example[index] = column.values[row]!;
      } else if (this.#readsFile) continue;
      else if (!this.#example) throw this.unmet();
      else for (const [index, column] of this.columns.entries()) column.values[row] = this.#example[index]!;
      kept.push(row);
    }
    return kept;
  }

  #repair(row: number): boolean {
    const passes = this.#example || this.#failedRows > 0 ? LATER_PASSES : FIRST_PASSES;
    for (let pass = 0; pass < passes; pass++) {
      let met = true;
      for (const [index, condition] of this.#conditions.entries()) {
        if (condition.holds(row)) continue;
        this.#failures[index]!++;
        if (condition.fixed) return false;
        condition.steer(row, true);
        met = false;
      }
      if (met) return true;
    }
    this.#failedRows++;
    return false;
  }

  /** Names the conditions that kept failing. */
  unmet(): UserError {
    const most = Math.max(...this.#failures);
    const culprits = this.#conditions.filter((_, index) => this.#failures[index]! >= most / 2);
    return new UserError(
      `${describePlace(this.#variable)}: no dummy patient can meet ` +
        `${culprits.map(({ text }) => `"${text}"`).join(" together with ")}. Check it against the other ` +
        "conditions and against the values that the expectations allow, or use --dummy-data declared.",
    );
  }
}

/** Returns the columns with all their inputs, inputs first, and tells each which of them depend on it. */
function linkDependents(columns: readonly Column[]): Column[] {
  const ancestors = new Map<Column, Set<Column>>();
  const visit = (column: Column): Set<Column> => {
    let found = ancestors.get(column);
    if (found) return found;
    found = new Set(column.inputs.flatMap((input) => [input, ...visit(input)]));
    ancestors.set(column, found);
    for (const ancestor of found) ancestor.dependents.push(column);
    return found;
  };
  columns.forEach(visit);
  return [...ancestors.keys()];
}
