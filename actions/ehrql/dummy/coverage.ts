// Gives every column of a dataset something to show. Where the sample has no such value, a patient who is built to
// have it takes the place of one of the last. No other patient changes.
import * as q from "../../query/build.ts";
import { categoriesOf } from "../../query/fields.ts";
import type { Columns, Dataset, Series } from "../../query/model.ts";
import { allOf, Builder, type Target } from "./builder.ts";
import { type Member, NO_INTERVAL, patientOf } from "./fill.ts";
import type { Patient } from "./model/simulated-table.ts";
import { Simulator } from "./simulator.ts";
import type { Value } from "./solver/goal.ts";
import { EditScope } from "./solver/record.ts";
import type { Sources } from "./visibility.ts";

/** One kind of value that a column should have for someone. */
interface Case {
  readonly column: Series;
  /** "present" is anything but the value of a patient with no data, and "blank" is that value. */
  readonly kind: "present" | "blank" | "category";
  readonly condition: Series;
}

const MOST_CATEGORIES = 40;
/** Members are looked at up to each of these numbers in turn. Each stage simulates only what the open cases read. */
const STAGES = [50, 250, 2_000];
/** A present value is wanted in one of so many patients, up to so many in all. */
const PRESENT = { oneIn: 50, most: 20 };
const SERIALS = 32;
/** The solver's steps. Fewer are spent on adding to a value that someone already has. */
const STEPS = { forOnePatient: 2_000, inAll: 300_000, onQuotas: 40_000 };
const CHANCE_IN_ALL_ROUNDER = 0.6;

function eventFlags(columns: Columns): Series[] {
  return [...columns.values()].flatMap((series) => {
    if (!series.domain) return [];
    const isPresent = series.type === "bool" ? series : q.call("not", q.call("isNull", series));
    return [q.exists(q.where(series.domain, isPresent))];
  });
}

function casesOf(column: Series, blank: Value): Case[] {
  const equals = (value: Value): Series =>
    value === null ? q.call("isNull", column) : q.call("eq", column, q.value(column.type, value));
  const isPresent = column.type === "bool" ? equals(blank !== true) : q.call("not", equals(blank));
  const categories = column.type === "bool" ? [false] : (categoriesOf(column) ?? []);
  return [
    { column, kind: "present", condition: isPresent },
    { column, kind: "blank", condition: equals(blank) },
    ...(categories.length > MOST_CATEGORIES ? [] : categories).map(
      (value): Case => ({ column, kind: "category", condition: equals(value) }),
    ),
  ];
}

export class Coverage {
  private readonly sources: Sources;
  private readonly population: Series;
  private readonly cases: readonly Case[];

  constructor(sources: Sources, { columns, eventTables }: Dataset, population: Series) {
    const all = [...columns.values(), ...[...(eventTables?.values() ?? [])].flatMap(eventFlags)];
    const simulator = new Simulator(sources, all, []);
    simulator.startWithoutData(0);
    const cases = all
      .filter((column) => simulator.query.scopeOf(column) !== EditScope.fixed)
      .flatMap((column) => casesOf(column, simulator.value(column)));
    this.sources = sources;
    this.population = population;
    // Of two cases with one condition, the first is kept.
    this.cases = [...new Map(cases.toReversed().map((each) => [each.condition.id, each])).values()].reverse();
  }

  /** Every target for which `improve` may build a patient. */
  targets(): Target[] {
    return [this.allRounder(), ...this.cases.map((each) => this.targetOf(each))];
  }

  /** Replaces a few of the members, and says how many. */
  improve(members: Member[]): number {
    const { hasConditions } = this.sources.study;
    const quota = hasConditions ? 1 : Math.min(PRESENT.most, Math.ceil(members.length / PRESENT.oneIn));
    const witnesses = new Witnesses(this.sources, this.cases, quota);
    witnesses.inspect(members);

    const added = new Set<Member>();
    const room = Math.max(Math.ceil(members.length / 10), Math.min(10, members.length - 1));
    let [steps, lastStep] = [0, STEPS.inAll];
    const tryAdding = (builder: Builder, scope: EditScope, serial: number): boolean => {
      if (added.size >= room || steps > lastStep) return false;
      const before = builder.steps;
      const patient = builder.build(builder.idOf(scope, serial));
      steps += builder.steps - before;
      const dropped = patient && witnesses.makeRoom(members, patient, added);
      if (dropped === undefined) return false;
      members.splice(dropped, 1);
      members.push(patient!);
      added.add(patient!);
      return true;
    };

    // There is no room for a patient for each case, so each patient must show many.
    if (this.cases.filter((each) => witnesses.lacks(each, 1)).length > room / 2) {
      const builder = new Builder(this.sources, this.allRounder());
      for (let serial = 0; serial < Math.min(SERIALS, room / 2); serial++)
        tryAdding(builder, EditScope.events, serial);
    }
    const builders = new Map<Case, { builder: Builder; scope: EditScope; serial: number }>();
    const hopeless = new Set<Case>();
    for (let count = 1; count <= quota; count++) {
      if (count === 2) lastStep = steps + STEPS.onQuotas;
      for (const each of this.cases) {
        if (hopeless.has(each) || !witnesses.lacks(each, count) || added.size >= room || steps > lastStep)
          continue;
        const state = builders.get(each) ?? {
          builder: new Builder(this.sources, this.targetOf(each)),
          scope: EditScope.events,
          serial: 0,
        };
        builders.set(each, state);
        // Only a column that would otherwise be constant is worth an unlikely history, birth or sex.
        const widest =
          witnesses.isConstant(each.column) && each.kind !== "blank" ? EditScope.identity : state.scope;
        while (!tryAdding(state.builder, state.scope, state.serial++)) {
          if (state.scope++ < widest) continue;
          hopeless.add(each);
          break;
        }
      }
    }
    return added.size;
  }

