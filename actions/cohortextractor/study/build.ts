// From a recording to a checked Study.
import { type DatePrecision, parseIsoDate } from "../../tables/values/dates.ts";
import { buildCategorisation, typedLiteral } from "./categorisation.ts";
import { parseDateExpression, resolveDate } from "./date-expressions.ts";
import { type Declaration, declarationsOf } from "./declarations.ts";
import { datesIn } from "./dependencies.ts";
import { listOf, locate, Mistake } from "./mistake.ts";
import type { FunctionName, LinkedQuery, Query, Study, ValueType, Variable } from "./model.ts";
import type { RecordedStudy, Value } from "./recording.ts";
import { buildRecordsQuery } from "./records-query.ts";
import { explainUndated } from "./rules.ts";
import { Scope } from "./scope.ts";
import { describe, isKind, lookUp, requireEntries, requireText } from "./values.ts";

interface Typed {
  readonly type: ValueType;
  readonly query: Query;
  /** Given only for a date whose precision does not come from `date_format`. */
  readonly precision?: DatePrecision;
}

type Builder = (declaration: Declaration, scope: Scope) => Typed;

const PRECISIONS = new Map<Value, DatePrecision>([
  [null, "year"],
  ["YYYY", "year"],
  ["YYYY-MM", "month"],
  ["YYYY-MM-DD", "day"],
]);
const VALUE_TYPES: readonly ValueType[] = ["bool", "int", "float", "str", "date"];

/** The functions that read no records. */
const BUILDERS: Partial<Record<FunctionName, Builder>> = {
  categorised_as: ({ arguments: values }, scope) =>
    categorised(requireEntries(values.category_definitions, "the first argument"), scope),
  satisfying: ({ arguments: values }, scope) =>
    categorised(
      [
        [1, values.expression ?? null],
        [0, "DEFAULT"],
      ],
      scope,
    ),
  date_of: linked("date", "date"),
  comparator_from: linked("comparator", "str"),
  reference_range_lower_bound_from: linked("lower_bound", "float"),
  reference_range_upper_bound_from: linked("upper_bound", "float"),
  minimum_of: aggregate("minimum"),
  maximum_of: aggregate("maximum"),
  fixed_value: ({ arguments: values }) => {
    const { type, value } = typedLiteral(values.value);
    return { type, query: { kind: "fixed", value }, precision: "day" };
  },
  which_exist_in_file: ({ arguments: values }) => ({
    type: "bool",
    query: { kind: "file", path: csvPath(values.f_path), column: undefined },
  }),
  with_value_from_file: valueFromFile,
};

export function buildStudy(recorded: RecordedStudy): Study {
  const { location, defaultExpectations } = recorded;
  const indexDate = locate({ location }, () => {
    const date = indexDateOf(recorded.indexDate);
    checkExpectedDates(defaultExpectations, date);
    return date;
  });
  const scope = new Scope(declarationsOf(recorded), recorded.codelists, indexDate);
  for (const declaration of scope.declarations.values()) {
    const variable = locate(declaration, () => buildVariable(declaration, scope));
    scope.variables.set(variable.name, variable);
  }
  return { location, indexDate, variables: scope.variables, defaultExpectations };
}

/** Checks that every date still exists when the index date is this one. */
export function checkIndexDate(study: Study, indexDate: number): void {
  locate(study, () => checkExpectedDates(study.defaultExpectations, indexDate));
  for (const variable of study.variables.values()) {
    locate(variable, () => {
      for (const date of datesIn(variable.query)) resolveDate(date, indexDate);
    });
  }
}

function indexDateOf(value: Value): number | undefined {
  if (value === null) return undefined;
  const date = typeof value === "string" ? parseIsoDate(value) : Number.NaN;
  if (Number.isNaN(date))
    throw new Mistake(`index_date must be a day, as "YYYY-MM-DD", but is ${describe(value)}.`);
  return date;
}

/** One end of the dates that expectations declare. */
export function expectedDate(value: Value, end: string, indexDate: number | undefined): number {
  const text = requireText(value, `the ${end} expected date`);
  const date = resolveDate(parseDateExpression(text), indexDate);
  if (date !== undefined) return date;
  throw new Mistake(`the ${end} expected date is "${text}", but can only be a date, index_date or today.`);
}

