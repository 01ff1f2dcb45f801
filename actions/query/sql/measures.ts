// Measures with the same intervals are computed together, for all of the intervals at once.
import * as q from "../build.ts";
import { candidateTables, mayHoldWithout } from "../candidates.ts";
import { allGroups, measureFamilies, measureSeries, pickedColumns, tablesRead } from "../graph.ts";
import type { Interval, Measure, Series } from "../model.ts";
import type { TableSchema } from "../tables/schemas.ts";
import { findTriggers } from "./changes.ts";
import { INTERVALS, Planner, type Step } from "./planner.ts";
import { planRunStarts } from "./runs.ts";
import { literal, sqlType } from "./text.ts";

const SUMS = "_sums";

/** The steps that are per interval, and the inserts, are run for each batch of intervals. */
export interface PassPlan {
  /** The table of those who may be counted. */
  readonly candidates: string;
  readonly steps: readonly Step[];
  /** Those of `planRunStarts`, if the steps are computed for runs of intervals. */
  readonly runStarts: readonly Step[] | undefined;
  readonly inserts: readonly string[];
}

/** Some measures' work. */
export interface MeasuresPass {
  readonly intervals: readonly Interval[];
  /** Whoever may be counted is in one of these. */
  readonly tables: readonly TableSchema[];
  readonly plan: (preferRuns: boolean) => PassPlan;
}

export interface MeasuresPlan {
  readonly prepare: string;
  readonly passes: readonly MeasuresPass[];
}

/** Measures with one denominator and one list of intervals. */
type Family = Measure[];

function groupsOf<Item>(items: readonly Item[], key: (item: Item) => unknown): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = JSON.stringify(key(item));
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(item);
  }
  return [...groups.values()];
}

/** Families share a pass unless that would change the columns that break the ties in some pick. */
function intoPasses(families: readonly Family[]): Family[][] {
  const passes: { families: Family[]; traits: Map<string, string> }[] = [];
  for (const family of families) {
    const picks = [...pickedColumns(family.flatMap(measureSeries))];
    const traits = new Map(
      picks.map(([id, columns]) => [id, JSON.stringify(columns.map(({ name }) => name))]),
    );
    traits.set("intervals", JSON.stringify(family[0]!.intervals));
    const pass = passes.find((each) =>
      [...traits].every(([key, trait]) => (each.traits.get(key) ?? trait) === trait),
    );
    if (pass) {
      pass.families.push(family);
      for (const [key, trait] of traits) pass.traits.set(key, trait);
    } else passes.push({ families: [family], traits });
  }
  return passes.map((pass) => pass.families);
}

/** True for those whom a family counts. Nobody is counted who is in none of its tables. */
function populationOf(family: Family): Series {
  const { denominator } = family[0]!;
  const counted = denominator.type === "bool" ? denominator : q.call("gt", denominator, q.int(0));
  const tables = tablesRead(family.flatMap(measureSeries));
  if (!mayHoldWithout(counted, tables)) return counted;
  return q.call(
    "and",
    counted,
    q.call("or", q.value("bool", false), ...tables.map((each) => q.exists(q.table(each)))),
  );
}

/** Rows to be summed: an interval, a `patient_id`, the `keys`, and the `amounts` as n0, n1... */
function amountsSql(
  rows: string,
  keys: readonly string[],
  amounts: readonly string[],
  inRuns: boolean,
): string {
  if (!inRuns) {
    const columns = ["period", "patient_id", ...keys, ...amounts.map((sql, at) => `${sql} AS n${at}`)];
    return `(SELECT ${columns.join(", ")} FROM ${rows}) JOIN ${INTERVALS} USING (period)`;
  }
  // Runs that cover the same intervals are added up first, and then count towards each of those.
  const sums = amounts.map((sql, at) => `sum(${sql}) AS n${at}`);
  const columns = [
    "period AS first_period",
    "last_period",
    "min(patient_id) AS patient_id",
    ...keys,
    ...sums,
  ];
  return `(SELECT ${columns.join(", ")} FROM ${rows} GROUP BY ALL)
JOIN ${INTERVALS} ON period BETWEEN first_period AND last_period`;
}

