import { writeTable } from "../../tables/write.ts";
import { aboutMeasure, type Measure, POPULATION } from "./measure.ts";
import { type PatientBatch, Patients } from "./patients.ts";
import { calculation } from "./results.ts";

/** The work for one extract. It is plain data, so that another thread can do it. */
export interface ExtractTask {
  readonly path: string;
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

/** Reads the extract once for all its measures, and writes them. Returns the warnings. */
export async function calculateMeasures({ path, measures, outputs }: ExtractTask): Promise<string[]> {
  const warnings: string[] = [];
  const patients = await Patients.open(path, measures, (message) => warnings.push(message));
  const wanted = measures.filter(({ id }) => outputs.has(id));
  const calculations = wanted.map((measure) => calculation(measure, patients));
  const withOutsiders = new Set<Measure>();
  for await (const batch of patients.read(wanted)) {
    for (const [index, measure] of wanted.entries()) {
      calculations[index]!.add(batch);
      if (!withOutsiders.has(measure) && countsOutsiders(measure, batch)) withOutsiders.add(measure);
    }
  }

  for (const [index, measure] of wanted.entries()) {
    await writeTable(outputs.get(measure.id)!, calculations[index]!.result(), { bools: "True/False" });
    const { numerator, denominator, groupBy } = measure;
    if (withOutsiders.has(measure)) {
      const problem = `counts patients outside its denominator: some with "${numerator}" have no "${denominator}"`;
      warnings.push(
        aboutMeasure(
          measure,
          `${problem}. If that is not meant, make the numerator depend on the denominator.`,
        ),
      );
    }
    for (const name of groupBy) {
      const { hasBlank, rules } = patients.levels(name);
      if (!hasBlank || rules.keepsBlank) continue;
      const problem = `leaves out patients with no "${name}", as OpenSAFELY's tool does for ${patients.table.format.name} extracts`;
      warnings.push(
        aboutMeasure(
          measure,
          `${problem}. To count them, give them a category of their own, or extract as CSV.`,
        ),
      );
    }
  }
  for (const name of new Set(wanted.flatMap(({ groupBy }) => groupBy))) {
    if (!patients.levels(name).hasLookAlikes) continue;
    warnings.push(
      `${path}: column "${name}" has values that differ only in spaces, a final .0, or how an accent is stored. Each is a group of its own. To count them together, spell them the same.`,
    );
  }
  return warnings;
}
