// No isolation: the job runs in a temporary folder, with a clean environment.
import { delimiter, join, sep } from "node:path";
import { runOnHost } from "./host-process.ts";
import { killJob } from "./process-tree.ts";
import { type Launch, type Sandbox, TEMP, WORKSPACE } from "./types.ts";

export const none: Sandbox = {
  whyUnavailable: async () => undefined,

  run(launch, console, signal) {
    const { jobId, workspace, temp, limits } = launch;
    const toHost = hostPaths(launch);
    const env = Object.entries(launch.env).map(([name, value]) => [
      name,
      value === TEMP ? temp : toHost(value),
    ]);
    return runOnHost(
      {
        jobId,
        limits,
        cwd: workspace,
        argv: launch.argv.map(toHost),
        env: { ...Object.fromEntries(env), TMPDIR: temp, ...windowsEssentials(temp, launch.env.PATH) },
        afterExit: () => killJob(jobId),
      },
      console,
      signal,
    );
  },

  sweep: async (jobId) => killJob(jobId),
};

/** Nothing can be mounted, so rewrite /workspace and the like wherever one starts a path in a word. */
function hostPaths({ workspace, readOnly }: Launch): (text: string) => string {
  const moved = [
    { source: workspace, target: WORKSPACE },
    ...readOnly.filter(({ source, target }) => source !== target),
  ];
  // Windows takes forward slashes too, and in R code or JSON a backslash would begin an escape.
  const sources = new Map(moved.map(({ source, target }) => [target, source.replaceAll(sep, "/")]));
  const targets = [...sources.keys()]
    .sort((a, b) => b.length - a.length)
    .map((path) => path.replace(/[^\w/]/g, "\\$&"));
  const path = new RegExp(`(?<![\\w./-])(${targets.join("|")})(?![\\w.-])`, "g");
  // A path of the host is left alone: the interpreter itself may lie under a folder named /workspace.
  const own = readOnly.filter(({ source, target }) => source === target).map(({ source }) => source);
  return (text) =>
    own.some((source) => text.startsWith(source))
      ? text
      : text.replace(path, (target) => sources.get(target)!);
}

/** What Windows programs take for granted: R's system() needs the shell, and Jupyter a profile to write in. */
function windowsEssentials(temp: string, searchPath: string | undefined): Record<string, string> {
  if (process.platform !== "win32") return {};
  const root = process.env.SystemRoot ?? "C:\\Windows";
  const system = join(root, "System32");
  const machine = ["NUMBER_OF_PROCESSORS", "PROCESSOR_ARCHITECTURE", "ProgramData", "ProgramFiles"];
  const profile = ["TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA"];
  return {
    ...Object.fromEntries(machine.map((name) => [name, process.env[name] ?? ""])),
    ...Object.fromEntries(profile.map((name) => [name, temp])),
    SystemRoot: root,
    ComSpec: join(system, "cmd.exe"),
    PATHEXT: ".COM;.EXE;.BAT;.CMD",
    PATH: [searchPath, system, root].filter(Boolean).join(delimiter),
  };
}
