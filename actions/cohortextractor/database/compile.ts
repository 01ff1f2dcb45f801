// From a study to a query of ehrQL's TPP tables.
import { UserError } from "../../../common/errors.ts";
import * as q from "../../query/build.ts";
import type { Series } from "../../query/model.ts";
import { QueryError } from "../../query/rules.ts";
import type { FileVariable } from "../patient-files.ts";
import { absentNumber } from "../study/conditions.ts";
import { describePlace, listOf, Mistake } from "../study/mistake.ts";
import type { AggregateQuery, DateExpression, RecordsQuery, Study, Variable } from "../study/model.ts";
import { categorise, conditionSeries, literalSeries, type Named } from "./conditions.ts";
import { cutTo, dateSeries } from "./dates.ts";
import { readRecords } from "./read-records.ts";
import { IS_PATIENT } from "./readers/person.ts";
import type { Answers } from "./readers/reader.ts";
import { allOf, isTrue, nullWhen, whenNull } from "./series.ts";
import type { TemporaryTables } from "./temporary-tables.ts";

export interface CompiledStudy {
  readonly population: Series;
  /** The variables that are written, in order. An absent date or text is null; an absent number is not. */
  readonly columns: ReadonlyMap<Variable, Series>;
}

/** Refuses, in one message, all that the database cannot answer. */
export function compileStudy(
  study: Study,
  indexDate: number | undefined,
  temporary: TemporaryTables,
): CompiledStudy {
  const compiler = new Compiler(study, indexDate, temporary);
  const columns = new Map<Variable, Series>();
  const refused = new Map<string, Variable[]>();
  let population = IS_PATIENT;
  for (const variable of study.variables.values()) {
    try {
      const series = compiler.compile(variable);
      if (!variable.hidden) columns.set(variable, series);
      if (variable.name === "population") population = allOf([IS_PATIENT, compiler.isOne(variable)]);
    } catch (error) {
      if (!(error instanceof Mistake || error instanceof QueryError)) throw error;
      refused.set(error.message, [...(refused.get(error.message) ?? []), variable]);
    }
  }
  if (refused.size > 0) throw refusal(refused);
  return { population, columns };
}

function refusal(refused: ReadonlyMap<string, readonly Variable[]>): UserError {
  const lines = [...refused].map(([reason, [first, ...others]]) => {
    const also = others.length > 0 ? ` The same goes for ${listOf(others.map(({ name }) => name))}.` : "";
    return `  ${describePlace(first!)}: ${reason}${also}`;
  });
  return new UserError(
    ["this study cannot run on the database until these variables are changed or removed:", ...lines].join(
      "\n",
    ),
  );
}

class Compiler {
  readonly #study: Study;
  readonly #indexDate: number | undefined;
  readonly #temporary: TemporaryTables;
  readonly #series = new Map<string, Series>();
  readonly #answers = new Map<string, Answers>();
  readonly #withRanges = new Set<string>();

  constructor(study: Study, indexDate: number | undefined, temporary: TemporaryTables) {
    this.#study = study;
    this.#indexDate = indexDate;
    this.#temporary = temporary;
    for (const { query } of study.variables.values()) {
      if (query.kind === "linked" && query.returning !== "date") this.#withRanges.add(query.source);
    }
  }

  /** Call it for each variable in turn. */
  compile(variable: Variable): Series {
    const series = toWrittenForm(variable, this.#valueOf(variable));
    this.#series.set(variable.name, series);
    return series;
  }

  isOne({ name, type }: Variable): Series {
    if (type === "bool") return this.#named(name).series;
    const [left, right] = [
      { kind: "variable", name } as const,
      { kind: "number", value: 1, whole: true } as const,
    ];
    return conditionSeries({ kind: "comparison", operator: "=", left, right }, this.#named);
  }

  /** A variable that was refused is absent here, so that those after it can still be checked. */
  readonly #named = (name: string): Named => {
    const variable = this.#study.variables.get(name)!;
    const series = this.#series.get(name) ?? q.value(variable.type, null);
    return { series, precision: variable.precision, absent: absentNumber(variable) };
  };

  #valueOf(variable: Variable): Series {
    const { query, type } = variable;
    switch (query.kind) {
      case "records":
        return this.#read(variable, query);
      case "categorisation":
        return categorise(query, type, this.#named);
      case "linked":
        return this.#answers.get(query.source)?.[query.returning]?.() ?? q.value(type, null);
      case "aggregate":
        return this.#aggregate(variable, query);
      case "fixed":
        return literalSeries(type, query.value);
      case "file":
        return this.#temporary.fromFile(variable as FileVariable);
    }
  }

  #read(variable: Variable, query: RecordsQuery): Series {
    if (query.function === "random_sample") return this.#temporary.isInSample(variable, percentOf(query));
    const date = (expression: DateExpression | undefined) =>
      expression && dateSeries(expression, this.#indexDate, (name) => this.#named(name).series);
    const answers = readRecords({
      ...query,
      type: variable.type,
      period: { start: date(query.period.start), end: date(query.period.end) },
      withRanges: this.#withRanges.has(variable.name),
    });
    this.#answers.set(variable.name, answers);
    return answers[query.returning ?? "value"]!();
  }

  #aggregate({ type }: Variable, { operation, sources }: AggregateQuery): Series {
    const values = sources.map((name) => this.#named(name).series);
    // Zeros are skipped, so even the least of some flags is 1 if any is.
    if (type === "bool") return q.call("or", ...values);
    const present = values.map((series) => {
      if (series.type === "date" || series.type === "str") return series;
      return type === "str" ? q.call("toText", nullWhen(series, 0)) : nullWhen(series, 0);
    });
    return q.call(operation === "minimum" ? "least" : "greatest", ...present);
  }
}

function percentOf({ options: { percent } }: RecordsQuery): number {
  if (Number(percent) > 0) return Number(percent);
  throw new Mistake("random_sample needs a percent that is a number above 0.");
}

/** Gives a value the form in which it is written, and in which other variables see it. */
function toWrittenForm(variable: Variable, series: Series): Series {
  switch (series.type) {
    case "bool":
      return isTrue(series);
    case "date":
      return cutTo(variable.precision, series);
    case "str":
      return nullWhen(series, "");
    default:
      return series.kind === "count" ? series : whenNull(series, absentNumber(variable));
  }
}
