import type { Finding } from "../../../common/findings.ts";
import { Kernel } from "../../tables/csv/kernel.ts";
import { writeTable } from "../../tables/write.ts";
import { amountOf, hasOutsider } from "./amounts.ts";
import type { Observations } from "./findings.ts";
import { Groupings } from "./grouping.ts";
import { type Measure, POPULATION } from "./measure.ts";
import { type PatientBatch, Patients } from "./patients.ts";
import { calculation } from "./results.ts";

/** The work for one extract. It is plain data, so that another thread can do it. */
export interface ExtractTask {
  readonly path: string;
  readonly date: string;
  readonly measures: readonly Measure[];
  /** The file to write, by id, for each measure that is wanted. */
  readonly outputs: ReadonlyMap<string, string>;
}

function countsOutsiders({ numerator, denominator }: Measure, { length, amounts }: PatientBatch): boolean {
  if (denominator === POPULATION) return false;
  const counted =
    numerator === POPULATION ? amountOf(new Float64Array(length).fill(1)) : amounts.get(numerator)!;
  return hasOutsider(counted, amounts.get(denominator)!);
}

/** For one thread, which does its tasks one at a time. */
export function measuresCalculator(): (task: ExtractTask) => Promise<Observations> {
  const kernel = new Kernel();
  return (task) => calculateMeasures(task, kernel);
}

/** Reads the extract once for all its measures, and writes them. */
async function calculateMeasures(
  { path, date, measures, outputs }: ExtractTask,
  kernel: Kernel,
): Promise<Observations> {
  const quirks: Finding[] = [];
  const patients = await Patients.open(path, measures, { report: (finding) => quirks.push(finding), kernel });
  const wanted = measures.filter(({ id }) => outputs.has(id));
  const groupings = new Groupings(patients);
  const calculations = wanted.map((measure) => calculation(measure, patients, groupings));
  const withOutsiders = new Set<Measure>();
  for await (const batch of patients.read(wanted)) {
    groupings.add(batch);
    for (const each of calculations) each.add?.(batch);
    for (const measure of wanted)
      if (!withOutsiders.has(measure) && countsOutsiders(measure, batch)) withOutsiders.add(measure);
  }

  const hiddenLarge = new Map<string, number>();
  for (const [index, { id }] of wanted.entries()) {
    await writeTable(outputs.get(id)!, calculations[index]!.result(), { bools: "True/False" });
    const count = calculations[index]!.hiddenLarge();
    if (count !== undefined) hiddenLarge.set(id, count);
  }
  const groups = [...new Set(wanted.flatMap(({ groupBy }) => groupBy))];
  return {
    path,
    date,
    quirks,
    hiddenLarge,
    withOutsiders: [...withOutsiders].map(({ id }) => id),
    blankAmounts: patients.table.format.typed ? [] : [...patients.withBlanks],
    droppedBlanks: groups.filter((name) => patients.levels(name).dropsBlanks),
    lookAlikes: groups.filter((name) => patients.levels(name).hasLookAlikes),
  };
}
