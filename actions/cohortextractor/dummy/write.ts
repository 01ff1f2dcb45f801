import { reportFinding } from "../../runtime/findings.ts";
import { runTasks } from "../../runtime/threads.ts";
import { writeTable } from "../../tables/write.ts";
import type { Study } from "../study/model.ts";
import { findingsInExtracts } from "./findings.ts";
import { type DummyOptions, type ExtractAt, prepareDummyData } from "./generate.ts";
import { StudyExpectations } from "./study-expectations.ts";
import type { ExtractSummary } from "./summary.ts";

export interface Extract {
  readonly path: string;
  readonly indexDate: number | undefined;
}

interface Task extends Extract {
  readonly study: Study;
  readonly options: DummyOptions;
}

async function write(extractAt: ExtractAt, { path, indexDate }: Extract): Promise<ExtractSummary> {
  let summary: ExtractSummary | undefined;
  await writeTable(
    path,
    extractAt(indexDate, (made) => {
      summary = made;
    }),
  );
  return summary!;
}

/** Checks the expectations, and returns a function that writes extracts, on several cores if that pays. */
export async function prepareDummyExtracts(
  study: Study,
  options: DummyOptions,
): Promise<(extracts: readonly Extract[]) => Promise<void>> {
  const expectations = new StudyExpectations(study, reportFinding);
  const extractAt = await prepareDummyData(study, expectations, options);
  return async (extracts) => {
    const tasks = extracts.map((extract): Task => ({ ...extract, study, options }));
    // A cell stands in for a byte: threads start at a few million.
    const cells = extracts.length * options.patients * study.variables.size;
    const summaries = await runTasks(tasks, (task) => write(extractAt, task), "dummy-extract", cells);
    const indexDates = extracts.map(({ indexDate }) => indexDate);
    findingsInExtracts(summaries, { study, expectations, mode: options.mode, indexDates }).forEach(
      reportFinding,
    );
  };
}

/** A worker thread serves the extracts of one definition. */
let workersExtracts: ExtractAt | undefined;

/** For a worker thread. The main thread has already reported the findings about the definition. */
export async function writeDummyExtract(task: Task): Promise<ExtractSummary> {
  const { study, options } = task;
  workersExtracts ??= await prepareDummyData(study, new StudyExpectations(study, () => {}), options);
  return write(workersExtracts, task);
}
