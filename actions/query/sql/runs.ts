// A run is a series of consecutive intervals in which none of a patient's values changes, so that they need only be
// computed for the first. Most patients have one or two runs in a year. A set of intervals is held as bits.
import * as q from "../build.ts";
import { inputsFirst } from "../graph.ts";
import type { Interval, Series } from "../model.ts";
import type { TableSchema } from "../tables/schemas.ts";
import type { Trigger } from "./changes.ts";
import { layer } from "./layers.ts";
import { INTERVALS, type Planner, RUNS, type Step } from "./planner.ts";
import { codeTests } from "./prefilter.ts";
import { operands, type Term, withOperands } from "./terms.ts";
import { literal } from "./text.ts";

/** A BIGINT has a bit for each of these, and one that marks their end. */
export const MOST_INTERVALS = 62;

/** Each interval but the first, beside the one before it. */
const TRANSITIONS = "_transitions";
/** For each candidate, the intervals in which a new run starts. */
const STARTS = "_run_starts";

const DATE = { type: "date" } as const;
/** Stands for a row of a join of `TRANSITIONS` to some days. */
const TRIAL: TableSchema = {
  name: "_trial",
  level: "patient",
  columns: { day: DATE, start_before: DATE, end_before: DATE, start_after: DATE, end_after: DATE },
};

/** Triggers that read the same dates, which are the column `column` of `source`. */
interface Watched {
  readonly source: string;
  readonly column: string;
  readonly triggers: readonly Trigger[];
}

function distinct<Item extends { readonly id: string }>(items: readonly Item[]): Item[] {
  return inputsFirst(items, () => []);
}

/** Has `planner` gather the dates that the triggers read, from each table at once. */
function gatherDates(planner: Planner, triggers: readonly Trigger[]): Watched[] {
  const bySource = new Map<string, Trigger[]>();
  for (const trigger of triggers.filter(({ values }) => values)) {
    const { rows } = trigger;
    const key = JSON.stringify(rows ? [rows.schema.name, codeTests(rows) !== undefined] : []);
    if (!bySource.has(key)) bySource.set(key, []);
    bySource.get(key)!.push(trigger);
  }
  return [...bySource.values()].flatMap((alike) => {
    const dates = distinct(alike.map(({ values }) => values!));
    const frames = distinct(alike.flatMap(({ rows }) => rows ?? []));
    let source: string;
    if (frames.length === 0) source = planner.patientValues(dates).name;
    else {
      const select = planner.looseEventSelect(frames, dates);
      // Rows that are chosen by their codes are few, and slow to find again.
      source = codeTests(frames[0]!) ? planner.save("dates", select).name : `(${select})`;
    }
    return dates.map(({ id }, index) => ({
      source,
      column: `c${index}`,
      triggers: alike.filter(({ values }) => values!.id === id),
    }));
  });
}

/** A trigger's expression for the `day` of a trial, and the interval on one side of its transition. */
function onTrial({ expression, date }: Trigger, side: "before" | "after"): Series {
  const column = (name: string) => q.column(q.table(TRIAL), name);
  const made = new Map<string, Series>(date && [[date.id, column("day")]]);
  const result = (series: Series) => made.get(series.id) ?? series;
  const varying = (term: Term) =>
    operands(term).filter(({ id, perInterval }) => perInterval && id !== date?.id);
  for (const series of inputsFirst<Term>([expression], varying) as Series[]) {
    made.set(
      series.id,
      series.kind === "interval" ? column(`${series.edge}_${side}`) : withOperands(series, result),
    );
  }
  return result(expression);
}

