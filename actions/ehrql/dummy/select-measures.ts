// Chooses the dummy patients of measures.
import type { Finding } from "../../../common/findings.ts";
import * as q from "../../query/build.ts";
import { allNodes, measureSeries } from "../../query/graph.ts";
import type { Interval, Measure, Series } from "../../query/model.ts";
import { allOf, type SoftGoal } from "./builder.ts";
import { Filler, type Member, type Population, patientOf, populationTarget } from "./fill.ts";
import { builtNote, type Selection, type SelectionContext } from "./selection.ts";
import { shortfall } from "./shortfall.ts";
import { Simulator } from "./simulator.ts";

/** How many patients and intervals are looked at to estimate each measure's counts. */
const PILOT = { patients: 250, intervals: 4 };
/** The mean count that is wanted in a cell, with disclosure control and without. */
const CELL = { controlled: 12, exact: 1 };
/** Bounds on the patients who are built to raise counts, and on the events that the solver adds for them. */
const BOOST = { patients: 5_000, share: 0.5, chance: 0.35, eventsEach: 30, events: 40_000 };

/** Whether a patient adds to a numerator or a denominator. */
const counts = (series: Series): Series => (series.type === "bool" ? series : q.call("gt", series, q.int(0)));

function distinctIntervals(measures: readonly Measure[]): Interval[] {
  const lists = new Set(measures.map(({ intervals }) => intervals));
  return [...new Map([...lists].flat().map((interval) => [String(interval), interval])).values()];
}

/** The first measure with each denominator. */
function byDenominator(measures: readonly Measure[]): Measure[] {
  return [
    ...new Map(measures.toReversed().map((measure) => [measure.denominator.id, measure])).values(),
  ].reverse();
}

/** Ten patients to a cell, within bounds. A chart of deciles needs the most, as it has a cell for each practice. */
export function usualMeasuresSize(measures: readonly Measure[]): number {
  const groups = new Map(measures.flatMap(({ groupBy }) => [...groupBy]));
  const isByPractice = allNodes(groups.values()).some(
    (node) =>
      node.kind === "column" && node.name === "practice_pseudo_id" && [...groups.values()].includes(node),
  );
  const cells =
    byDenominator(measures).length * distinctIntervals(measures).length * Math.max(1, groups.size);
  return isByPractice ? 10_000 : Math.min(10_000, Math.max(1_000, 10 * cells));
}

export function selectForMeasures(
  context: SelectionContext,
  all: readonly Measure[],
  size: number,
  disclosureControl: boolean,
): Selection {
  const { sources, files, constraints } = context;
  const measures = all.filter(({ intervals }) => intervals.length > 0);
  const denominators = byDenominator(measures);
  if (denominators.length === 0) return { members: [], findings: [] };
  const filler = new Filler(sources, files);
  const anyone = q.call("or", ...denominators.map(({ denominator }) => counts(denominator)));
  const population: Population = {
    condition: allOf(
      denominators.length === 1 ? counts(denominators[0]!.denominator) : anyone,
      ...constraints,
    ),
    intervals: distinctIntervals(measures),
    size,
  };
  const filled = filler.fill(population);
  const { members } = filled;
  const label = ({ name }: Measure): string => `The denominator of ${name}`;
  const findings: Finding[] = [];
  if (members.length < size) findings.push(shortfall(context, label(denominators[0]!), population, filled));

  const extra: Member[] = [];
  if (members.length > 0 && !filled.confinement) {
    const estimates = estimate(context, measures, members);
    for (const measure of denominators.length > 1 ? denominators : []) {
      if (estimates.get(measure)!.denominator > 0) continue;
      const quota = Math.ceil(members.length / (4 * denominators.length));
      const own = {
        condition: allOf(counts(measure.denominator), ...constraints),
        intervals: measure.intervals,
        size: quota,
      };
      const more = filler.fill(own);
      if (more.members.length === 0) findings.push(shortfall(context, label(measure), own, more));
      for (const member of more.members) extra.push(member);
    }
    const { softGoals, patients } = boostFor(estimates, members.length, disclosureControl);
    // Raising the counts would distort the rates that a study has described.
    if (softGoals.length > 0 && !sources.study.hasConditions)
      filler.build({ ...populationTarget(population), softGoals }, extra.length + patients, extra);
  }
  // The patients of a file come first, and they are kept.
  const fromFiles = members.filter(
    (member) => typeof member !== "number" && files.patients.has(member.person.id),
  );
  const chosen = [...members.slice(0, Math.max(fromFiles.length, members.length - extra.length)), ...extra];
  if (filled.built > 0)
    findings.push(builtNote(filled.built, members.length, "too few simulated patients are in a denominator"));
  return { members: [...chosen, ...filled.bystanders], findings };
}

