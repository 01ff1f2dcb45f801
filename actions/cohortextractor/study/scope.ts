import { didYouMean } from "../../../common/nearest.ts";
import { parseDateExpression, resolveDate } from "./date-expressions.ts";
import type { Declaration } from "./declarations.ts";
import { Mistake } from "./mistake.ts";
import type { Codelist, DateExpression, Variable } from "./model.ts";
import type { RecordedCodelist, Value } from "./recording.ts";
import { describe, isKind, requireText, textOf } from "./values.ts";

/** What the variable that is being checked can refer to. */
export class Scope {
  /** The variables that have been checked so far. */
  readonly variables = new Map<string, Variable>();
  readonly declarations: ReadonlyMap<string, Declaration>;
  readonly indexDate: number | undefined;
  readonly #recorded: readonly RecordedCodelist[];
  readonly #codelists: readonly Codelist[];

  constructor(
    declarations: ReadonlyMap<string, Declaration>,
    codelists: readonly RecordedCodelist[],
    indexDate: number | undefined,
  ) {
    this.declarations = declarations;
    this.indexDate = indexDate;
    this.#recorded = codelists;
    this.#codelists = codelists.map(({ system, sources, codes, categories }) => ({
      system,
      sources,
      codes,
      categories: categories?.map((category) =>
        typeof category === "number" ? category : (textOf(category) ?? ""),
      ),
    }));
  }

  /** Why `name` cannot be used here, if it cannot. */
  explainName(name: string, alsoKnown: readonly string[] = []): string | undefined {
    if (this.variables.has(name)) return undefined;
    const later = this.declarations.get(name);
    if (later) return `"${name}" is used before its definition, at ${later.location}. Define it earlier.`;
    return `there is no variable "${name}".${didYouMean(name, [...alsoKnown, ...this.declarations.keys()])}`;
  }

  variable(name: string): Variable {
    const problem = this.explainName(name);
    if (problem) throw new Mistake(problem);
    return this.variables.get(name)!;
  }

  date(value: Value | undefined, argument: string): DateExpression {
    if (isKind(value, "other") && /date|timestamp/i.test(value.type)) {
      throw new Mistake(`${argument} is ${describe(value)}. Give it as text, with .strftime("%Y-%m-%d").`);
    }
    const expression = parseDateExpression(requireText(value, argument));
    const { base, text, boundary } = expression;
    if (base.kind === "fixed") return expression;
    const name = base.kind === "variable" ? base.name : base.kind;
    // A variable may be called index_date or today, and then that is what the name means.
    if (base.kind !== "variable" && !this.declarations.has(name)) {
      resolveDate(expression, this.indexDate);
      return expression;
    }

    const problem = this.explainName(name, ["index_date", "today"]) ?? explainDate(this.variable(name));
    if (problem) throw new Mistake(`in ${argument} "${text}", ${problem}`);
    if (boundary?.of === "school_year") {
      throw new Mistake(
        `in ${argument} "${text}", school years apply to index_date and today, not to variables.`,
      );
    }
    return { ...expression, base: { kind: "variable", name } };
  }

  /** If `systems` is given, the codelist must use one of them. */
  codelist(value: Value | undefined, argument: string, systems?: readonly string[]): Codelist {
    const codelist = isKind(value, "codelist") ? this.#codelists[value.position] : undefined;
    if (!codelist) {
      throw new Mistake(
        `${argument} must be a codelist, but is ${describe(value)}. Make one with codelist() or ` +
          "codelist_from_csv(), and join several with combine_codelists().",
      );
    }
    if (systems && !systems.includes(codelist.system)) {
      const needed = systems.map((system) => `system="${system}"`).join(" or ");
      throw new Mistake(`${argument} needs ${needed}, but has system="${codelist.system}".`);
    }
    return codelist;
  }

  requireTextCodes(value: Value | undefined, argument: string): void {
    if (isKind(value, "codelist") && !this.#recorded[value.position]?.allText) {
      throw new Mistake(`${argument} has codes that are not text. Put each code in quotes.`);
    }
  }
}

function explainDate({ name, type, precision }: Variable): string | undefined {
  if (type !== "date") return `"${name}" is not a date: its type is ${type}. Make it return a date.`;
  if (precision === "year") return `"${name}" holds only a year. Give it date_format="YYYY-MM-DD".`;
  return undefined;
}
