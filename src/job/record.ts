// Writes down how a job ended. A success puts its outputs in place, and a failure leaves the last good ones alone.
import { join } from "node:path";
import { explainError, isDiskFull } from "../../common/errors.ts";
import type { Action } from "../project/types.ts";
import { keepWritten } from "../workspace/collect.ts";
import { commitOutputs } from "../workspace/commit.ts";
import { flushFile } from "../workspace/durable.ts";
import { removeTree } from "../workspace/files.ts";
import { FAILED_FOLDER, fileNameOf } from "../workspace/layout.ts";
import { writeRecord } from "../workspace/records.ts";
import { keepUsersFiles } from "../workspace/replaced.ts";
import {
  type Attempt,
  type OutputFile,
  RECORD_FORMAT_VERSION,
  type RunRecord,
  type Success,
} from "../workspace/run-record.schema.ts";
import type { Staged } from "../workspace/stage.ts";
import type { Workspace } from "../workspace/workspace.ts";
import type { JobFolder } from "./folder.ts";

const LARGE_FILE_BYTES = 16 * 2 ** 20;

export interface EndedJob {
  readonly workspace: Workspace;
  readonly action: Action;
  readonly folder: JobFolder;
  readonly lastRun: Attempt;
  readonly warn: (message: string) => void;
}

type Leftovers = Pick<Success, "leftovers" | "leftoverHashes">;

export async function recordSuccess(
  { workspace, action, folder, lastRun, warn }: EndedJob,
  success: Omit<Success, "jobId" | keyof Leftovers>,
): Promise<void> {
  const record: RunRecord = {
    formatVersion: RECORD_FORMAT_VERSION,
    action: action.name,
    lastRun,
    lastSuccess: { jobId: lastRun.jobId, ...success, ...leftoversAfter(workspace, action, success.outputs) },
  };
  for (const { path, size } of success.outputs)
    if (size > LARGE_FILE_BYTES) await flushFile(join(folder.workspace, path));
  const warnings = await keepUsersFiles(workspace, success.outputs);
  removeTree(join(workspace.dir, failedFolderOf(action)));
  folder.dropTicket();
  commitOutputs({ dir: workspace.dir, jobFolder: folder.path, from: folder.workspace, record });
  workspace.update(record);
  for (const warning of warnings) warn(warning);
}

function leftoversAfter(workspace: Workspace, action: Action, outputs: readonly OutputFile[]): Leftovers {
  const before = workspace.records.get(action.name)?.lastSuccess;
  if (!before) return { leftovers: [] };
  const written = [...(before.leftoverHashes ?? []), ...before.outputs];
  const former = new Set([...before.leftovers, ...before.outputs.map(({ path }) => path)]);
  for (const { path } of outputs) former.delete(path);
  const leftovers = new Set([...former].filter((path) => workspace.has(path)));
  const leftoverHashes = written.flatMap(({ path, sha256 }) => (leftovers.has(path) ? { path, sha256 } : []));
  return { leftovers: [...leftovers], ...(leftoverHashes.length > 0 && { leftoverHashes }) };
}

/** Returns the folder that holds what the job wrote, if it wrote anything. */
export function recordFailure(job: EndedJob, staged: Staged | undefined): string | undefined {
  const { workspace, action, folder, lastRun, warn } = job;
  const keptIn = join(workspace.dir, failedFolderOf(action));
  const record: RunRecord = {
    formatVersion: RECORD_FORMAT_VERSION,
    action: action.name,
    lastRun,
    lastSuccess: workspace.records.get(action.name)?.lastSuccess,
  };
  const tolerate = (consequence: string, work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (explainError(error) === undefined) throw error;
      warn(`${consequence}: ${explainError(error)}`);
    }
  };

  let isKept = false;
  tolerate("what it wrote could not be kept", () => {
    folder.dropTicket();
    removeTree(keptIn);
    isKept = staged !== undefined && keepWritten({ action, dir: folder.workspace, staged }, keptIn);
  });
  tolerate("its failure could not be recorded", () => {
    try {
      writeRecord(workspace.dir, record);
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      // Unrecorded, the failure would let the old outputs pass for good ones, so the job's files make room.
      isKept = false;
      for (const path of [keptIn, folder.workspace, folder.temp]) removeTree(path);
      writeRecord(workspace.dir, record);
    }
  });
  workspace.update(record);
  return isKept ? failedFolderOf(action) : undefined;
}

function failedFolderOf({ name }: Action): string {
  return `${FAILED_FOLDER}/${fileNameOf(name)}`;
}