interface Estimate {
  /** The mean share of the members who count in an interval. */
  readonly denominator: number;
  readonly numerator: number;
  readonly groups: number;
}

function estimate(
  { sources, given }: SelectionContext,
  measures: readonly Measure[],
  members: readonly Member[],
): Map<Measure, Estimate> {
  const simulator = new Simulator(sources, measures.flatMap(measureSeries), given);
  const tallies = measures.map((measure) => ({
    measure,
    looks: 0,
    denominator: 0,
    numerator: 0,
    groups: new Set<string>(),
  }));
  const pilot = members.slice(0, PILOT.patients);
  for (const [turn, member] of pilot.entries()) {
    simulator.start(patientOf(sources.study.seed, member));
    for (let look = 0; look < PILOT.intervals; look++) {
      for (const tally of tallies) {
        const { intervals, denominator, numerator, groupBy } = tally.measure;
        if (look >= intervals.length) continue;
        const step = Math.max(1, Math.floor(intervals.length / PILOT.intervals));
        const interval = intervals[(turn + look * step) % intervals.length]!;
        // Measures often have equal intervals, and what has been worked out is kept while the interval stays the same.
        const [start, end] = simulator.query.interval;
        if (start !== interval[0] || end !== interval[1]) simulator.query.interval = interval;
        tally.looks++;
        if (look === 0) tally.groups.add([...groupBy.values()].map((group) => simulator.value(group)).join());
        if (!(Number(simulator.value(denominator)) > 0)) continue;
        tally.denominator++;
        if (Number(simulator.value(numerator)) > 0) tally.numerator++;
      }
    }
  }
  // In a large sample, a count can be ample though the pilot has seen none.
  const unseen = 1 - pilot.length / members.length;
  return new Map(
    tallies.map(({ measure, looks, denominator, numerator, groups }) => [
      measure,
      { denominator: denominator / looks, numerator: (numerator + unseen) / looks, groups: groups.size },
    ]),
  );
}

/** How many patients to build, and with what, so that few of any measure's cells are empty. */
function boostFor(
  estimates: ReadonlyMap<Measure, Estimate>,
  size: number,
  disclosureControl: boolean,
): { softGoals: SoftGoal[]; patients: number } {
  const perCell = disclosureControl ? CELL.controlled : CELL.exact;
  const needs = new Map<string, { condition: Series; intervals: readonly Interval[]; events: number }>();
  for (const [{ numerator, denominator, intervals }, estimate] of estimates) {
    const least = perCell * estimate.groups;
    if (estimate.numerator * size >= least) continue;
    const conditions = [allOf(counts(denominator), counts(numerator))];
    // Otherwise nearly everyone in a rare denominator would be in its numerator too.
    if (estimate.denominator * size < 4 * least) conditions.push(counts(denominator));
    for (const condition of conditions) {
      const key = `${condition.id} ${intervals[0]} ${intervals.length}`;
      // Some attempts fail, and some groups are smaller than others.
      const events = Math.max(2.5 * least, needs.get(key)?.events ?? 0);
      needs.set(key, {
        condition,
        intervals: condition.perInterval ? intervals : intervals.slice(0, 1),
        events,
      });
    }
  }
  const list = [...needs.values()];
  const demand = list.reduce((sum, { events, intervals }) => sum + events * intervals.length, 0);
  const enough = list.reduce(
    (most, { events }) => Math.max(most, events / BOOST.chance),
    demand / BOOST.eventsEach,
  );
  const patients = Math.floor(Math.min(BOOST.patients, BOOST.share * size, enough));
  if (patients === 0) return { softGoals: [], patients };
  const chanceOf = (events: number): number => Math.min(BOOST.chance, events / patients);
  const each = list.reduce((sum, { events, intervals }) => sum + chanceOf(events) * intervals.length, 0);
  const thrift = Math.min(1, BOOST.eventsEach / each, BOOST.events / (each * patients));
  const softGoals = list.map(({ condition, intervals, events }) => ({
    condition,
    intervals,
    chance: thrift * chanceOf(events),
  }));
  return { softGoals, patients };
}
