// Chooses the column that makes each variable, for one index date.

import type { Random } from "../../runtime/random.ts";
import type { FileValues } from "../patient-files.ts";
import { expectedDate } from "../study/build.ts";
import { categoriesOf } from "../study/categorisation.ts";
import { resolveDate, today } from "../study/date-expressions.ts";
import { datesIn, dependenciesOf } from "../study/dependencies.ts";
import { locate } from "../study/mistake.ts";
import type { DateExpression, LinkedQuery, Study, Variable } from "../study/model.ts";
import { roleOf } from "../study/roles.ts";
import type { Column } from "./column.ts";
import { AggregateColumn, CutDateColumn, FileColumn, FixedColumn } from "./derived-columns.ts";
import { DrawnColumn, type DrawnOptions } from "./drawn-column.ts";
import { usesRatios } from "./expectations.ts";
import type { IdColumn } from "./ids.ts";
import { samplerFor } from "./samplers.ts";
import { stepsInSeries } from "./series.ts";
import type { StudyExpectations } from "./study-expectations.ts";
import { Bound, Timing, type TimingOptions } from "./timing.ts";

export interface PlanInputs {
  readonly study: Study;
  readonly expectations: StudyExpectations;
  readonly indexDate: number | undefined;
  readonly totalRows: number;
  readonly ids: IdColumn;
  readonly files: ReadonlyMap<string, FileValues>;
  readonly random: Random;
}

/** Declared dummy data: each variable is drawn on its own, except that dates keep to their periods. */
export class Planner {
  /** Each column comes after the columns that it reads. */
  readonly columns: Column[];
  protected readonly inputs: PlanInputs;
  readonly #byName = new Map<string, Column>();
  readonly #recordDates = new Map<Column, Column>();
  /** Variables that are drawn afresh for each index date. */
  readonly #dependsOnIndexDate = new Set<string>();
  readonly #steps: ReadonlyMap<string, number>;

  constructor(inputs: PlanInputs) {
    this.inputs = inputs;
    this.columns = [inputs.ids];
    this.#steps = stepsInSeries(inputs.study);
    for (const variable of inputs.study.variables.values()) {
      const { name, query } = variable;
      const usesIndex = datesIn(query).some(({ base }) => base.kind === "index_date");
      const isUnchanging = roleOf(variable) === "attribute" || roleOf(variable) === "age";
      if (
        !isUnchanging &&
        (usesIndex || dependenciesOf(query).some((each) => this.#dependsOnIndexDate.has(each)))
      ) {
        this.#dependsOnIndexDate.add(name);
      }
    }
  }

  /** Ask for variables in the order of their definition, so that long chains do not recurse deeply. */
  columnFor(name: string): Column {
    let column = this.#byName.get(name);
    if (!column) {
      const variable = this.variable(name);
      column = locate(variable, () => this.build(variable));
      this.#byName.set(name, column);
    }
    return column;
  }

  protected variable(name: string): Variable {
    return this.inputs.study.variables.get(name)!;
  }

  protected add<Made extends Column>(column: Made): Made {
    this.columns.push(column);
    return column;
  }

  protected randomFor({ name }: Variable): Random {
    const { random, indexDate } = this.inputs;
    return this.#dependsOnIndexDate.has(name) && indexDate !== undefined
      ? random.named(name).named(indexDate)
      : random.named(name);
  }

  protected build(variable: Variable): Column {
    const { name, query, type } = variable;
    switch (query.kind) {
      case "fixed":
        return this.add(new FixedColumn(query.value));
      case "file":
        return this.add(new FileColumn(this.inputs.files.get(name)!, this.inputs.ids));
      case "aggregate": {
        const sources = query.sources.map((source) => this.columnFor(source));
        return this.add(
          new AggregateColumn(sources, query.operation, type === "date", this.randomFor(variable)),
        );
      }
      case "linked":
        return this.#linked(variable, query);
      case "categorisation": {
        const otherwise = type === "int" || type === "float" ? Number(query.otherwise) : undefined;
        return this.drawn(variable, { otherwise });
      }
      case "records":
        if (query.function === "all") return this.add(new FixedColumn(1));
        return this.drawn(variable, { timing: this.timingFor(variable) });
    }
  }

  protected drawn(variable: Variable, options: Partial<DrawnOptions>): Column {
    const expectations = this.inputs.expectations.of(variable);
    const random = this.randomFor(variable);
    const column = new DrawnColumn({
      incidence: this.incidenceOf(variable),
      totalRows: this.inputs.totalRows,
      random,
      sampler: isDrawnDate(variable) ? undefined : samplerFor(variable, expectations, random),
      precision: variable.precision,
      ...options,
    });
    const dates = variable.type === "date" && categoriesOf(variable)?.map(Number);
    if (dates) column.range = { low: Math.min(...dates), high: Math.max(...dates) };
    return this.add(column);
  }

  /** A hidden variable that only bounds others' periods is given to everyone, so as not to lower their incidence. */
  protected incidenceOf(variable: Variable): number {
    const { expectations } = this.inputs;
    return expectations.areDeclared(variable) || expectations.dated.has(variable.name)
      ? expectations.of(variable).incidence
      : 1;
  }

  protected isDated(variable: Variable): boolean {
    return isDrawnDate(variable) || this.inputs.expectations.dated.has(variable.name);
  }

  protected timingFor(variable: Variable, source?: Column): Timing | undefined {
    if (!source && !this.isDated(variable)) return undefined;
    return new Timing({
      ...this.periodOf(variable),
      relation: "within",
      expected: this.expected(variable),
      source,
    });
  }

  protected periodOf({ name, query }: Variable): Pick<TimingOptions, "start" | "end" | "steps"> {
    const { start, end } = query.kind === "records" ? query.period : {};
    return {
      start: this.bound(start, -Infinity),
      end: this.bound(end, Infinity),
      steps: this.#steps.get(name),
    };
  }

  protected bound(expression: DateExpression | undefined, open: number): Bound {
    if (expression?.base.kind === "variable")
      return new Bound(this.columnFor(expression.base.name), expression);
    return new Bound(expression ? resolveDate(expression, this.inputs.indexDate)! : open);
  }

  protected expected(variable: Variable): NonNullable<TimingOptions["expected"]> {
    const { earliest, latest, rate } = this.inputs.expectations.of(variable);
    const { indexDate } = this.inputs;
    const ends = [
      expectedDate(earliest ?? "1900-01-01", "earliest", indexDate),
      latest === null ? today() : expectedDate(latest, "latest", indexDate),
    ];
    return { low: Math.min(...ends), high: Math.max(...ends), increasing: rate === "exponential_increase" };
  }

  #linked(variable: Variable, query: LinkedQuery): Column {
    const source = this.variable(query.source);
    const column = this.columnFor(source.name);
    if (query.returning !== "date") {
      const always = { start: new Bound(-Infinity), end: new Bound(Infinity), relation: "within" } as const;
      return this.drawn(variable, { timing: new Timing({ ...always, source: column }) });
    }
    let dates = source.type === "date" ? column : this.#recordDates.get(column);
    if (!dates) {
      const random = this.randomFor(source).named("date");
      const timing = this.timingFor(source, column);
      dates = this.add(new DrawnColumn({ ...this.inputs, incidence: 1, implied: true, random, timing }));
      this.#recordDates.set(column, dates);
    }
    return this.add(new CutDateColumn(dates, variable.precision));
  }
}

function isDrawnDate(variable: Variable): boolean {
  return variable.type === "date" && !usesRatios(variable);
}
