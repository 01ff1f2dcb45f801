// What the server, or an output checker, would object to, found while the data is still dummy data.
import { explainError } from "../../common/errors.ts";
import { isBuiltIn } from "../images/built-ins.ts";
import { applyChecklist } from "../release/checklist.ts";
import type { DisclosureFinding, JobResult } from "../run/events.ts";
import type { Site } from "../site/types.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { KnownIds } from "./ids/id-set.ts";
import { IdSet } from "./ids/id-set.ts";
import { readIds, sensitiveTables } from "./ids/read-ids.ts";
import { acceptedOutputs } from "./ledger.ts";
import { inspectLevel4 } from "./level4.ts";
import { judgeLog } from "./logs.ts";

/** Checks the logs and the moderately sensitive outputs that a run wrote. */
export async function checkDisclosure(
  workspace: Workspace,
  results: readonly JobResult[],
  data: Site["data"],
): Promise<DisclosureFinding[]> {
  const { dir } = workspace;
  // Where patterns overlap, the file is that of the action that wrote it last.
  const writers = new Map<string, string>();
  for (const result of results) {
    for (const { path, level } of result.status === "succeeded" ? result.outputs : []) {
      if (level === "moderately_sensitive") writers.set(path, result.action);
      else writers.delete(path);
    }
  }
  // A backend has already withheld what breaks its rules, and said so. A note would quote such a file's header.
  if (data === "real") {
    const accepted = acceptedOutputs(dir);
    return [...writers].flatMap(([path, action]) =>
      accepted.has(path) ? checkOutput(dir, path, action) : [],
    );
  }

  const logs = results.flatMap((result) =>
    "log" in result && isScript(workspace, result.action) ? result : [],
  );
  const checks = [
    ...Array.from(writers, ([path, action]) => ({
      action,
      check: (ids?: KnownIds) => checkOutput(dir, path, action, ids),
    })),
    ...logs.map(({ action, log }) => ({
      action,
      check: (ids?: KnownIds) => checkLog(dir, log, action, ids!),
    })),
  ];
  // Reading the tables takes time, so each check is first tried with no ids, to see whether it asks for them.
  const asking = new Set<number>();
  const none = new IdSet();
  const findings = checks.map(({ action, check }, at) => {
    const ask = (): IdSet => {
      asking.add(at);
      return none;
    };
    return check(isScript(workspace, action) ? ask : undefined);
  });
  const ids = await dummyIds(
    workspace,
    Array.from(asking, (at) => checks[at]!.action),
  );
  return checks.flatMap(({ check }, at) => (asking.has(at) ? check(ids) : findings[at]!));
}

/** On real data the built-in actions print no patient's value, whatever they print on dummy data. */
function isScript({ project }: Workspace, action: string): boolean {
  return !isBuiltIn(project.actions.get(action)!.command);
}

/** The ids in the highly sensitive tables of these actions, and of all that they need, however indirectly. */
export async function dummyIds(workspace: Workspace, names: Iterable<string>): Promise<KnownIds> {
  const { actions } = workspace.project;
  const upstream = new Set(names);
  for (const name of upstream) for (const need of actions.get(name)!.needs) upstream.add(need);
  const outputs = [...upstream].flatMap((name) => workspace.outputsOf(actions.get(name)!));
  const ids = new IdSet();
  try {
    await readIds(workspace.dir, [...sensitiveTables(workspace, outputs).keys()], ids);
  } catch (error) {
    // Nothing is at stake with dummy data, so the checks go on with the ids that were read.
    if (explainError(error) === undefined) throw error;
  }
  return () => ids;
}

/** Gives the rules that the file breaks or, if it breaks none, one note on the gravest item of the checklist. */
export function checkOutput(dir: string, path: string, action: string, ids?: KnownIds): DisclosureFinding[] {
  return orUnreadable(path, action, () => {
    const inspection = inspectLevel4(dir, path, ids);
    const { reasons } = inspection.verdict;
    if (reasons.length > 0)
      return reasons.map((reason) => ({ action, path, severity: "warning", ...reason }));
    return applyChecklist(path, inspection)
      .slice(0, 1)
      .map(({ rule, message }) => ({ action, path, severity: "note", rule, message }));
  });
}

function checkLog(dir: string, path: string, action: string, ids: KnownIds): DisclosureFinding[] {
  return orUnreadable(path, action, () => {
    const { reason } = judgeLog(dir, path, ids);
    return reason === undefined
      ? []
      : [{ action, path, severity: "warning", rule: "id-values", message: reason }];
  });
}

function orUnreadable(path: string, action: string, check: () => DisclosureFinding[]): DisclosureFinding[] {
  try {
    return check();
  } catch (error) {
    const cause = explainError(error);
    if (cause === undefined) throw error;
    return [{ action, path, severity: "warning", rule: "unreadable", message: cause }];
  }
}
