import { join } from "node:path";
import type { Duplex, Readable } from "node:stream";
import { finished } from "node:stream/promises";
import type { Container, ContainerCreateOptions } from "dockerode";
import { errorMessage, UserError } from "../../common/errors.ts";
import { writeWhole } from "../workspace/files.ts";
import { connectToEngine, type Engine } from "./docker-engine.ts";
import { attachConsole, isInteractive } from "./docker-streams.ts";
import { threadLimits } from "./thread-limits.ts";
import { type Console, type Exit, type Launch, type Sandbox, TEMP, WORKSPACE } from "./types.ts";

/** On every container and image that we make. */
export const DOCKER_LABEL = "org.opensafely-ts";

/** OpenSAFELY's own defaults. */
const DEFAULT_MEMORY_BYTES = 4 * 2 ** 30;
const DEFAULT_CPUS = 2;
/** Asking the engine for statistics is not free, so jobs shorter than this have no peak memory. */
const STATISTICS_AFTER_MS = 500;

/** How Docker, crun and runc say that a rootless engine was given no control over processor time. */
const NO_CPU_CONTROL = /NanoCPUs can ?not be set|controller .cpu. is not available|cpu\.max/i;
/** On macOS and Windows the engine is in a virtual machine, which sees only some folders. */
const UNSHARED_FOLDER = /mounts denied|bind source path does not exist|is not shared from/i;

const enginesWithoutCpuControl = new WeakSet<Engine>();

export const containerName = (jobId: string): string => `opensafely-ts-${jobId}`;
const hostsFile = ({ temp }: Launch): string => join(temp, ".hosts");

export const docker: Sandbox = {
  async whyUnavailable() {
    const connection = await connectToEngine();
    return connection.engine ? undefined : connection.problem;
  },

  async run(launch, console, signal) {
    const connection = await connectToEngine();
    if (!connection.engine) throw new UserError(`Docker cannot be used: ${connection.problem}.`);
    // With its networking off the engine writes none, and R's clusters and Jupyter's kernels need the name.
    writeWhole(hostsFile(launch), "127.0.0.1 localhost\n");
    try {
      return await runWithinLimits(connection.engine, launch, console, signal);
    } catch (error) {
      const refused = (error as { statusCode?: number }).statusCode !== undefined;
      const advice = UNSHARED_FOLDER.test(errorMessage(error))
        ? "\nThe engine cannot see that folder. Add it to the engine's file sharing, or move the study into your home folder."
        : "";
      throw new UserError(
        refused
          ? `Docker could not run it: ${errorMessage(error).trim()}${advice}`
          : `the Docker engine stopped answering (${errorMessage(error)}). Start it again, then rerun.`,
      );
    }
  },

  async sweep(jobId) {
    const { engine } = await connectToEngine();
    try {
      await engine?.client.getContainer(containerName(jobId)).remove({ force: true, v: true });
      return engine !== undefined;
    } catch (error) {
      // 409: the engine is already removing it, for a runner that was killed.
      return [404, 409].includes((error as { statusCode?: number }).statusCode ?? 0);
    }
  },
};

/** An engine's own account of what it can limit is not reliable, so the first job finds out. */
async function runWithinLimits(
  engine: Engine,
  launch: Launch,
  console: Console,
  signal: AbortSignal,
): Promise<Exit> {
  if (!enginesWithoutCpuControl.has(engine)) {
    try {
      return await runContainer(engine, containerOptions(engine, launch, console), console, signal);
    } catch (error) {
      if (!NO_CPU_CONTROL.test(errorMessage(error))) throw error;
      enginesWithoutCpuControl.add(engine);
      await docker.sweep(launch.jobId);
    }
  }
  // As under bubblewrap, --cpus then sets the thread count of numerical libraries.
  const withThreads = { ...launch, env: { ...threadLimits(launch.limits), ...launch.env } };
  const unlimited = containerOptions(engine, withThreads, console);
  delete unlimited.HostConfig!.NanoCpus;
  return runContainer(engine, unlimited, console, signal);
}

