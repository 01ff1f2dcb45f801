// Finds a Docker or Podman engine.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type Docker from "dockerode";
import { errorCode, errorMessage } from "../../common/errors.ts";

const PROBE_MS = 10_000;

export interface Engine {
  readonly client: Docker;
  readonly cpus: number;
  /** The `uid:gid` whose files belong to the caller. */
  readonly user: string | undefined;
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

/** An empty path leaves dockerode to read DOCKER_HOST. */
function socketPaths(): string[] {
  const { DOCKER_HOST, XDG_RUNTIME_DIR } = process.env;
  if (DOCKER_HOST) return [/^(?:unix|npipe):\/\/(.+)/.exec(DOCKER_HOST)?.[1] ?? ""];
  if (process.platform === "win32") return ["//./pipe/docker_engine", "//./pipe/podman-machine-default"];
  const inHome = [
    ".docker/run/docker.sock",
    ".docker/desktop/docker.sock",
    ".colima/default/docker.sock",
    ".rd/docker.sock",
  ];
  return [
    "/var/run/docker.sock",
    ...inHome.map((path) => join(homedir(), path)),
    ...(XDG_RUNTIME_DIR
      ? ["docker.sock", "podman/podman.sock"].map((path) => join(XDG_RUNTIME_DIR, path))
      : []),
    "/run/podman/podman.sock",
  ].filter((path) => existsSync(path));
}

async function connect(): Promise<Connection> {
  let problem = "no engine is running. Start Docker Desktop, Docker Engine or Podman, or set DOCKER_HOST";
  for (const socketPath of socketPaths()) {
    const { default: Client } = await import("dockerode");
    try {
      const options = socketPath ? { socketPath } : {};
      const info = await new Client({ ...options, timeout: PROBE_MS }).info();
      return {
        engine: { client: new Client(options), cpus: info.NCPU, user: userFor(info.SecurityOptions ?? []) },
      };
    } catch (error) {
      const where = socketPath || process.env.DOCKER_HOST;
      problem =
        errorCode(error) === "EACCES"
          ? `you may not use ${where}. Ask to be added to the group docker`
          : `the engine at ${where} does not answer (${errorMessage(error)}). Start it, or correct DOCKER_HOST`;
    }
  }
  return { problem };
}

function userFor(securityOptions: readonly string[]): string | undefined {
  // A rootless engine maps the container's root to the caller, as Docker Desktop's file sharing does.
  if (process.platform !== "linux" || securityOptions.some((option) => option.includes("rootless")))
    return undefined;
  return `${process.getuid!()}:${process.getgid!()}`;
}
