// A program that is used through a browser, and that only this machine can reach.
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { get } from "node:http";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { UserError } from "../../common/errors.ts";
import type { Resolved } from "../images/resolver.ts";
import type { ImageContext } from "../images/types.ts";
import { failureOf } from "../job/failure.ts";
import { newJobId } from "../job/folder.ts";
import { execute, launchOf } from "../job/launch.ts";
import { JobLog } from "../job/log.ts";
import type { JobOptions } from "../run/options.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import type { Launch } from "../sandbox/types.ts";
import { removeTree } from "../workspace/files.ts";
import { LOOPBACK, startRelay } from "./relay.ts";

const POLL_MS = 200;
const ANSWER_WAIT_MS = 5000;

export interface SessionOptions extends Pick<JobOptions, "sandbox" | "memoryBytes" | "cpus" | "onEvent"> {
  /** A real path. */
  readonly projectDir: string;
  readonly tag: string;
  readonly port?: number;
  readonly signal: AbortSignal;
  readonly onReady: (url: string) => void;
}

export interface WebProgram extends Pick<Launch, "env" | "isUnconfined"> {
  readonly resolved: Resolved;
  readonly port: number;
  /** The port on which it listens in a container. */
  readonly innerPort: number;
  readonly path: string;
}

/** The one asked for, or else the usual one if that is free, or else any. */
export async function choosePort(asked: number | undefined, usual: number): Promise<number> {
  for (const port of asked === undefined ? [usual, 0] : [asked]) {
    const server = createServer();
    if (!(await once(server.listen(port, LOOPBACK), "listening").catch(() => undefined))) continue;
    const found = (server.address() as AddressInfo).port;
    await once(server.close(), "close");
    return found;
  }
  throw new UserError(`port ${asked} is in use, or is not allowed. Give another, or leave --port out.`);
}

/** Resolves when the program ends, or the signal stops it. */
export async function serve(program: WebProgram, options: SessionOptions): Promise<void> {
  const { resolved, port, innerPort, path, env, isUnconfined } = program;
  const home = mkdtempSync(join(tmpdir(), "opensafely-ts-launch-"));
  const place = { id: newJobId(), workspace: options.projectDir, temp: home };
  const usual = launchOf(resolved, place, [], options);
  const launch = { ...usual, isUnconfined, env: { ...usual.env, ...env } };
  const log = new JobLog(join(home, "session.log"), () => {});
  let stopRelay: (() => void) | undefined;
  let hasEnded = false;
  try {
    if (launch.sandbox === "docker") stopRelay = await startRelay(port, place.id, innerPort);
    const url = `http://${LOOPBACK}:${port}${path}`;
    const announce = async (): Promise<void> => {
      while (!hasEnded && !(await answers(url))) await setTimeout(POLL_MS);
      if (!hasEnded) options.onReady(url);
    };
    void announce();
    const failure = failureOf(await execute(launch, log, options.signal));
    if (failure)
      throw new UserError([`the session failed: ${failure.message}`, ...log.lastLines()].join("\n  "));
  } finally {
    hasEnded = true;
    stopRelay?.();
    log.finish();
    await (await loadSandbox(launch.sandbox)).sweep(place.id);
    removeTree(home);
  }
}

function answers(url: string): Promise<boolean> {
  return new Promise((resolve) => {
    const request = get(new URL("/", url), { agent: false, timeout: ANSWER_WAIT_MS }, (response) => {
      response.destroy();
      resolve(true);
    });
    request.on("timeout", () => request.destroy()).on("error", () => resolve(false));
  });
}

/** bubblewrap is passed over, since a browser could not reach into it. */
export async function usesDocker({ sandbox = "auto" }: SessionOptions): Promise<boolean> {
  if (sandbox !== "auto" && sandbox !== "docker") return false;
  const problem = await (await loadSandbox("docker")).whyUnavailable();
  if (problem && sandbox === "docker") throw new UserError(`Docker cannot be used: ${problem}.`);
  return problem === undefined;
}

export function imageContext({ projectDir, signal, onEvent }: SessionOptions): ImageContext {
  return { projectDir, signal, onProgress: (progress) => onEvent?.({ type: "image-progress", ...progress }) };
}
