import { existsSync } from "node:fs";
import { join } from "node:path";
import { reportFinding } from "../../runtime/findings.ts";
import { runTasks } from "../../runtime/threads.ts";
import { writeBytes } from "../../tables/write.ts";
import type { Study } from "../study/model.ts";
import { type ExtractTask, measuresCalculator } from "./calculate.ts";
import { combineDates } from "./combine.ts";
import { findExtracts } from "./extracts.ts";
import { findingsInMeasures } from "./findings.ts";
import { checkMeasures, type Measure, measureFinding } from "./measure.ts";

export interface MeasuresDefinition {
  /** Such as analysis/study_definition_x.py. */
  readonly file: string;
  /** "" or, for that file, "_x". */
  readonly suffix: string;
  readonly study: Study | undefined;
  /** As record.py wrote it. */
  readonly measures: unknown;
}

export interface MeasuresOptions {
  readonly outputDir: string;
  readonly skipExisting?: boolean;
  readonly outputFormat?: "csv" | "csv.gz";
}

async function generateFor(
  definition: MeasuresDefinition,
  measures: readonly Measure[],
  { outputDir, skipExisting = false, outputFormat = "csv" }: MeasuresOptions,
): Promise<void> {
  const extracts = await findExtracts(outputDir, definition);
  if (extracts.length === 0) return;
  const outputPath = (name: string): string => join(outputDir, `measure_${name}.${outputFormat}`);

  const tasks = extracts.flatMap(({ path, date }): ExtractTask[] => {
    const all = measures.map(({ id }) => [id, outputPath(`${id}_${date}`)] as const);
    const outputs = new Map(all.filter(([, output]) => !(skipExisting && existsSync(output))));
    return outputs.size > 0 ? [{ path, date, measures, outputs }] : [];
  });
  const observations = await runTasks(tasks, measuresCalculator(), "measures");
  findingsInMeasures(observations, measures, definition.study).forEach(reportFinding);

  for (const { id } of measures) {
    const files = extracts.map(({ date }) => ({ path: outputPath(`${id}_${date}`), date }));
    await writeBytes(outputPath(id), combineDates(files));
    console.log(`Wrote ${outputPath(id)}, from ${files.length} ${files.length === 1 ? "date" : "dates"}`);
  }
}

/** `generate_measures`: one file for each measure and date, and one for each measure with all its dates. */
export async function generateMeasures(
  definitions: readonly MeasuresDefinition[],
  options: MeasuresOptions,
): Promise<void> {
  const checked = definitions.map(({ file, measures }) => checkMeasures(file, measures));
  const owners = new Map<string, string>();
  for (const [index, definition] of definitions.entries()) {
    for (const measure of checked[index]!) {
      const owner = owners.get(measure.id);
      if (owner) {
        reportFinding(
          measureFinding(measure, {
            kind: "doubt",
            code: "shared-measure-files",
            message: `writes to the same files as a measure of ${owner}.`,
            remedy: "Give each its own id.",
          }),
        );
      }
      owners.set(measure.id, definition.file);
    }
    await generateFor(definition, checked[index]!, options);
  }
}
