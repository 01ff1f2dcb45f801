import { mkdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { LockedError, lockProject } from "../../workspace/lock.ts";

const RETRY_MS = 1000;

/** One process at a time works in a folder of the cache. The others wait. */
export async function withLock<Result>(
  folder: string,
  signal: AbortSignal,
  notify: (message: string) => void,
  work: () => Promise<Result>,
): Promise<Result> {
  mkdirSync(folder, { recursive: true });
  for (let tries = 0; ; tries++) {
    const release = await lockProject(folder).catch((error) => {
      if (!(error instanceof LockedError)) throw error;
    });
    if (release) return work().finally(release);
    if (tries === 2) notify("Another `env` command is changing the environments. Waiting for it to finish.");
    await setTimeout(RETRY_MS, undefined, { signal });
  }
}
