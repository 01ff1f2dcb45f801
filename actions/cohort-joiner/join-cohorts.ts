import { basename, join } from "node:path";
import { reportFinding } from "../runtime/findings.ts";
import { showValue } from "../runtime/settings.ts";
import { runTasks } from "../runtime/threads.ts";
import { requireFormat } from "../tables/formats.ts";
import { openTable } from "../tables/read.ts";
import { EXTENDED_MISSING } from "../tables/stata/storage.ts";
import { type JoinTask, joinFile } from "./join-file.ts";
import { type JoinRequest, leftFiles } from "./paths.ts";
import { NO_ROW, PATIENT_ID, type PatientIndex } from "./patient-index.ts";
import { type RightSide, readRightSide } from "./right-side.ts";
import { asText, withInferredType } from "./stored-column.ts";

function repeatedId({ keys, nextRows, otherIds }: PatientIndex): string | undefined {
  if (!nextRows) return undefined;
  const key = keys[nextRows.findIndex((next) => next !== NO_ROW)];
  return [...otherIds].find(([, other]) => other === key)?.[0] ?? String(key);
}

function noteLostMissingValues(path: string, { columns }: RightSide): void {
  const names = columns
    .filter(
      ({ values }) => values.kind === "numbers" && values.values.some((value) => value > EXTENDED_MISSING),
    )
    .map(({ field }) => field.name);
  if (names.length === 0) return;
  reportFinding({
    kind: "note",
    code: "stata-missing-values-merged",
    message: `${path} has Stata's missing values .a to .z in ${names.join(", ")}. In other formats they are all blank.`,
    remedy: "To tell them apart, recode them first, or join to Stata files.",
  });
}

/** Left-joins the right-hand file to each left-hand file, which keeps its name and format. */
export async function joinCohorts(request: JoinRequest): Promise<void> {
  const paths = leftFiles(request);
  const table = await openTable(request.rhs, { verbatim: true });
  const asStored = await readRightSide(table);
  const repeated = repeatedId(asStored.index);
  if (repeated !== undefined) {
    reportFinding({
      kind: "doubt",
      code: "repeated-patient-id",
      message: `${request.rhs} has repeated values of ${PATIENT_ID}, such as ${showValue(repeated)}. Each repeat adds a row to the joined files, so those patients will be counted more than once.`,
      remedy: "Keep one row for each patient in that file.",
    });
  }

  // Each distinct value is converted once, here, and not once for each row of each file.
  const isStata = (path: string): boolean => requireFormat(path).name.startsWith("dta");
  const leavesStata = isStata(request.rhs) && !paths.every(isStata);
  if (leavesStata) noteLostMissingValues(request.rhs, asStored);
  const asValues = leavesStata ? await readRightSide(await openTable(request.rhs)) : asStored;
  const differs = (path: string): boolean => requireFormat(path).typed !== table.format.typed;
  const converted = paths.some(differs)
    ? { ...asValues, columns: asValues.columns.map(table.format.typed ? asText : withInferredType) }
    : asValues;
  const tasks = paths.map(
    (path): JoinTask => ({
      path,
      output: join(request.outputDir, basename(path)),
      right: differs(path) ? converted : isStata(path) ? asStored : asValues,
    }),
  );
  for (const finding of (await runTasks(tasks, joinFile, "join")).flat()) reportFinding(finding);
  console.log(
    `Wrote ${paths.length} joined ${paths.length === 1 ? "file" : "files"} to ${request.outputDir}`,
  );
}
