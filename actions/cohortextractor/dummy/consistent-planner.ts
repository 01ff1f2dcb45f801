import { truncateDate } from "../../tables/values/dates.ts";
import { categoriesOf } from "../study/categorisation.ts";
import { resolveDate, today } from "../study/date-expressions.ts";
import { datesIn } from "../study/dependencies.ts";
import { locate } from "../study/mistake.ts";
import type { DateExpression, Variable } from "../study/model.ts";
import { queryKeys } from "../study/query-keys.ts";
import { type Role, roleOf } from "../study/roles.ts";
import type { Column } from "./column.ts";
import { compileCondition } from "./conditions.ts";
import { CaseColumn, CutDateColumn } from "./derived-columns.ts";
import type { Resolve } from "./evaluate.ts";
import { AgeColumn, BirthColumn, birthFor, DeathColumn, type ExpectedDeaths } from "./life.ts";
import { type PlanInputs, Planner } from "./planner.ts";
import { Quota } from "./quota.ts";
import { type Sampler, samplerFor } from "./samplers.ts";
import { Bound, type Life, Timing } from "./timing.ts";

const OLDEST_MEAN_AGE = 110;

/** Consistent dummy data: conditions are evaluated, and all variables describe the same patient. */
export class ConsistentPlanner extends Planner {
  readonly resolve: Resolve = (name) => ({ variable: this.variable(name), column: this.columnFor(name) });
  /** For each variable that asks the same question as another, the variable whose values it shares. */
  readonly #originals: ReadonlyMap<string, Variable>;
  /** The variables that are written come first, since their expectations count for more. */
  readonly #variables: readonly Variable[];
  readonly #life: Life;

  constructor(inputs: PlanInputs) {
    super(inputs);
    this.#variables = [...inputs.study.variables.values()].sort(
      (a, b) => Number(a.hidden) - Number(b.hidden),
    );
    this.#originals = findDuplicates(this.#variables, (variable) => this.isDated(variable));
    const birth = this.#birth();
    this.#life = { birth, death: this.#death(birth) };
  }

  protected override build(variable: Variable): Column {
    const { name, query, precision } = variable;
    const original = this.#originals.get(name);
    if (original) return this.columnFor(original.name);
    const random = this.randomFor(variable);
    if (query.kind === "categorisation") {
      const conditions = query.cases.map(({ condition }) =>
        compileCondition(condition, this.resolve, random),
      );
      return this.add(new CaseColumn(conditions, categoriesOf(variable)!, random));
    }
    if (query.kind !== "records" || query.function === "all") return super.build(variable);

    const role = roleOf(variable);
    if (role === "birth") return this.add(new CutDateColumn(this.#life.birth!, precision));
    if (role === "age") {
      return this.add(
        new AgeColumn(this.#life.birth!, this.periodOf(variable).start, this.#sampler(variable), random),
      );
    }
    const options = { timing: this.timingFor(variable), implied: role === "death" };
    if (!query.returning?.startsWith("number_of_")) return this.drawn(variable, options);
    // A patient who has a match has at least one.
    const counts = this.#sampler(variable);
    const sampler = {
      draw: () => Math.max(1, counts.draw()),
      allows: (count: number) => count > 0 && counts.allows(count),
    };
    return this.drawn(variable, { ...options, sampler });
  }

  protected override incidenceOf(variable: Variable): number {
    return this.inputs.expectations.of(variable).incidence;
  }

  protected override timingFor(variable: Variable, source?: Column): Timing {
    const role = roleOf(variable);
    const period = this.periodOf(variable);
    if (role === "attribute") return new Timing({ ...period, relation: "within" });
    if (role === "registration") return new Timing({ ...period, ...this.#life, relation: "throughout" });
    const relation = role === "event" ? "within" : "at death";
    const expected = relation === "at death" || this.isDated(variable) ? this.expected(variable) : undefined;
    return new Timing({ ...period, ...this.#life, relation, expected, source });
  }

  #withRole(...roles: readonly Role[]): Variable[] {
    return this.#variables.filter((variable) => roles.includes(roleOf(variable)!));
  }

  #sampler(variable: Variable): Sampler {
    const declared = this.inputs.expectations.of(variable);
    // An age often inherits a default that was meant for other numbers, such as a mean of 1,000.
    const mean = declared.int && "mean" in declared.int ? declared.int.mean : 0;
    const impossible = roleOf(variable) === "age" && mean > OLDEST_MEAN_AGE;
    return samplerFor(
      variable,
      impossible ? { ...declared, int: { kind: "population_ages" } } : declared,
      this.randomFor(variable).named("values"),
    );
  }

  #birth(): Column | undefined {
    const [variable] = [...this.#withRole("age"), ...this.#withRole("birth")];
    if (!variable) return undefined;
    const random = this.randomFor(variable).named("birth");
    return locate(variable, () => {
      const { indexDate } = this.inputs;
      const [asOf] = datesIn(variable.query);
      if (!asOf) {
        const timing = new Timing({
          ...this.periodOf(variable),
          relation: "within",
          expected: this.expected(variable),
        });
        return this.add(new BirthColumn(() => truncateDate(timing.drawAny(random), "month")));
      }
      const date = resolveDate(asOf, indexDate) ?? indexDate ?? today();
      const ages = this.#sampler(variable);
      return this.add(new BirthColumn(() => birthFor(ages.draw(), date, random)));
    });
  }

  #death(birth: Column | undefined): Column | undefined {
    const expected = this.#withRole("death", "cause of death")
      .filter(({ name }) => !this.#originals.has(name))
      .map((variable) => locate(variable, () => this.#expectedDeaths(variable, birth)));
    // Short periods first, so that their deaths count towards the longer ones around them.
    const span = ({ timing: { range } }: ExpectedDeaths): number => range.high - range.low;
    expected.sort((a, b) => span(a) - span(b));
    return expected.length > 0 ? this.add(new DeathColumn(expected, birth)) : undefined;
  }

  #expectedDeaths(variable: Variable, birth: Column | undefined): ExpectedDeaths {
    // Death is settled before any event, so an end that depends on one is left open.
    const fixed = (end: DateExpression | undefined, open: number): Bound =>
      new Bound((end && resolveDate(end, this.inputs.indexDate)) ?? open);
    const { start, end } = variable.query.kind === "records" ? variable.query.period : {};
    const period = { start: fixed(start, -Infinity), end: fixed(end, Infinity) };
    const random = this.randomFor(variable).named("death");
    return {
      timing: new Timing({ ...period, birth, relation: "within", expected: this.expected(variable) }),
      quota: new Quota(this.incidenceOf(variable), this.inputs.totalRows, random),
      random,
    };
  }
}

function findDuplicates(
  variables: readonly Variable[],
  isDated: (variable: Variable) => boolean,
): Map<string, Variable> {
  const keyOf = queryKeys();
  const firsts = new Map<string, Variable>();
  const originals = new Map<string, Variable>();
  for (const variable of variables.filter(({ query }) => query.kind === "records")) {
    const question = `${keyOf(variable)} ${isDated(variable)}`;
    const first = firsts.get(question);
    if (first) originals.set(variable.name, first);
    else firsts.set(question, variable);
  }
  return originals;
}