export function planMeasures(measures: readonly Measure[]): MeasuresPlan {
  const groups = allGroups(measures);
  const groupNames = [...groups.keys()];
  const families = measureFamilies(measures);

  const planPass = (
    members: readonly Family[],
    tables: readonly TableSchema[],
    preferRuns: boolean,
  ): PassPlan => {
    const populations = members.map(populationOf);
    const series = [
      ...new Map([...populations, ...members.flat().flatMap(measureSeries)].map((s) => [s.id, s])).values(),
    ];
    const triggers = preferRuns ? findTriggers(series) : undefined;
    // If the result needs a date of the interval itself, every run would be one interval long.
    const inRuns = triggers?.every(({ expression, date }) => date || expression.type !== "date") ?? false;
    const planner = new Planner(series, tables, inRuns);
    const values = planner.patientValues(series, true);
    const places = new Map(series.map(({ id }, index) => [id, `c${index}`]));

    const inserts = members.flatMap((family, member) =>
      groupsOf(family, ({ groupBy }) => [...groupBy.keys()].sort()).map((alike, grouping) => {
        const { denominator, groupBy } = alike[0]!;
        const keys = [...groupBy].map(
          ([name, { id }]) => `${places.get(id)} AS g${groupNames.indexOf(name)}`,
        );
        const summed = [denominator, ...alike.map(({ numerator }) => numerator)];
        const counted = `${values.name} WHERE ${places.get(populations[member]!.id)}`;
        const amounts = summed.map(({ id }) => `${places.get(id)}::BIGINT`);
        const total = (at: number) => `coalesce(sum(n${at}), 0)::BIGINT`;
        const sums = [
          "start_date",
          "end_date",
          ...[...groupBy.keys()].map((name) => `g${groupNames.indexOf(name)}`),
          "min(patient_id) AS first_patient",
          `[${alike.map((_, at) => total(at + 1)).join(", ")}] AS numerators`,
          `${total(0)} AS denominator`,
        ];
        return `INSERT INTO ${SUMS} BY NAME
SELECT ${families.indexOf(family)} AS family, ${grouping} AS grouping_set, * EXCLUDE (numerators),
  unnest([${alike.map((measure) => measures.indexOf(measure)).join(", ")}]) AS measure, unnest(numerators) AS numerator
FROM (SELECT ${sums.join(", ")} FROM ${amountsSql(counted, keys, amounts, inRuns)} GROUP BY ALL)`;
      }),
    );
    const runStarts = inRuns ? planRunStarts(planner, triggers!) : undefined;
    return { candidates: planner.candidates, steps: planner.steps, runStarts, inserts };
  };

  const columns = [
    ...["family", "grouping_set", "measure", "first_patient", "numerator", "denominator"].map(
      (name) => `${name} BIGINT`,
    ),
    "start_date DATE",
    "end_date DATE",
    ...[...groups.values()].map(({ type }, index) => `g${index} ${sqlType(type)}`),
  ];
  return {
    prepare: `CREATE OR REPLACE TEMP TABLE ${SUMS} (${columns.join(", ")})`,
    passes: intoPasses(families).map((members) => {
      const tables = candidateTables(q.call("or", ...members.map(populationOf)));
      return {
        intervals: members[0]![0]!.intervals,
        tables,
        plan: (preferRuns) => planPass(members, tables, preferRuns),
      };
    }),
  };
}

export function intervalsStep(intervals: readonly Interval[]): Step {
  const rows = intervals.map(
    ([start, end], period) => `(${period}, ${literal("date", start)}, ${literal("date", end)})`,
  );
  const select = `SELECT * FROM (VALUES ${rows.join(", ")}) AS given (period, start_date, end_date)`;
  return { name: INTERVALS, select, perInterval: true };
}

/**
 * After the passes, selects the interval, numerator, denominator and groups: of `only`, or else of all the measures,
 * each row led by its measure's name. The order is that of ehrQL's own local runs.
 */
export function sumsSql(measures: readonly Measure[], only?: Measure): string {
  const groupNames = [...allGroups(measures).keys()];
  const names = `[${measures.map(({ name }) => literal("str", name)).join(", ")}][measure + 1]`;
  const groups = (only ? [...only.groupBy.keys()] : groupNames).map((name) => `g${groupNames.indexOf(name)}`);
  const columns = [...(only ? [] : [names]), "start_date", "end_date", "numerator", "denominator", ...groups];
  return `SELECT ${columns.join(", ")} FROM ${SUMS} WHERE ${only ? `measure = ${measures.indexOf(only)}` : "TRUE"}
ORDER BY family, start_date, end_date, grouping_set, first_patient, measure`;
}
