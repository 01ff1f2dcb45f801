// Where patients are built, one at a time.
import { allNodes, tablesRead } from "../../query/graph.ts";
import type { Interval, Series } from "../../query/model.ts";
import { pickKeys } from "../../query/picks.ts";
import { describedPerson, type GivenTable, sampleDates } from "./given.ts";
import { type Person, personOf } from "./plausible/basics.ts";
import type { Span } from "./plausible/calendar.ts";
import { Chart, type Table } from "./solver/chart.ts";
import { Editor } from "./solver/editor.ts";
import { Evaluator } from "./solver/evaluator.ts";
import { exactly } from "./solver/goal.ts";
import { Solver } from "./solver/solver.ts";
import { fillHistory, fillIdentity, makeTables, rowOf } from "./solver/tables.ts";
import { ageDates, soughtValues, studyWindow } from "./survey.ts";

/** How often a value of which nothing is asked is, even so, one that the study looks for. */
const SOUGHT_SHARE = 0.25;

export class Workbench {
  readonly seed: number;
  readonly given: readonly GivenTable[];
  readonly chart: Chart;
  readonly query: Evaluator;
  readonly editor: Editor;
  readonly solver: Solver;
  readonly ageDates: readonly Series[];
  private readonly window: Span;

  constructor(
    roots: readonly Series[],
    intervals: readonly Interval[],
    given: readonly GivenTable[],
    seed: number,
  ) {
    const nodes = allNodes(roots);
    this.seed = seed;
    this.given = given;
    this.ageDates = ageDates(nodes);
    this.window = studyWindow(nodes, intervals, given.flatMap(sampleDates));
    this.chart = new Chart(
      makeTables(tablesRead(roots), {
        given: new Set(given.map(({ name }) => name)),
        sought: soughtValues(nodes),
        share: SOUGHT_SHARE,
      }),
    );
    this.query = new Evaluator(this.chart, pickKeys(roots));
    this.editor = new Editor(this.chart, this.window);
    this.solver = new Solver(this.chart, this.query, this.editor);
  }

  /** Starts on someone who is in no table but those given. */
  startEmpty(id: number): void {
    this.chart.clear();
    for (const { name, rows } of this.given) {
      const table = this.table(name);
      this.chart.fill(table, rows.get(id)?.map((facts) => rowOf(table, facts)) ?? []);
    }
  }

  /** Gives them a birth, a sex and perhaps a death. That is cheap, and is often enough to rule them out. */
  start(id: number): Person {
    this.startEmpty(id);
    let person = personOf(this.seed, id);
    for (const table of this.given)
      person = describedPerson(table, person, (indexDate) => this.ageDate(indexDate));
    fillIdentity(this.chart, person);
    for (const table of this.given) this.pinStatedFacts(table, id);
    return person;
  }

  addHistory(person: Person): void {
    fillHistory(this.chart, person);
  }

  isTrue(condition: Series): boolean {
    return this.query.value(condition) === true;
  }

  private table(name: string): Table {
    return this.chart.tables.get(name)!;
  }

  private ageDate(indexDate: number | null): number {
    return Number(
      this.ageDates.map((date) => this.query.value(date)).find((date) => date !== null) ??
        indexDate ??
        this.window.start,
    );
  }

  /** No liberty extends to contradicting the user's file. */
  private pinStatedFacts({ rows }: GivenTable, id: number): void {
    const facts = rows.get(id)?.[0] ?? {};
    const { columns, rows: own } = this.table("patients");
    for (const column of columns) {
      const isStated = column.name in facts || (column.name === "date_of_birth" && "age" in facts);
      if (isStated) this.chart.pin(own[0]!, column, exactly(own[0]!.values[column.index]!));
    }
  }
}
