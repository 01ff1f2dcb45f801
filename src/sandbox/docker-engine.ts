// Finds a Docker or Podman engine.
import { existsSync } from "node:fs";
import type Docker from "dockerode";
import { errorCode, errorMessage, UserError } from "../../common/errors.ts";
import { type EngineAddress, engineAddresses } from "./docker-addresses.ts";

const PROBE_MS = 10_000;

export interface Engine {
  readonly client: Docker;
  readonly cpus: number;
  /** The `uid:gid` whose files belong to the caller. */
  readonly user: string | undefined;
}

interface EngineInfo {
  readonly NCPU: number;
  readonly OSType?: string;
  readonly OperatingSystem?: string;
  readonly KernelVersion?: string;
  readonly SecurityOptions?: readonly string[] | null;
}

export type Connection =
  { readonly engine: Engine } | { readonly engine?: undefined; readonly problem: string };

let connection: Promise<Connection> | undefined;

export function connectToEngine(): Promise<Connection> {
  connection ??= connect().then((result) => {
    // A program that uses the library may start the engine and try again.
    if (!result.engine) connection = undefined;
    return result;
  });
  return connection;
}

async function connect(): Promise<Connection> {
  let addresses: EngineAddress[];
  try {
    addresses = engineAddresses();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { problem: error.message };
  }
  let problem: string | undefined;
  for (const address of addresses) {
    const { socketPath, chosenBy } = address;
    // To look for a named pipe would use up a connection to it.
    if (!chosenBy && process.platform !== "win32" && !existsSync(socketPath!)) continue;
    const { default: Client } = await import("dockerode");
    try {
      const options = socketPath ? { socketPath } : {};
      const info: EngineInfo = await new Client({ ...options, timeout: PROBE_MS }).info();
      if (info.OSType !== "windows")
        return { engine: { client: new Client(options), cpus: info.NCPU, user: userFor(info) } };
      problem ??= "the engine runs Windows containers. In Docker Desktop's menu, switch to Linux containers";
    } catch (error) {
      if (chosenBy || errorCode(error) !== "ENOENT") problem ??= whyNoAnswer(address, error);
    }
  }
  return {
    problem:
      problem ?? "no engine is running. Start Docker Desktop, Docker Engine or Podman, or set DOCKER_HOST",
  };
}

function whyNoAnswer({ socketPath, chosenBy }: EngineAddress, error: unknown): string {
  const where = socketPath ?? process.env.DOCKER_HOST;
  if (errorCode(error) === "EACCES" || errorCode(error) === "EPERM")
    return `you may not use ${where}. Ask to be added to the group ${process.platform === "win32" ? "docker-users" : "docker"}`;
  return `the engine at ${where} does not answer (${errorMessage(error)}). Start it${chosenBy ? `, or correct ${chosenBy}` : ""}`;
}

function userFor({ SecurityOptions, OperatingSystem, KernelVersion = "" }: EngineInfo): string | undefined {
  // A rootless engine maps the container's root to the caller. So does Docker Desktop's file sharing, except in WSL.
  const rootIsCaller =
    process.platform !== "linux" ||
    SecurityOptions?.some((option) => option.includes("rootless")) ||
    (OperatingSystem === "Docker Desktop" && !/microsoft|wsl/i.test(KernelVersion));
  return rootIsCaller ? undefined : `${process.getuid!()}:${process.getgid!()}`;
}
