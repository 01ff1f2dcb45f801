import { UserError } from "../../../common/errors.ts";
import type { Finding } from "../../../common/findings.ts";
import { reportFinding } from "../../runtime/findings.ts";
import { findingAt, type Unplaced } from "../study/findings.ts";

/** Not a column of any extract: every patient counts as 1. */
export const POPULATION = "population";

/** A `Measure(...)`, with its arguments as the user's program gave them. */
interface DeclaredMeasure {
  readonly file: string;
  readonly line: number;
  readonly groupsAreTuple?: unknown;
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

/** The message goes on from the measure's name, as in "has no group_by". */
export function measureFinding(
  { location, id }: Pick<Measure, "location" | "id">,
  finding: Unplaced,
): Finding {
  return findingAt({ location }, { ...finding, message: `measure "${id}" ${finding.message}` });
}

export function isOverall({ groupBy }: Measure): boolean {
  return groupBy.length === 1 && groupBy[0] === POPULATION;
}

function checkMeasure(declared: DeclaredMeasure): Measure {
  const location = `${declared.file}:${declared.line}`;
  const id = typeof declared.id === "string" || typeof declared.id === "number" ? String(declared.id) : "";
  const refuse = (problem: string): UserError => new UserError(aboutMeasure({ location, id }, problem));
  const report = (finding: Unplaced): void => reportFinding(measureFinding({ location, id }, finding));
  const columnName = (value: unknown, role: string): string => {
    if (typeof value !== "string" || value.trim() === "") {
      throw refuse(`needs the name of a column, in quotes, as its ${role}.`);
    }
    if (value !== value.trim()) {
      report({
        kind: "server",
        code: "measure-column-spaces",
        message: `has spaces around its ${role}, ${JSON.stringify(value)}. They are ignored here, but OpenSAFELY's own tool would fail.`,
        remedy: "Remove them.",
      });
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
    report({
      kind: "doubt",
      code: "measure-per-patient",
      message: "has no group_by, so it writes one row per patient, which must not be released.",
      remedy: `For a total, give it group_by="${POPULATION}".`,
    });
  }
  if (declared.groupsAreTuple === true && measure.groupBy.length > 0) {
    report({
      kind: "server",
      code: "group-by-tuple",
      message: "has a tuple as its group_by, on which OpenSAFELY's own tool fails.",
      remedy: "Write a list, in square brackets.",
    });
  }
  if ([measure.numerator, measure.denominator, ...measure.groupBy].includes("value")) {
    report({
      kind: "server",
      code: "measure-column-named-value",
      message: `uses a column named "value", as its result is. That column is written as "value_column"; OpenSAFELY's own tool would lose it.`,
      remedy: "Rename the variable.",
    });
  }
  return measure;
}

function isDeclaredMeasure(entry: unknown): entry is DeclaredMeasure {
  return typeof entry === "object" && entry !== null && "file" in entry && "line" in entry;
}

export function checkMeasures(file: string, declared: unknown): Measure[] {
  if (!Array.isArray(declared)) {
    throw new UserError(
      `${file} has no list named \`measures\`. Add measures = [Measure(...)], or choose another definition with --study-definition.`,
    );
  }
  const byId = new Map<string, Measure>();
  for (const [index, entry] of declared.entries()) {
    if (!isDeclaredMeasure(entry))
      throw new UserError(`${file}: item ${index + 1} of \`measures\` is not a Measure(...).`);
    const measure = checkMeasure(entry);
    const earlier = byId.get(measure.id);
    if (earlier) {
      reportFinding(
        measureFinding(measure, {
          kind: "server",
          code: "repeated-measure-id",
          message: `replaces the one of the same id at ${earlier.location}. OpenSAFELY's own tool would write its rows twice.`,
          remedy: "Give each its own id.",
        }),
      );
    }
    byId.set(measure.id, measure);
  }
  return [...byId.values()];
}
