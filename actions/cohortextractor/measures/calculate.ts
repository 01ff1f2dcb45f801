import type { Finding } from "../../../common/findings.ts";
import { writeTable } from "../../tables/write.ts";
import type { Observations } from "./findings.ts";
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

function countsOutsiders({ numerator, denominator }: Measure, { amounts }: PatientBatch): boolean {
  if (denominator === POPULATION) return false;
  const [numerators, denominators] = [amounts.get(numerator)!, amounts.get(denominator)!];
  for (let row = 0; row < numerators.length; row++) if (!denominators[row] && numerators[row]) return true;
  return false;
}

/** Reads the extract once for all its measures, and writes them. */
export async function calculateMeasures({
  path,
  date,
  measures,
  outputs,
}: ExtractTask): Promise<Observations> {
  const quirks: Finding[] = [];
  const patients = await Patients.open(path, measures, (finding) => quirks.push(finding));
  const wanted = measures.filter(({ id }) => outputs.has(id));
  const calculations = wanted.map((measure) => calculation(measure, patients));
  const withOutsiders = new Set<Measure>();
  for await (const batch of patients.read(wanted)) {
    for (const [index, measure] of wanted.entries()) {
      calculations[index]!.add(batch);
      if (!withOutsiders.has(measure) && countsOutsiders(measure, batch)) withOutsiders.add(measure);
    }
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