async function runContainer(
  engine: Engine,
  options: ContainerCreateOptions,
  console: Console,
  signal: AbortSignal,
): Promise<Exit> {
  const container = await engine.client.createContainer(options);
  const stdin = console === "inherit";
  const stream = (await container.attach({
    stream: true,
    stdout: true,
    stderr: true,
    stdin,
    hijack: stdin,
  })) as Duplex;
  const drained = finished(stream, { writable: false }).catch(() => {});
  const detach = attachConsole(stream, console);
  const stop = (): void => void container.kill().catch(() => {});
  const memory = watchMemory(container);
  try {
    if (signal.aborted) return { kind: "stopped" };
    await container.start();
    signal.addEventListener("abort", stop);
    if (signal.aborted) stop();
    if (options.Tty)
      await container.resize({ h: process.stdout.rows, w: process.stdout.columns }).catch(() => {});
    // The stream ends with the container or with the engine, whereas a wait that is cut off never returns.
    await drained;
    const stopped = signal.aborted;
    const { StatusCode: status } = await container.wait();

    const peakMemoryBytes = memory.peak();
    if (stopped) return { kind: "stopped", peakMemoryBytes };
    if (status !== 0 && (await container.inspect()).State.OOMKilled) {
      return { kind: "out-of-memory", limitBytes: options.HostConfig!.Memory, peakMemoryBytes };
    }
    return { kind: "exited", status, peakMemoryBytes };
  } finally {
    signal.removeEventListener("abort", stop);
    memory.stop();
    detach();
    stream.destroy();
  }
}

function containerOptions(engine: Engine, launch: Launch, console: Console): ContainerCreateOptions {
  const { memoryBytes = DEFAULT_MEMORY_BYTES, cpus = DEFAULT_CPUS } = launch.limits;
  const stdin = console === "inherit";
  return {
    name: containerName(launch.jobId),
    Image: launch.image,
    Cmd: [...launch.argv],
    ...(launch.entrypoint !== undefined && { Entrypoint: [launch.entrypoint] }),
    Env: Object.entries(launch.env).map(([name, value]) => `${name}=${value}`),
    WorkingDir: WORKSPACE,
    Hostname: "localhost",
    // Even for the network "none", setting one up takes half of a container's start.
    NetworkDisabled: true,
    User: launch.isUnconfined ? undefined : engine.user,
    Labels: { [DOCKER_LABEL]: launch.jobId },
    OpenStdin: stdin,
    StdinOnce: stdin,
    AttachStdin: stdin,
    Tty: isInteractive(console),
    HostConfig: {
      // Not `Binds`, whose syntax a colon in a folder's name would break.
      Mounts: [
        { Type: "bind", Source: launch.workspace, Target: WORKSPACE },
        { Type: "bind", Source: launch.temp, Target: TEMP },
        { Type: "bind", Source: hostsFile(launch), Target: "/etc/hosts", ReadOnly: true },
        ...launch.readOnly.map(({ source, target }) => ({
          Type: "bind" as const,
          Source: source,
          Target: target,
          ReadOnly: true,
        })),
        // A volume with no name starts as a copy of the image's folder, and is removed with the container.
        ...(launch.writableInImage ?? []).map((Target) => ({ Type: "volume" as const, Source: "", Target })),
      ],
      NetworkMode: "none",
      ReadonlyRootfs: !launch.isUnconfined,
      CapDrop: launch.isUnconfined ? [] : ["ALL"],
      // SELinux would otherwise refuse the mounts.
      SecurityOpt: ["no-new-privileges", "label=disable"],
      Init: true,
      Memory: memoryBytes,
      MemorySwap: memoryBytes,
      NanoCpus: Math.round(Math.min(cpus, engine.cpus) * 1e9),
      // We keep the log; the engine must not hold a second copy.
      LogConfig: { Type: "none", Config: {} },
    },
  };
}

function watchMemory(container: Container): { peak(): number | undefined; stop(): void } {
  let peak = 0;
  const watching = new AbortController();
  const timer = setTimeout(async () => {
    try {
      const samples = (await container.stats({ stream: true, abortSignal: watching.signal } as {
        stream: true;
      })) as Readable;
      for await (const sample of samples) {
        const { usage = 0, stats = {} } = JSON.parse(String(sample)).memory_stats ?? {};
        peak = Math.max(peak, stats.anon ?? stats.total_rss ?? usage);
      }
    } catch {
      // The figure is only for the report.
    }
  }, STATISTICS_AFTER_MS);
  return {
    peak: () => peak || undefined,
    stop() {
      clearTimeout(timer);
      watching.abort();
    },
  };
}
