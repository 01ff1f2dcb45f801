import type { Finding } from "../../../common/findings.ts";
import { Kernel } from "../../tables/csv/kernel.ts";
import { writeTable } from "../../tables/write.ts";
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

function hasOutsider(numerators: Float64Array, denominators: Float64Array): boolean {
  for (let row = 0; row < numerators.length; row++) if (!denominators[row] && numerators[row]) return true;
  return false;
}

/** The measures that count one of these patients, though the patient is not in their denominator. */
function withOutsidersIn({ amounts }: PatientBatch, measures: readonly Measure[]): Measure[] {
  const known = new Map<string, boolean>();
  return measures.filter(({ numerator, denominator }) => {
    if (denominator === POPULATION) return false;
    const key = JSON.stringify([numerator, denominator]);
    if (!known.has(key)) known.set(key, hasOutsider(amounts.get(numerator)!, amounts.get(denominator)!));
    return known.get(key);
  });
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
    for (const measure of withOutsidersIn(
      batch,
      wanted.filter((each) => !withOutsiders.has(each)),
    ))
      withOutsiders.add(measure);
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
