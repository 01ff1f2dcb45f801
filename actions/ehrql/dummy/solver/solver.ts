// Works back from a goal for a series to the rows that bring it about. It is a backtracking search with a limit on its
// steps, so it may fail. It checks each step with the evaluator, so it never reports a false success.
import type { Series } from "../../../query/model.ts";
import type { Random } from "../../../runtime/random.ts";
import type { Editor } from "./editor.ts";
import type { Evaluator } from "./evaluator.ts";
import { accepts, type Goal, NULL, type Value } from "./goal.ts";
import type { PatientRecord, Row } from "./record.ts";
import type { Search } from "./search.ts";
import { steerCall } from "./steer-calls.ts";
import { steerCase, steerLookup, steerMembership } from "./steer-choices.ts";
import {
  pinWitness,
  steerAggregate,
  steerAmong,
  steerColumn,
  steerCount,
  steerExistence,
} from "./steer-rows.ts";

const DEEPEST = 200;

export class Solver implements Search {
  /** All the work done so far, which stands in for time: a clock would make the data depend on the machine. */
  steps = 0;
  readonly query: Evaluator;
  readonly editor: Editor;
  private readonly record: PatientRecord;
  private lastStep = 0;
  private depth = 0;

  constructor(record: PatientRecord, query: Evaluator, editor: Editor) {
    this.record = record;
    this.query = query;
    this.editor = editor;
  }

  get random(): Random {
    return this.editor.random;
  }

  /** Leaves the record as it was if it fails. */
  solve(series: Series, goal: Goal, allowance: number): boolean {
    this.lastStep = this.steps + allowance;
    return this.want(series, goal);
  }

  want(series: Series, goal: Goal, row?: Row): boolean {
    if (!this.canChange(series)) return this.meets(series, goal, row);
    if (++this.steps > this.lastStep || this.depth > DEEPEST) return false;
    const mark = this.record.mark();
    this.depth++;
    const isMet = this.steer(series, goal, row) && this.meets(series, goal, row);
    this.depth--;
    if (!isMet) this.record.undo(mark);
    return isMet;
  }

  attempt(changes: () => boolean): boolean {
    const mark = this.record.mark();
    const succeeds = changes();
    if (!succeeds) this.record.undo(mark);
    return succeeds;
  }

  canChange(series: Series): boolean {
    return this.query.scopeOf(series) <= this.editor.scope;
  }

  meets(series: Series, goal: Goal, row?: Row): boolean {
    return accepts(goal, this.value(series, row));
  }

  value(series: Series, row?: Row): Value {
    return this.query.value(series, row);
  }

  private steer(node: Series, goal: Goal, row: Row | undefined): boolean {
    // Calls and columns are followed even when they already meet the goal, to pin the values that make them do so.
    if (node.kind === "call") return steerCall(this, node, goal, row);
    if (node.kind === "column") return steerColumn(this, node, goal, row);
    if (node.kind === "isIn" || node.kind === "containsAny") {
      return steerMembership(this, node, goal, row) || (goal.allowsNull && this.want(node.source, NULL, row));
    }
    if (this.meets(node, goal, row)) {
      // Where events are reused, the one that meets this goal must not be altered to meet another.
      if (node.kind === "exists" && this.editor.isMinimal) pinWitness(this, node);
      return true;
    }
    switch (node.kind) {
      case "value":
      case "interval":
      case "sumOfMaxima":
        return false;
      case "exists":
        return steerExistence(this, node, goal);
      case "count":
      case "episodes":
        return steerCount(this, node, goal);
      case "aggregate":
        return node.aggregator === "countDistinct"
          ? steerCount(this, node, goal)
          : steerAggregate(this, node, goal);
      case "isAmong":
        return steerAmong(this, node, goal, row);
      case "lookup":
        return steerLookup(this, node, goal, row);
      case "case":
        return steerCase(this, node, goal, row);
    }
  }
}
