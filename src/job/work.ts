// What a job does once its files are staged. It is plain data, so that another machine can do it.
import { constants, copyFileSync } from "node:fs";
import type { Writable } from "node:stream";
import { UserError } from "../../common/errors.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import type { Launch } from "../sandbox/types.ts";
import { statEntry } from "../workspace/files.ts";
import { execute, type Outcome } from "./launch.ts";

/** Node cannot read a longer text. */
const LARGEST_RECORDING_BYTES = 500 * 2 ** 20;

export interface Work {
  /** For a database action: it runs first, without the database, and hands on one file and nothing else. */
  readonly recording?: { readonly launch: Launch; readonly from: string; readonly to: string };
  readonly launch: Launch;
  /** For the two together. */
  readonly timeoutMs?: number;
}

/** Does a job's work on this machine. */
export async function perform(work: Work, log: Writable, signal: AbortSignal): Promise<Outcome> {
  const { recording, launch, timeoutMs } = work;
  if (!recording) return execute(launch, log, signal, timeoutMs);

  const started = Date.now();
  const recorded = await execute(recording.launch, log, signal, timeoutMs);
  if (recorded.kind !== "exited" || recorded.status !== 0) return recorded;
  // With nothing of the user's program left alive, the file cannot change between the check and the copy.
  if (!(await (await loadSandbox(launch.sandbox)).sweep(launch.jobId)))
    throw new UserError("the program that read its definition could not be stopped. Run it again.");
  const stats = statEntry(recording.from);
  if (!stats?.isFile() || stats.size > LARGEST_RECORDING_BYTES)
    throw new UserError(
      "it recorded no definition to run on the database. Check its command, on dummy data.",
    );
  copyFileSync(recording.from, recording.to, constants.COPYFILE_EXCL);

  const outcome = await execute(
    launch,
    log,
    signal,
    timeoutMs && Math.max(1, started + timeoutMs - Date.now()),
  );
  return outcome.kind === "timeout" ? { ...outcome, limitMs: timeoutMs! } : outcome;
}
