import { UserError } from "../../../common/errors.ts";

/** Not a column of any extract: every patient counts as 1. */
export const POPULATION = "population";

/** A `Measure(...)` as the user's program declared it. */
export interface DeclaredMeasure {
  /** FILE:LINE. */
  readonly location: string;
  readonly id: string;
  readonly numerator: unknown;
  readonly denominator: unknown;
  readonly groupBy: readonly unknown[];
  readonly smallNumberSuppression: boolean;
}

export interface Measure extends DeclaredMeasure {
  readonly numerator: string;
  readonly denominator: string;
  /** Empty for one row per patient. */
  readonly groupBy: readonly string[];
}

export function aboutMeasure({ location, id }: DeclaredMeasure, what: string): string {
  return `${location}: measure "${id}" ${what}`;
}

export function isOverall({ groupBy }: Measure): boolean {
  return groupBy.length === 1 && groupBy[0] === POPULATION;
}

function checkMeasure(declared: DeclaredMeasure, warn: (message: string) => void): Measure {
  const refuse = (problem: string): UserError => new UserError(aboutMeasure(declared, problem));
  const columnName = (value: unknown, role: string): string => {
    if (typeof value !== "string" || value.trim() === "") {
      throw refuse(`needs the name of a column, in quotes, as its ${role}.`);
    }
    if (value !== value.trim()) {
      const problem = `has spaces around its ${role}, ${JSON.stringify(value)}`;
      warn(
        aboutMeasure(declared, `${problem}. They are ignored here, but OpenSAFELY's own tool would fail.`),
      );
    }
    return value.trim();
  };
  if (/[/\\\0]/.test(declared.id))
    throw refuse("cannot be part of a file's name. Use letters, digits and _ in its id.");

  const measure = {
    ...declared,
    numerator: columnName(declared.numerator, "numerator"),
    denominator: columnName(declared.denominator, "denominator"),
    groupBy: [...new Set(declared.groupBy.map((name) => columnName(name, "group_by")))],
  };
  for (const role of ["numerator", "denominator"] as const) {
    if (isOverall(measure) || !measure.groupBy.includes(measure[role])) continue;
    throw refuse(`has "${measure[role]}" both as its ${role} and in group_by. Take it out of group_by.`);
  }
  if (measure.groupBy.length === 0) {
    const remedy = `For a total, give it group_by="${POPULATION}".`;
    warn(
      aboutMeasure(
        measure,
        `has no group_by, so it writes one row per patient, which must not be released. ${remedy}`,
      ),
    );
  }
  if ([measure.numerator, measure.denominator, ...measure.groupBy].includes("value")) {
    const problem = `uses a column named "value", as its result is`;
    warn(
      aboutMeasure(
        measure,
        `${problem}. That column is written as "value_column"; OpenSAFELY's own tool would lose it.`,
      ),
    );
  }
  return measure;
}

/** Null stands for a missing list, and for an entry that is not a Measure. */
export function checkMeasures(
  file: string,
  declared: readonly (DeclaredMeasure | null)[] | null,
  warn: (message: string) => void,
): Measure[] {
  if (declared === null) {
    throw new UserError(
      `${file} has no list named \`measures\`. Add measures = [Measure(...)], or choose another definition with --study-definition.`,
    );
  }
  const byId = new Map<string, Measure>();
  for (const [index, entry] of declared.entries()) {
    if (entry === null)
      throw new UserError(`${file}: item ${index + 1} of \`measures\` is not a Measure(...).`);
    const earlier = byId.get(entry.id);
    if (earlier)
      warn(
        aboutMeasure(entry, `replaces the one of the same id at ${earlier.location}. Give each its own id.`),
      );
    byId.set(entry.id, checkMeasure(entry, warn));
  }
  return [...byId.values()];
}
