import { basename, join } from "node:path";
import { warn } from "../runtime/run-action.ts";
import { showValue } from "../runtime/settings.ts";
import { runTasks } from "../runtime/threads.ts";
import { requireFormat } from "../tables/formats.ts";
import { openTable } from "../tables/read.ts";
import { type JoinTask, joinFile } from "./join-file.ts";
import { type JoinRequest, leftFiles } from "./paths.ts";
import { NO_ROW, PATIENT_ID, type PatientIndex } from "./patient-index.ts";
import { readRightSide } from "./right-side.ts";
import { asText, withInferredType } from "./stored-column.ts";

function repeatedId({ keys, nextRows, otherIds }: PatientIndex): string | undefined {
  if (!nextRows) return undefined;
  const key = keys[nextRows.findIndex((next) => next !== NO_ROW)];
  return [...otherIds].find(([, other]) => other === key)?.[0] ?? String(key);
}

/** Left-joins the right-hand file to each left-hand file, which keeps its name and format. */
export async function joinCohorts(request: JoinRequest): Promise<void> {
  const paths = leftFiles(request);
  const table = await openTable(request.rhs);
  const asStored = await readRightSide(table);
  const repeated = repeatedId(asStored.index);
  if (repeated !== undefined) {
    warn(
      `${request.rhs} has repeated values of ${PATIENT_ID}, such as ${showValue(repeated)}. Each repeat adds a row to the joined files, so those patients will be counted more than once.`,
    );
  }

  // Each distinct value is converted once, here, and not once for each row of each file.
  const differs = (path: string): boolean => requireFormat(path).typed !== table.format.typed;
  const converted = paths.some(differs)
    ? { ...asStored, columns: asStored.columns.map(table.format.typed ? asText : withInferredType) }
    : asStored;
  const tasks = paths.map(
    (path): JoinTask => ({
      path,
      output: join(request.outputDir, basename(path)),
      right: differs(path) ? converted : asStored,
    }),
  );
  const warnings = await runTasks(tasks, joinFile, "join");
  for (const message of warnings.flat()) warn(message);
  console.log(
    `Wrote ${paths.length} joined ${paths.length === 1 ? "file" : "files"} to ${request.outputDir}`,
  );
}
