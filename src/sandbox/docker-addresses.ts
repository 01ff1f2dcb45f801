// Where a Docker or Podman engine may be listening.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { UserError } from "../../common/errors.ts";

export interface EngineAddress {
  /** A socket or a named pipe. Without one, dockerode reads DOCKER_HOST. */
  readonly socketPath?: string;
  /** The variable that chose it. No other address is then tried. */
  readonly chosenBy?: "DOCKER_HOST" | "DOCKER_CONTEXT";
}

const PIPES = ["docker_engine", "dockerDesktopLinuxEngine", "podman-machine-default"];

const SOCKETS_IN_HOME = [
  ".docker/run/docker.sock",
  ".docker/desktop/docker.sock",
  ".orbstack/run/docker.sock",
  ".colima/default/docker.sock",
  ".config/colima/default/docker.sock",
  ".rd/docker.sock",
  ".local/share/containers/podman/machine/podman.sock",
  ".local/share/containers/podman/machine/qemu/podman.sock",
];

/** In the order in which to try them, which begins as the `docker` command's does. */
export function engineAddresses(): EngineAddress[] {
  const { DOCKER_HOST, DOCKER_CONTEXT } = process.env;
  if (DOCKER_HOST) return [{ socketPath: socketOf(DOCKER_HOST), chosenBy: "DOCKER_HOST" }];
  if (DOCKER_CONTEXT && DOCKER_CONTEXT !== "default") {
    const socketPath = socketOfContext(DOCKER_CONTEXT);
    if (socketPath) return [{ socketPath, chosenBy: "DOCKER_CONTEXT" }];
    throw new UserError(
      `DOCKER_CONTEXT is ${DOCKER_CONTEXT}, which is not an engine on this machine. Choose one from \`docker context ls\``,
    );
  }
  const current = DOCKER_CONTEXT ? undefined : readDockerFile("config.json")?.currentContext;
  const preferred = typeof current === "string" ? socketOfContext(current) : undefined;
  return [...new Set([...(preferred ? [preferred] : []), ...usualSockets()])].map((socketPath) => ({
    socketPath,
  }));
}

function usualSockets(): string[] {
  if (process.platform === "win32") return PIPES.map((name) => `//./pipe/${name}`);
  const { XDG_RUNTIME_DIR } = process.env;
  const inRuntimeFolder = ["docker.sock", "podman/podman.sock", "podman/podman-machine-default-api.sock"];
  // Only on macOS is the temporary folder the user's own. Elsewhere anyone could put a socket in it.
  const runtimeFolder = process.platform === "darwin" ? tmpdir() : XDG_RUNTIME_DIR;
  return [
    "/var/run/docker.sock",
    ...SOCKETS_IN_HOME.map((path) => join(homedir(), path)),
    ...(runtimeFolder ? inRuntimeFolder.map((path) => join(runtimeFolder, path)) : []),
    "/run/podman/podman.sock",
  ];
}

function socketOf(host: string): string | undefined {
  return /^(?:unix|npipe):\/\/(.+)/.exec(host)?.[1];
}

/** Undefined for an engine on another machine, which could not mount a job's files. */
function socketOfContext(name: string): string | undefined {
  const id = createHash("sha256").update(name).digest("hex");
  return socketOf(String(readDockerFile(`contexts/meta/${id}/meta.json`)?.Endpoints?.docker?.Host));
}

interface DockerFile {
  readonly currentContext?: unknown;
  readonly Endpoints?: { readonly docker?: { readonly Host?: unknown } };
}

function readDockerFile(path: string): DockerFile | undefined {
  try {
    return JSON.parse(
      readFileSync(join(process.env.DOCKER_CONFIG || join(homedir(), ".docker"), path), "utf8"),
    );
  } catch {
    return undefined;
  }
}
