import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { ACTION_ENV, DUMMY_BACKEND } from "../../common/action-environment.ts";
import { BUILT_INS } from "../images/built-ins.ts";
import { IMAGE_LANGUAGES } from "../images/host-runtimes.ts";
import type { Resolved } from "../images/resolver.ts";
import type { JobOptions } from "../run/options.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { type Console, type Exit, type Launch, TEMP } from "../sandbox/types.ts";
import type { Failure } from "../workspace/run-record.schema.ts";

export interface JobPlace {
  readonly id: string;
  readonly workspace: string;
  readonly temp: string;
}

export type Outcome =
  | Exit
  | ({ readonly peakMemoryBytes?: number } & (
      | { readonly kind: "timeout"; readonly limitMs: number }
      /** A cluster ended it, and says why. */
      | { readonly kind: "failed"; readonly failure: Failure }
    ));

export function usesSeed({ runtime: { identity } }: Resolved): boolean {
  return identity.kind === "built-in" && BUILT_INS.get(identity.name)?.usesSeed === true;
}

export const SEED_USED_FILE = "opensafely-ts-seed-used";

/** A Python script on the host can reach the built-in matching, as `osmatching`. */
export function mayUseSeed(resolved: Resolved): boolean {
  const { kind, name } = resolved.runtime.identity;
  return usesSeed(resolved) || (kind === "host" && IMAGE_LANGUAGES.get(name) === "python");
}

export function findingsFileOf({ id }: JobPlace): string {
  return `findings-${id}.json`;
}

export function launchOf(
  resolved: Resolved,
  place: JobPlace,
  hidden: readonly string[],
  options: JobOptions,
): Launch {
  const { runtime, command } = resolved;
  const { seed, dummyData, memoryBytes, cpus } = options;
  const program = runtime.program(command.args, place.workspace);
  const isBuiltIn = runtime.identity.kind === "built-in";
  return {
    ...program,
    sandbox: runtime.sandbox,
    jobId: place.id,
    workspace: place.workspace,
    temp: place.temp,
    env: {
      HOME: TEMP,
      [ACTION_ENV.backend]: DUMMY_BACKEND,
      // So that the log is written as the job runs.
      PYTHONUNBUFFERED: "1",
      ...(mayUseSeed(resolved) && seed !== undefined && { [ACTION_ENV.seed]: String(seed) }),
      ...(mayUseSeed(resolved) && !isBuiltIn && { [ACTION_ENV.seedUsed]: SEED_USED_FILE }),
      ...(usesSeed(resolved) && dummyData && { [ACTION_ENV.dummyData]: dummyData }),
      ...(isBuiltIn && { [ACTION_ENV.findings]: findingsFileOf(place) }),
      ...(isBuiltIn && memoryBytes && { [ACTION_ENV.memoryBytes]: String(memoryBytes) }),
      ...(isBuiltIn && cpus && { [ACTION_ENV.cpus]: String(cpus) }),
      ...program.env,
    },
    hidden: [...hidden, homedir()].filter((path) => existsSync(path)).map((path) => realpathSync(path)),
    limits: { memoryBytes, cpus },
  };
}

/** Runs a launch on this machine. */
export async function execute(
  launch: Launch,
  console: Console,
  signal: AbortSignal,
  timeoutMs?: number,
): Promise<Outcome> {
  const sandbox = await loadSandbox(launch.sandbox);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  const timer = timeoutMs === undefined ? undefined : setTimeout(abort, timeoutMs);
  signal.addEventListener("abort", abort);
  if (signal.aborted) abort();
  try {
    const exit = await sandbox.run(launch, console, stop.signal);
    return exit.kind === "stopped" && !signal.aborted
      ? { ...exit, kind: "timeout", limitMs: timeoutMs! }
      : exit;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", abort);
  }
}
