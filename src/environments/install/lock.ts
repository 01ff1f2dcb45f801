import { mkdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { LockedError, lockProject } from "../../workspace/lock.ts";
import { environmentsFolder } from "../store.ts";

const RETRY_MS = 1000;

/** One process at a time changes the environments, since they share their downloads. The others wait. */
export async function withEnvironmentsLocked<Result>(
  signal: AbortSignal,
  notify: (message: string) => void,
  work: () => Promise<Result>,
): Promise<Result> {
  mkdirSync(environmentsFolder(), { recursive: true });
  for (let tries = 0; ; tries++) {
    const release = await lockProject(environmentsFolder()).catch((error) => {
      if (!(error instanceof LockedError)) throw error;
    });
    if (release) return work().finally(release);
    if (tries === 0) notify("Another `env` command is changing the environments. Waiting for it to finish.");
    await setTimeout(RETRY_MS, undefined, { signal });
  }
}
