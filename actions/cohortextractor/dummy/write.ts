import { warn } from "../../runtime/run-action.ts";
import { runTasks } from "../../tables/threads.ts";
import { writeTable } from "../../tables/write.ts";
import type { Study } from "../study/model.ts";
import { type DummyOptions, prepareDummyData } from "./generate.ts";

export interface Extract {
  readonly path: string;
  readonly indexDate: number | undefined;
}

interface Task extends Extract {
  readonly study: Study;
  readonly options: DummyOptions;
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
    await runTasks(
      tasks,
      ({ path, indexDate }) => writeTable(path, extractAt(indexDate, warn)),
      "dummy-extract",
      cells,
    );
  };
}

/** On a worker, which repeats none of the warnings about the definition. */
export async function writeDummyExtract({ study, options, path, indexDate }: Task): Promise<void> {
  const extractAt = await prepareDummyData(study, options, () => {});
  await writeTable(path, extractAt(indexDate, warn));
}