/** For each of `days` that changes some trigger's answer: the intervals in which it does. */
function changesSql(days: string, triggers: readonly Trigger[], save: (select: string) => string): string {
  const different = [...new Map(triggers.map((trigger) => [trigger.expression.id, trigger])).values()];
  const pairs = different.map((trigger) => [onTrial(trigger, "before"), onTrial(trigger, "after")] as const);
  const source = {
    from: `(${days}) CROSS JOIN ${TRANSITIONS}`,
    keys: { day: "day", period: "period" },
    read: (term: Term) => (term.kind === "column" ? term.name : undefined),
  };
  const { from, sqlOf } = layer(pairs.flat(), source, save);
  const tests = pairs.map(([before, after]) => `(${sqlOf(before)} IS DISTINCT FROM ${sqlOf(after)})`);
  return `SELECT day, bit_or(1::BIGINT << period) AS periods FROM ${from}\nWHERE ${tests.join(" OR ")} GROUP BY day`;
}

/**
 * The steps that find where each patient's runs start, to be run after `transitionsStep`. Each trigger is tried
 * once for each distinct date, and not for each patient.
 */
export function planRunStarts(planner: Planner, triggers: readonly Trigger[]): Step[] {
  const steps: Step[] = [];
  const save = (select: string, name = `_changes_${steps.length}`): string => {
    steps.push({ name, select, perInterval: true });
    return name;
  };
  const ofPatients = gatherDates(planner, triggers).map(({ source, column, triggers: own }) => {
    const changes = save(changesSql(`SELECT DISTINCT ${column} AS day FROM ${source}`, own, save));
    return `SELECT patient_id, periods FROM ${source} JOIN ${changes} ON day = ${column}`;
  });
  const none = "SELECT NULL::BIGINT AS patient_id, 0::BIGINT AS periods WHERE FALSE";
  const own = `SELECT patient_id, bit_or(periods) AS periods FROM (${[none, ...ofPatients].join("\nUNION ALL ")}) GROUP BY patient_id`;
  // What changes when there is no date is taken to change for everyone.
  const common =
    triggers.length > 0 ? save(changesSql("SELECT NULL::DATE AS day", triggers, save)) : `(${none})`;
  const periods = `coalesce(periods, 0) | (SELECT coalesce(bit_or(periods), 0) FROM ${common}) AS periods`;
  save(
    `SELECT patient_id, ${periods} FROM ${planner.candidates} LEFT JOIN (${own}) USING (patient_id)`,
    STARTS,
  );
  return steps;
}

/** There must be from two to `MOST_INTERVALS`. */
export function transitionsStep(intervals: readonly Interval[]): Step {
  const rows = intervals.slice(1).map((after, at) => {
    const dates = [...intervals[at]!, ...after].map((day) => literal("date", day));
    return `(${at + 1}, ${dates.join(", ")})`;
  });
  const select = `FROM (VALUES ${rows.join(", ")}) AS given (period, start_before, end_before, start_after, end_after)`;
  return { name: TRANSITIONS, select, perInterval: true };
}

/** The starts of runs in `length` of the intervals, counted from `first`. Everyone has one at the first. */
function startsAmong(first: number, length: number): string {
  return `(((periods >> ${first}) & ${(1n << BigInt(length)) - 1n}) | 1)`;
}

export function countRunsSql(first: number, length: number): string {
  return `SELECT coalesce(sum(bit_count(${startsAmong(first, length)})), 0)::BIGINT FROM ${STARTS}`;
}

/** Makes the table `RUNS`, once `INTERVALS` holds `length` of the intervals, counted from `first`. */
export function runsStep(first: number, length: number): Step {
  const starts = `SELECT patient_id, ${startsAmong(first, length)} | ${1n << BigInt(length)} AS starts FROM ${STARTS}`;
  const later = "(starts >> (period + 1))";
  // This counts the zeros below the lowest bit that is set.
  const unchanged = `bit_count((${later} & -${later}) - 1)`;
  const select = `SELECT patient_id, period, period + ${unchanged} AS last_period, start_date, end_date
FROM (${starts}) JOIN ${INTERVALS} ON (starts >> period) & 1 = 1`;
  return { name: RUNS, select, perInterval: true };
}