/** OpenSAFELY checks this much of expectations on real data too. */
function checkExpectedDates(expectations: Value, indexDate: number | undefined): void {
  for (const end of ["earliest", "latest"]) {
    const value = lookUp(lookUp(expectations, "date"), end);
    if (value != null) expectedDate(value, end, indexDate);
  }
}

function buildVariable(declaration: Declaration, scope: Scope): Variable {
  const { name, location, hidden, signature, arguments: values } = declaration;
  const build: Builder = BUILDERS[signature.name] ?? buildRecordsQuery;
  const { type, query, precision } = build(declaration, scope);
  const expectations = values.return_expectations ?? null;
  checkExpectedDates(expectations, scope.indexDate);
  return {
    name,
    location,
    hidden,
    type,
    precision: type === "date" ? (precision ?? precisionOf(values.date_format ?? null)) : "day",
    statesDateFormat: values.date_format != null || query.kind === "fixed" || query.kind === "categorisation",
    query,
    expectations,
  };
}

function precisionOf(format: Value): DatePrecision {
  const precision = PRECISIONS.get(format);
  if (precision) return precision;
  throw new Mistake(`date_format must be "YYYY", "YYYY-MM" or "YYYY-MM-DD", but is ${describe(format)}.`);
}

function categorised(entries: readonly (readonly [Value, Value])[], scope: Scope): Typed {
  return { ...buildCategorisation(entries, (name) => scope.explainName(name)), precision: "day" };
}

function linked(returning: LinkedQuery["returning"], type: ValueType): Builder {
  return ({ arguments: values }, scope) => {
    const { name: source, query } = scope.variable(requireText(values.source, "the source's name"));
    if (returning === "date") {
      const problem = query.kind === "records" ? explainUndated(query) : "it is not read from a dated record";
      if (problem) throw new Mistake(`cannot take the date of "${source}": ${problem}.`);
    } else if (
      query.kind !== "records" ||
      query.function !== "with_these_clinical_events" ||
      query.returning !== "numeric_value"
    ) {
      throw new Mistake(`"${source}" must be with_these_clinical_events(..., returning="numeric_value").`);
    }
    return { type, query: { kind: "linked", source, returning } };
  };
}

function aggregate(operation: "minimum" | "maximum"): Builder {
  return ({ arguments: { column_names: names } }, scope) => {
    const sources = (isKind(names, "list") ? names.items : []).map((name) =>
      scope.variable(requireText(name, "each source's name")),
    );
    const [first] = sources;
    if (!first) throw new Mistake(`${operation}_of needs the names of some variables.`);
    for (const { name, type, precision } of sources) {
      const both = `"${first.name}" and "${name}"`;
      if (type !== first.type)
        throw new Mistake(`${both} must share a type, but are ${first.type} and ${type}.`);
      if (precision !== first.precision) {
        throw new Mistake(
          `${both} must share a date_format, but are to the ${first.precision} and the ${precision}.`,
        );
      }
    }
    const query = { kind: "aggregate", operation, sources: sources.map(({ name }) => name) } as const;
    return { type: first.type, precision: first.precision, query };
  };
}

function csvPath(value: Value | undefined): string {
  const path = requireText(value, "f_path");
  if (!/\.csv(\.gz)?$/.test(path)) throw new Mistake(`f_path must end in .csv or .csv.gz, but is "${path}".`);
  return path;
}

function valueFromFile({ arguments: values }: Declaration): Typed {
  const column = requireText(values.returning, "returning");
  if (!/^\w+$/.test(column)) {
    throw new Mistake(`the column "${column}" may hold only letters, digits and _. Rename it in the file.`);
  }
  const type = VALUE_TYPES.find((each) => each === values.returning_type);
  if (!type) {
    throw new Mistake(
      `returning_type must be one of ${listOf(VALUE_TYPES)}, but is ${describe(values.returning_type)}.`,
    );
  }
  return { type, query: { kind: "file", path: csvPath(values.f_path), column } };
}
