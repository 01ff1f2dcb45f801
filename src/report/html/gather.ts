// Reads all that a report says about each action, within a size that a browser opens readily.
import type { Finding } from "../../../common/findings.ts";
import type { ActionStatus } from "../../plan/staleness.ts";
import { checkOutput, dummyIds } from "../../privacy/disclosure.ts";
import type { Action, PrivacyLevel } from "../../project/types.ts";
import type { DisclosureFinding } from "../../run/events.ts";
import type { ProjectStatus } from "../../run/status.ts";
import { logFileOf } from "../../workspace/layout.ts";
import type { Attempt } from "../../workspace/run-record.schema.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { readLogLines } from "../log-text.ts";
import type { Markup } from "../markup.ts";
import { summariseDummyDatasets } from "./datasets.ts";
import { notShown, preview } from "./preview.ts";
import { Vetting } from "./vetting.ts";

const ALL_PREVIEWS_BYTES = 48 * 2 ** 20;
const ALL_LOGS_BYTES = 8 * 2 ** 20;
const LONGEST_LOG_BYTES = 2 ** 16;
const MOST_PREVIEWS_PER_ACTION = 100;

export interface OutputReport {
  readonly path: string;
  readonly level: PrivacyLevel | undefined;
  readonly findings: readonly DisclosureFinding[];
  readonly preview?: Markup;
}

export interface ActionReport extends ActionStatus {
  readonly action: Action;
  readonly lastRun?: Attempt;
  readonly findings: readonly Finding[];
  readonly log?: readonly string[];
  readonly outputs: readonly OutputReport[];
}

export async function gather(workspace: Workspace, status: ProjectStatus): Promise<ActionReport[]> {
  const { actions } = workspace.project;
  const vetting = new Vetting(workspace);
  const datasets = await summariseDummyDatasets(workspace);
  const ids = await dummyIds(workspace, actions.keys());
  let room = ALL_PREVIEWS_BYTES;
  const previewOf = async (path: string, findings: readonly DisclosureFinding[]): Promise<Markup> => {
    if (room <= 0) return notShown("the report is full");
    const vetted = await vetting.vet(path, findings);
    const markup = "bytes" in vetted ? preview(path, vetted.bytes) : notShown(vetted.withheld);
    room -= markup.text.length;
    return markup;
  };

  const reports: ActionReport[] = [];
  for (const action of actions.values()) {
    const outputs: OutputReport[] = [];
    let previews = 0;
    const paths = new Set(workspace.outputsOf(action));
    for (const path of paths) {
      const level = vetting.levelOf(path);
      const isModerate = level === "moderately_sensitive";
      const findings =
        isModerate && workspace.has(path) ? checkOutput(workspace.dir, path, action.name, ids) : [];
      const isShown = isModerate && !isOnePeriod(path, paths) && previews++ < MOST_PREVIEWS_PER_ACTION;
      outputs.push({
        path,
        level,
        findings,
        preview: isShown ? await previewOf(path, findings) : datasets.get(path),
      });
    }
    const { state, reasons } = status.actions[action.name]!;
    const logShare = Math.floor(ALL_LOGS_BYTES / (state === "failed" ? actions.size / 4 : actions.size));
    const log = readLogLines(workspace.dir, logFileOf(action.name), Math.min(LONGEST_LOG_BYTES, logShare));
    reports.push({
      action,
      state,
      reasons,
      lastRun: workspace.records.get(action.name)?.lastRun,
      findings: workspace.findingsOf(action.name),
      log,
      outputs,
    });
  }
  return reports;
}

/** cohortextractor writes a measure once for each date, and once with them all, which is the one to chart. */
function isOnePeriod(path: string, outputs: ReadonlySet<string>): boolean {
  const whole = path.replace(/(?<=measure_[^/]+)_\d{4}-\d\d-\d\d\.csv$/, ".csv");
  return whole !== path && outputs.has(whole);
}