  private targetOf({ condition }: Case): Target {
    return { ...this.baseTarget(), condition: allOf(this.population, condition), steps: STEPS.forOnePatient };
  }

  private allRounder(): Target {
    const present = this.cases.filter(({ kind }) => kind === "present");
    return {
      ...this.baseTarget(),
      softGoals: present.map(({ condition }) => ({ condition, chance: CHANCE_IN_ALL_ROUNDER })),
    };
  }

  private baseTarget(): Target {
    return {
      condition: this.population,
      intervals: NO_INTERVAL,
      softGoals: [],
      serials: SERIALS,
      steps: 30_000,
    };
  }
}

/** For each case, the members who show it, up to as many as are wanted. */
class Witnesses {
  private readonly sources: Sources;
  private readonly simulator: Simulator;
  private readonly quota: number;
  private readonly lists: ReadonlyMap<Case, Member[]>;
  /** Up to two values of each column. */
  private readonly values = new Map<Series, Set<Value>>();
  /** The cases that are so common among the first members that the others need not be counted. */
  private readonly ample = new Set<Case>();

  constructor(sources: Sources, cases: readonly Case[], quota: number) {
    this.sources = sources;
    this.simulator = this.simulatorFor(cases);
    this.quota = quota;
    this.lists = new Map(cases.map((each) => [each, []]));
    for (const { column } of cases) this.values.set(column, new Set());
  }

  isConstant(column: Series): boolean {
    return this.values.get(column)!.size < 2;
  }

  /** Whether fewer than `count` members show the case, though that many should. */
  lacks(each: Case, count: number): boolean {
    if (this.ample.has(each) || (each.kind === "blank" && !this.isConstant(each.column))) return false;
    return this.lists.get(each)!.length < Math.min(count, this.wanted(each));
  }

  inspect(members: readonly Member[]): void {
    let open = [...this.lists.keys()];
    let at = 0;
    for (const end of STAGES) {
      if (open.length === 0 || at === members.length) return;
      const simulator = at === 0 ? this.simulator : this.simulatorFor(open);
      for (; at < Math.min(end, members.length); at++) {
        const member = members[at]!;
        simulator.start(patientOf(this.sources.study.seed, member));
        for (const each of open) if (this.shows(simulator, each)) this.lists.get(each)!.push(member);
        open = open.filter((each) => this.lacks(each, Infinity));
      }
      for (const each of open) {
        const { length } = this.lists.get(each)!;
        if (length >= 3 && (length / at) * members.length >= this.quota) this.ample.add(each);
      }
      open = open.filter((each) => !this.ample.has(each));
    }
  }

  /** The place of the last member whom a patient can replace with no case lost, if that would gain one. */
  makeRoom(members: readonly Member[], patient: Patient, added: ReadonlySet<Member>): number | undefined {
    this.simulator.start(patient);
    const shown = new Set([...this.lists.keys()].filter((each) => this.simulator.isTrue(each.condition)));
    if (![...shown].some((each) => this.lacks(each, Infinity))) return undefined;
    const needed = new Set([...this.lists].flatMap(([each, list]) => (shown.has(each) ? [] : list)));
    const place = members.findLastIndex((member) => !needed.has(member) && !added.has(member));
    if (place < 0) return undefined;
    for (const each of shown) {
      this.shows(this.simulator, each);
      const others = this.lists.get(each)!.filter((member) => member !== members[place]);
      others.length = Math.min(others.length, this.wanted(each) - 1);
      this.lists.get(each)!.splice(0, Infinity, patient, ...others);
    }
    return place;
  }

  private wanted({ kind }: Case): number {
    return kind === "present" ? this.quota : 1;
  }

  private simulatorFor(cases: readonly Case[]): Simulator {
    return new Simulator(
      this.sources,
      cases.map(({ condition }) => condition),
      [],
    );
  }

  private shows(simulator: Simulator, { column, condition }: Case): boolean {
    if (this.isConstant(column)) this.values.get(column)!.add(simulator.value(column));
    return simulator.isTrue(condition);
  }
}
