// Windows refuses to replace, move or delete a file while another program has it open. A virus scanner or
// OneDrive lets go within moments; Excel holds on until the user closes the file.
import { existsSync, renameSync, rmSync } from "node:fs";
import { errorCode, UserError } from "./errors.ts";

const WAITS_MS = [10, 20, 50, 100, 200, 400, 800, 1500, 2000];

export function renameWhenFree(from: string, to: string): void {
  // The user is told of the file that would be replaced, or else of the one that would be moved.
  retryWhileHeld(existsSync(to) ? to : from, () => renameSync(from, to));
}

/** Removes a file, if there is one. */
export function removeWhenFree(path: string): void {
  retryWhileHeld(path, () => rmSync(path, { force: true }));
}

/** Waits about five seconds in all, and then throws a UserError that names `path`. Other errors pass through. */
export function retryWhileHeld<Result>(path: string, change: () => Result): Result {
  for (let attempt = 0; ; attempt++) {
    try {
      return change();
    } catch (error) {
      if (!mayBeHeld(error)) throw error;
      const wait = WAITS_MS[attempt];
      if (wait === undefined) {
        throw new UserError(
          `cannot change ${path}: it is open in another program, such as Excel, or is read-only. Close it, and try again.`,
        );
      }
      // The wait blocks, because callers rely on nothing else happening between their steps.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
}

/** Windows gives the same codes for a held file as for one that the user may not change. */
function mayBeHeld(error: unknown): boolean {
  const code = errorCode(error);
  return code === "EBUSY" || (process.platform === "win32" && (code === "EPERM" || code === "EACCES"));
}
