// Builds patients towards a condition that too few simulated patients meet.
// A built patient follows from the target and the id alone, so any action that knows the target can build them again.
import * as q from "../../query/build.ts";
import { allNodes, terms } from "../../query/graph.ts";
import type { Interval, Series } from "../../query/model.ts";
import { keyOfText, type Random } from "../../runtime/random.ts";
import { type GivenTable, sampleDates } from "./given.ts";
import { personOf } from "./model/people.ts";
import { type Edit, PATIENTS, type Patient } from "./model/simulated-table.ts";
import { isGiven, Simulator } from "./simulator.ts";
import { Editor } from "./solver/editor.ts";
import { exactly, TRUE } from "./solver/goal.ts";
import { EditScope, type Row } from "./solver/record.ts";
import { Solver } from "./solver/solver.ts";
import { studyWindow } from "./solver/window.ts";
import type { Sources } from "./visibility.ts";

/** Something that is made true of a built patient if it can be, and is let go if not. */
export interface SoftGoal {
  readonly condition: Series;
  /** In each interval. */
  readonly chance: number;
  readonly intervals?: readonly Interval[];
  readonly scope?: EditScope;
}

export interface Target {
  readonly condition: Series;
  /** The condition holds in one of these. A dataset has one, which nothing reads. */
  readonly intervals: readonly Interval[];
  readonly softGoals: readonly SoftGoal[];
  /** How many ids it has for each scope. */
  readonly serials: number;
  /** The most steps that the solver takes for one patient. */
  readonly steps: number;
}

/** Built patients' ids lie between this and 2^31, above which R's integers do not go. */
export const FIRST_BUILT_ID = 1_000_000_000;
export const LAST_BUILT_ID = 2 ** 31 - 1;
const ID_OFFSETS = 1_050_000_000;

export const SCOPES = [EditScope.events, EditScope.history, EditScope.identity, EditScope.anything] as const;

/** For each id: how many people are looked at, for how many the solver is run, and how many must be born in time. */
const CANDIDATES = { most: 400, solved: 24, bornBeforeStudy: 100 };
const STEPS_PER_SOFT_GOAL = 1_500;

/** Definitions with the same population build the same patients, so that their extracts can be joined. */
export function firstIdOf({ condition, softGoals }: Target): number {
  const key = [condition.id, ...softGoals.map((goal) => `${goal.condition.id} ${goal.chance}`)].join();
  return FIRST_BUILT_ID + (keyOfText(key) % ID_OFFSETS);
}

export function ownsId(target: Target, id: number, firstId: number): boolean {
  return id >= firstId && id < firstId + SCOPES.length * target.serials;
}

export class Builder {
  readonly target: Target;
  private readonly firstId: number;
  private readonly seed: number;
  private readonly given: readonly GivenTable[];
  private readonly simulator: Simulator;
  private readonly editor: Editor;
  private readonly solver: Solver;
  private readonly terms: readonly Series[];
  private readonly studyStart: number;
  private readonly replaced: ReadonlyMap<string, Edit["replaces"]>;
  private candidates = 0;

  /** `given` is needed only to `adapt` the patients of a file. */
  constructor(sources: Sources, target: Target, given: readonly GivenTable[] = []) {
    const roots = [target.condition, ...target.softGoals.map(({ condition }) => condition)];
    const window = studyWindow(
      allNodes(roots),
      [...target.intervals.flat(), ...given.flatMap(sampleDates)].filter(Boolean),
    );
    this.target = target;
    this.firstId = firstIdOf(target);
    this.seed = sources.study.seed;
    this.given = given;
    this.studyStart = window.start;
    this.simulator = new Simulator(sources, roots, given, true);
    const { record, query, visibility } = this.simulator;
    this.editor = new Editor(record, sources.study.catalogue, window);
    this.solver = new Solver(record, query, this.editor);
    this.terms = cheapestFirst(this.simulator, target.condition);
    this.replaced = new Map([...record.tables.keys()].map((name) => [name, visibility(name)]));
  }

  /** All the work so far, in the solver's steps. */
  get steps(): number {
    return this.solver.steps + this.candidates;
  }

  idOf(scope: EditScope, serial: number): number {
    return this.firstId + serial * SCOPES.length + scope;
  }

