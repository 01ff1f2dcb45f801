import { UserError } from "../../../common/errors.ts";

/** Not a column of any extract: every patient counts as 1. */
export const POPULATION = "population";

/** A `Measure(...)`, with its arguments as the user's program gave them. */
interface DeclaredMeasure {
  readonly file: string;
  readonly line: number;
  readonly id?: unknown;
  readonly numerator?: unknown;
  readonly denominator?: unknown;
  readonly group_by?: unknown;
  readonly small_number_suppression?: unknown;
}

export interface Measure {
  /** FILE:LINE. */
  readonly location: string;
  readonly id: string;
  readonly numerator: string;
  readonly denominator: string;
  /** Empty for one row per patient. */
  readonly groupBy: readonly string[];
  readonly smallNumberSuppression: boolean;
}

export function aboutMeasure({ location, id }: Pick<Measure, "location" | "id">, what: string): string {
  return `${location}: measure "${id}" ${what}`;
}

export function isOverall({ groupBy }: Measure): boolean {
  return groupBy.length === 1 && groupBy[0] === POPULATION;
}

function checkMeasure(declared: DeclaredMeasure, warn: (message: string) => void): Measure {
  const location = `${declared.file}:${declared.line}`;
  const id = typeof declared.id === "string" || typeof declared.id === "number" ? String(declared.id) : "";
  const refuse = (problem: string): UserError => new UserError(aboutMeasure({ location, id }, problem));
  const columnName = (value: unknown, role: string): string => {
    if (typeof value !== "string" || value.trim() === "") {
      throw refuse(`needs the name of a column, in quotes, as its ${role}.`);
    }
    if (value !== value.trim()) {
      const problem = `has spaces around its ${role}, ${JSON.stringify(value)}`;
      warn(
        aboutMeasure(
          { location, id },
          `${problem}. They are ignored here, but OpenSAFELY's own tool would fail.`,
        ),
      );
    }
    return value.trim();
  };
  if (id === "" || /[/\\\0]/.test(id))
    throw refuse("needs an id that can be part of a file's name. Use letters, digits and _.");

  const measure = {
    location,
    id,
    smallNumberSuppression: Boolean(declared.small_number_suppression),
    numerator: columnName(declared.numerator, "numerator"),
    denominator: columnName(declared.denominator, "denominator"),
    groupBy: [...new Set([declared.group_by ?? []].flat().map((name) => columnName(name, "group_by")))],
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

function isDeclaredMeasure(entry: unknown): entry is DeclaredMeasure {
  return typeof entry === "object" && entry !== null && "file" in entry && "line" in entry;
}

export function checkMeasures(file: string, declared: unknown, warn: (message: string) => void): Measure[] {
  if (!Array.isArray(declared)) {
    throw new UserError(
      `${file} has no list named \`measures\`. Add measures = [Measure(...)], or choose another definition with --study-definition.`,
    );
  }
  const byId = new Map<string, Measure>();
  for (const [index, entry] of declared.entries()) {
    if (!isDeclaredMeasure(entry))
      throw new UserError(`${file}: item ${index + 1} of \`measures\` is not a Measure(...).`);
    const measure = checkMeasure(entry, warn);
    const earlier = byId.get(measure.id);
    if (earlier)
      warn(
        aboutMeasure(
          measure,
          `replaces the one of the same id at ${earlier.location}. Give each its own id.`,
        ),
      );
    byId.set(measure.id, measure);
  }
  return [...byId.values()];
}
