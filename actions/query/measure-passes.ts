// Runs a pass of measures, for as many intervals at a time as keep its temporary tables within a bound.
import type { Interval } from "./model.ts";
import { intervalsStep, type MeasuresPass, type PassPlan } from "./sql/measures.ts";
import type { Step } from "./sql/planner.ts";
import { countRunsSql, MOST_INTERVALS, runsStep, transitionsStep } from "./sql/runs.ts";
import { identifier } from "./sql/text.ts";

/** Both are numbers of rows in a table that has one for each patient and interval, or for each run. */
export interface PassLimits {
  /** With fewer, it is quicker to compute every interval than to look for runs. */
  readonly fewestForRuns: number;
  readonly mostAtOnce: number;
}

export const PASS_LIMITS: PassLimits = { fewestForRuns: 500_000, mostAtOnce: 50_000_000 };

/** Finding the runs costs about as much as computing one or two intervals. */
const FEWEST_INTERVALS = 4;

export interface Engine {
  run(sql: string): Promise<unknown>;
  count(select: string): Promise<number>;
  runSteps(steps: readonly Step[]): Promise<void>;
  drop(steps: readonly Step[]): Promise<void>;
}

export async function runPass(engine: Engine, pass: MeasuresPass, limits: PassLimits): Promise<void> {
  const { intervals } = pass;
  const plan = pass.plan(await repaysRuns(engine, pass, limits));
  await engine.runSteps(plan.steps.filter((step) => !step.perInterval));
  const patients = await engine.count(`SELECT count(*) FROM ${plan.candidates}`);
  const atOnce = Math.ceil(limits.mostAtOnce / (patients + 1));
  for (const some of evenParts(intervals, plan.runStarts ? MOST_INTERVALS : atOnce)) {
    if (plan.runStarts) await sumRuns(engine, plan, some, limits);
    else await sumBatch(engine, plan, [intervalsStep(some)]);
  }
  await engine.drop(plan.steps);
}

async function repaysRuns(
  engine: Engine,
  { intervals, tables }: MeasuresPass,
  limits: PassLimits,
): Promise<boolean> {
  if (intervals.length < FEWEST_INTERVALS) return false;
  let rows = 0;
  for (const { name } of tables) rows += await engine.count(`SELECT count(*) FROM ${identifier(name)}`);
  return rows * intervals.length >= limits.fewestForRuns;
}

function evenParts(intervals: readonly Interval[], longest: number): Interval[][] {
  const parts = Math.ceil(intervals.length / longest);
  const edge = (part: number) => Math.floor((part * intervals.length) / parts);
  return Array.from({ length: parts }, (_, part) => intervals.slice(edge(part), edge(part + 1)));
}

async function sumRuns(
  engine: Engine,
  plan: PassPlan,
  intervals: readonly Interval[],
  limits: PassLimits,
): Promise<void> {
  const finding = [transitionsStep(intervals), ...plan.runStarts!];
  await engine.runSteps(finding);
  for (let first = 0, length: number; first < intervals.length; first += length) {
    length = intervals.length - first;
    while (length > 1 && (await engine.count(countRunsSql(first, length))) > limits.mostAtOnce)
      length = Math.ceil(length / 2);
    await sumBatch(engine, plan, [
      intervalsStep(intervals.slice(first, first + length)),
      runsStep(first, length),
    ]);
  }
  await engine.drop(finding);
}

async function sumBatch(engine: Engine, { steps, inserts }: PassPlan, batch: readonly Step[]): Promise<void> {
  const all = [...batch, ...steps.filter((step) => step.perInterval)];
  await engine.runSteps(all);
  for (const insert of inserts) await engine.run(insert);
  await engine.drop(all);
}
