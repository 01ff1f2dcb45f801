// What the host's process table says of a job.

import { readdirSync, readFileSync } from "node:fs";
import { execaSync } from "execa";

/** In the environment of each of a job's processes, so that even a daemon that left its parent can be found. */
export const JOB_VARIABLE = "OPENSAFELY_TS_JOB";

/** Empty once the process has gone, and where there is no /proc. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "latin1");
  } catch {
    return "";
  }
}

function listProc(path: string): string[] {
  try {
    return readdirSync(`/proc/${path}`).filter((name) => /^\d+$/.test(name));
  } catch {
    return [];
  }
}

export function kill(pid: number, signal: NodeJS.Signals = "SIGKILL"): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has already gone.
  }
}

function processesOf(jobId: string): number[] {
  const mark = `${JOB_VARIABLE}=${jobId}`;
  if (process.platform === "linux")
    return listProc("")
      .filter((pid) => readProc(`${pid}/environ`).includes(mark))
      .map(Number);
  if (process.platform === "win32") return [];
  const { stdout } = execaSync("ps", ["-axEww", "-o", "pid=,command="], {
    reject: false,
    maxBuffer: 2 ** 28,
  });
  return (stdout ?? "")
    .split("\n")
    .filter((line) => line.includes(mark))
    .map((line) => Number.parseInt(line, 10));
}

/** Looks again after each round, since a process may fork while it is being found. */
export function killJob(jobId: string): boolean {
  for (let round = 0; round < 100; round++) {
    const pids = processesOf(jobId);
    if (pids.length === 0) return true;
    for (const pid of pids) kill(pid);
  }
  return false;
}

export function descendantsOf(root: number): string[] {
  const pids = [String(root)];
  for (const pid of pids) {
    for (const task of listProc(`${pid}/task`))
      pids.push(...(readProc(`${pid}/task/${task}/children`).match(/\d+/g) ?? []));
  }
  return pids;
}

function totalBytes(pids: readonly string[], file: string, field: RegExp): number {
  return pids.reduce((sum, pid) => sum + Number(field.exec(readProc(`${pid}/${file}`))?.[1] ?? 0) * 1024, 0);
}

/** Quick, but counts a page once for each process that shares it. */
export function residentBytes(pids: readonly string[]): number {
  return totalBytes(pids, "status", /^VmRSS:\s+(\d+)/m);
}

/** Slower, and exact: shared pages count once, and files that are only mapped do not count. */
export function ownedBytes(pids: readonly string[]): number {
  return (
    totalBytes(pids, "smaps_rollup", /^Pss_Anon:\s+(\d+)/m) +
    totalBytes(pids, "smaps_rollup", /^Pss_Shmem:\s+(\d+)/m)
  );
}
