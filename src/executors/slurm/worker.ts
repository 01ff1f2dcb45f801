// What Slurm runs on a node: the job's work, in the sandbox that it would have had on the runner's machine.
import { writeFileSync } from "node:fs";
import { errorCode, explainError, UserError } from "../../../common/errors.ts";
import type { Outcome } from "../../job/launch.ts";
import { JobLog } from "../../job/log.ts";
import { readTicket } from "../../job/pick-up.ts";
import { perform } from "../../job/work.ts";
import { loadSandbox } from "../../sandbox/sandboxes.ts";
import { writeWhole } from "../../workspace/files.ts";
import { jobFiles } from "./job-files.ts";

export async function workOnNode(folder: string, signal: AbortSignal): Promise<void> {
  const work = readTicket(folder)?.work;
  if (!work) throw new UserError(`${folder} holds no job that this release of opensafely-ts can run.`);
  const files = jobFiles(folder);
  try {
    writeFileSync(files.claim, "", { flag: "wx" });
  } catch (error) {
    if (errorCode(error) === "EEXIST") return;
    throw error;
  }

  const log = new JobLog(files.output, () => {});
  const sandbox = await loadSandbox(work.launch.sandbox);
  let outcome: Outcome;
  try {
    const problem = await sandbox.whyUnavailable();
    if (problem) throw new UserError(`its node cannot use ${work.launch.sandbox}: ${problem}.`);
    outcome = await perform(work, log, signal);
  } catch (error) {
    const message = explainError(error);
    if (message === undefined) throw error;
    outcome = { kind: "failed", failure: { cause: "sandbox", message } };
  } finally {
    await sandbox.sweep(work.launch.jobId);
    log.finish();
  }
  writeWhole(files.outcome, JSON.stringify(outcome));
}
