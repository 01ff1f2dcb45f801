// The `generate-flowchart` command.
import { fromRows } from "../../query/rows.ts";
import { writeAtomically } from "../../tables/files/bytes.ts";
import { reportIfInProject } from "../checks/own-commands.ts";
import { runChecks } from "../checks/run-checks.ts";
import type { DatasetDefinition } from "../definition.ts";
import { print, writeTables } from "../outputs.ts";
import { checkPermissions } from "../permissions.ts";
import { HIDDEN_UP_TO, ROUNDED_TO } from "../ratios.ts";
import { loadSource, type Source, withGivenTables } from "../sources.ts";
import { countSteps, flowchartDefinition, roundForRelease, type Step } from "./counts.ts";
import { drawFlowchart } from "./svg.ts";

const COLUMNS = ["step", "condition", "remaining", "excluded"];

function asTable(steps: readonly Step[]) {
  const spell = (count: number | null | undefined) => (count === null ? "[REDACTED]" : (count ?? null));
  return fromRows(
    COLUMNS.map((name) => ({ name, type: { kind: "string" } })),
    steps.map(({ label, remaining, excluded }, index) => [index, label, spell(remaining), spell(excluded)]),
  );
}

/** `stem` is the path of the CSV and SVG files, less the extension. Without it, the CSV is printed. */
export async function generateFlowchart(
  definition: DatasetDefinition,
  source: Source,
  stem: string | undefined,
): Promise<void> {
  const isReal = source.kind === "database";
  const needs = flowchartDefinition(definition);
  reportIfInProject("generate-flowchart");
  runChecks({ ...definition, series: [definition.dataset.population] });
  checkPermissions(needs, isReal);
  const exact = await withGivenTables(needs, async (database) => {
    await loadSource(database, needs, source);
    return countSteps(database, definition);
  });
  const steps = isReal ? roundForRelease(exact) : exact;
  const table = new Map([["flowchart", asTable(steps)]]);
  if (stem === undefined) return writeTables({ kind: "stdout" }, table);
  await writeTables({ kind: "file", path: `${stem}.csv` }, table);
  const caption = isReal
    ? `Counts are rounded to the nearest ${ROUNDED_TO}, and those up to ${HIDDEN_UP_TO} are redacted.`
    : "These are counts of dummy patients.";
  await writeAtomically(`${stem}.svg`, [Buffer.from(drawFlowchart(steps, caption))]);
  await print([`Wrote ${stem}.svg\n`]);
}
