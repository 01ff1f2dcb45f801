// A summary of each dummy dataset, so that a researcher can see at a glance whether it suits the analysis.

import { join } from "node:path";
import { execa } from "execa";
import { packageRoot } from "../../../common/package-root.ts";
import type { ColumnSummary, TableSummary } from "../../../common/table-summary.ts";
import { formatCount } from "../../../common/text.ts";
import { BUILT_INS, subcommandOf } from "../../images/built-ins.ts";
import { recipeOf } from "../../plan/staleness.ts";
import type { Action } from "../../project/types.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { html, type Markup } from "../markup.ts";
import { plural, shorten } from "../text.ts";

/** The rest of an action's extracts are usually the same one at other dates. */
const MOST_PER_ACTION = 3;
const MOST_DATASETS = 200;
const MOST_COLUMNS = 500;
const LONGEST_VALUE = 40;

/** By path. */
export async function summariseDummyDatasets(workspace: Workspace): Promise<Map<string, Markup>> {
  const paths: string[] = [];
  for (const action of workspace.project.actions.values()) {
    if (paths.length < MOST_DATASETS) paths.push(...(await dummyDatasetsOf(workspace, action)));
  }
  if (paths.length === 0) return new Map();
  const program = join(packageRoot(), "dist/actions/summarise-tables.js");
  const { stdout } = await execa(process.execPath, [program], {
    cwd: workspace.dir,
    input: JSON.stringify(paths),
  });
  const summaries: (TableSummary | null)[] = JSON.parse(stdout);
  return new Map(summaries.flatMap((summary, at) => (summary ? [[paths[at]!, summaryTable(summary)]] : [])));
}

/** Only bytes that are known to be made up: written by a built-in extraction that had no database, and unchanged since. */
async function dummyDatasetsOf(workspace: Workspace, action: Action): Promise<string[]> {
  const { name, command } = action;
  const success = workspace.records.get(name)?.lastSuccess;
  if (success?.image.kind !== "built-in" || success.origin || success.database) return [];
  const { databaseFlag } = BUILT_INS.get(command.image) ?? {};
  const namesDatabase = databaseFlag && command.args.some((word) => word.startsWith(databaseFlag));
  if (subcommandOf(command)?.extracts !== "patients" || namesDatabase) return [];
  if (success.command !== recipeOf(workspace.project, action).command) return [];
  const paths: string[] = [];
  for (const { path, sha256 } of success.outputs.slice(0, MOST_PER_ACTION)) {
    if ((await workspace.hashes.of(path)) === sha256) paths.push(path);
  }
  return paths;
}

function summaryTable({ rows, columns }: TableSummary): Markup {
  const share = (count: number): string => {
    const percentage = Math.round((100 * count) / rows);
    if (count === 0 || count === rows) return count === 0 ? "0%" : "100%";
    return percentage === 0 ? "<1%" : percentage === 100 ? ">99%" : `${percentage}%`;
  };
  const shown = (value: string): string => shorten(value.replace(/(\.\d{3})\d+$/, "$1"), LONGEST_VALUE);
  const contents = ({ distinct, range, values }: ColumnSummary): string => {
    if (values) return values.map(([value, count]) => `${shown(value)} (${share(count)})`).join(", ");
    return range ? range.map(shown).join(" to ") : `${formatCount(distinct)} different values`;
  };
  const body = columns
    .slice(0, MOST_COLUMNS)
    .map(
      (column) =>
        html`<tr><td>${column.name}</td><td>${share(column.missing)}</td><td>${contents(column)}</td></tr>`,
    );
  return html`<details><summary>Dummy data: ${plural(rows, "row")} and ${plural(columns.length, "column")}</summary>
    <div class="scroll"><table class="data"><tr><th>Column</th><th>Missing</th><th>Values</th></tr>${body}</table></div></details>`;
}
