import { warn } from "../../runtime/run-action.ts";
import { runTasks } from "../../runtime/threads.ts";
import { writeTable } from "../../tables/write.ts";
import type { Study } from "../study/model.ts";
import { type DummyOptions, type ExtractAt, prepareDummyData } from "./generate.ts";

export interface Extract {
  readonly path: string;
  readonly indexDate: number | undefined;
}

interface Task extends Extract {
  readonly study: Study;
  readonly options: DummyOptions;
}

/** Each extract's warnings are returned, since most are the same at every index date. */
async function write(extractAt: ExtractAt, { path, indexDate }: Extract): Promise<string[]> {
  const warnings: string[] = [];
  await writeTable(
    path,
    extractAt(indexDate, (warning) => warnings.push(warning)),
  );
  return warnings;
}

/** Checks the expectations, and returns a function that writes extracts, on several cores if that pays. */
export async function prepareDummyExtracts(
  study: Study,
  options: DummyOptions,
): Promise<(extracts: readonly Extract[]) => Promise<void>> {
  const extractAt = await prepareDummyData(study, options, warn);
  return async (extracts) => {
    const tasks = extracts.map((extract): Task => ({ ...extract, study, options }));
    // A cell stands in for a byte: threads start at a few million.
    const cells = extracts.length * options.patients * study.variables.size;
    const warnings = await runTasks(tasks, (task) => write(extractAt, task), "dummy-extract", cells);
    for (const warning of new Set(warnings.flat())) warn(warning);
  };
}

/** On a worker, which repeats none of the warnings about the definition. */
export async function writeDummyExtract(task: Task): Promise<string[]> {
  return write(await prepareDummyData(task.study, task.options, () => {}), task);
}