  build(id: number): Patient | undefined {
    const { intervals, steps } = this.target;
    const lastStep = this.solver.steps + 2 * steps;
    const scope = SCOPES[(id - this.firstId) % SCOPES.length]!;
    const interval = intervals[Math.floor((id - this.firstId) / SCOPES.length) % intervals.length]!;
    for (
      let candidate = 0, solved = 0;
      candidate < CANDIDATES.most && solved < CANDIDATES.solved;
      candidate++
    ) {
      this.candidates++;
      const person = personOf(this.seed, id, candidate);
      if (candidate < CANDIDATES.bornBeforeStudy && person.birth > this.studyStart) continue;
      if (!this.couldMeet({ person }, scope, interval)) continue;
      solved++;
      if (this.solve({ person }, interval)) return this.snapshot();
      if (this.solver.steps >= lastStep) break;
    }
    return undefined;
  }

  /** Changes a patient of a file that was made by hand, but never contradicts the file. */
  adapt(patient: Patient, scope: EditScope, interval: Interval): Patient | undefined {
    return this.couldMeet(patient, scope, interval) && this.solve(patient, interval)
      ? this.snapshot()
      : undefined;
  }

  /** Whether the patient meets the terms that this scope cannot change. */
  private couldMeet(patient: Patient, scope: EditScope, interval: Interval): boolean {
    const { simulator, solver } = this;
    this.editor.scope = scope;
    simulator.query.interval = interval;
    simulator.start(patient);
    return this.terms.every((term) => solver.canChange(term) || simulator.isTrue(term));
  }

  private solve({ person }: Patient, home: Interval): boolean {
    const { editor, solver, simulator } = this;
    const { condition, steps } = this.target;
    for (const table of simulator.record.tables.values()) table.load();
    editor.original = person;
    editor.random = person.random.named(this.firstId);
    this.pinStatedFacts(person.id);
    if (!simulator.isTrue(condition) && !solver.solve(condition, TRUE, steps)) {
      // The simulated events may be what stands in the way, so the second try starts without them.
      for (const table of simulator.record.tables.values())
        if (table.scope === EditScope.events) for (const row of table.rows) editor.remove(row);
      editor.isMinimal = true;
      const isSolved = solver.solve(condition, TRUE, steps);
      editor.isMinimal = false;
      if (!isSolved) return false;
    }
    this.pursueSoftGoals(editor.random, home);
    return true;
  }

  /** An earlier goal can stand in a later one's way, so each patient starts at a different one. */
  private pursueSoftGoals(random: Random, home: Interval): void {
    const { editor, solver, simulator } = this;
    const { softGoals, condition } = this.target;
    const first = random.below(softGoals.length);
    for (let turn = 0; turn < softGoals.length; turn++) {
      const {
        condition: goal,
        chance,
        intervals = [home],
        scope = EditScope.events,
      } = softGoals[(first + turn) % softGoals.length]!;
      editor.scope = scope;
      const skip = (): number => (chance >= 1 ? 0 : random.geometric((1 - chance) / chance));
      for (let at = skip(); at < intervals.length; at += 1 + skip()) {
        simulator.query.interval = intervals[at]!;
        if (simulator.isTrue(goal)) continue;
        solver.attempt(() => {
          if (!solver.solve(goal, TRUE, STEPS_PER_SOFT_GOAL)) return false;
          simulator.query.interval = home;
          return simulator.isTrue(condition);
        });
      }
    }
  }

  private pinStatedFacts(id: number): void {
    const { record } = this.simulator;
    const { columns, rows } = record.tables.get(PATIENTS.name)!;
    for (const facts of this.given.flatMap((table) => table.rows.get(id) ?? [])) {
      for (const column of columns) {
        const isStated = column.name in facts || (column.name === "date_of_birth" && "age" in facts);
        if (isStated) record.pin(rows[0]!, column, exactly(rows[0]!.values[column.index]!));
      }
    }
  }

  private snapshot(): Patient {
    const edits = new Map<string, Edit>();
    for (const [name, { schema, rows }] of this.simulator.record.tables)
      if (!isGiven(schema))
        edits.set(name, { entries: rows.map(entryOf), replaces: this.replaced.get(name)! });
    return { person: this.editor.person(), edits };
  }
}

function entryOf({ entry, isEdited, table, values }: Row): Row["entry"] {
  if (!isEdited) return entry;
  const facts = { ...entry.facts };
  for (const { name, index } of table.columns) facts[name] = values[index]!;
  return { ...entry, facts };
}

/** The terms of a condition. Those about birth and sex come first, and those that need events simulated come last. */
export function cheapestFirst({ query }: Simulator, condition: Series): Series[] {
  return terms("and", condition).sort((a, b) => query.scopeOf(b) - query.scopeOf(a));
}

export const allOf = (...conditions: readonly Series[]): Series => q.call("and", ...conditions);
