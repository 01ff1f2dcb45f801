// The host's own programs, in Linux namespaces that hide everything else.

import { existsSync, lstatSync, readdirSync, readFileSync, readlinkSync, realpathSync } from "node:fs";
import { execa } from "execa";
import { installAdvice } from "../host/install-advice.ts";
import { isWithin } from "../host/paths.ts";
import { which } from "../host/which.ts";
import { runOnHost } from "./host-process.ts";
import { descendantsOf, kill, killJob } from "./process-tree.ts";
import { type Launch, type Mount, type Sandbox, TEMP, WORKSPACE } from "./types.ts";

const ISOLATION = ["--unshare-all", "--die-with-parent", "--cap-drop", "ALL", "--hostname", "localhost"];

const APPARMOR_SETTING = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";

const SYSTEM_FOLDERS = [
  "/usr",
  "/bin",
  "/sbin",
  "/lib",
  "/lib32",
  "/lib64",
  "/nix/store",
  "/var/cache/fontconfig",
  "/sys/devices/system/cpu",
];

/** What interpreters and their libraries read in /etc. The rest may hold secrets. */
const SYSTEM_SETTINGS =
  /^(alternatives|ld\.so\..*|fonts|R|python[\d.]*|matplotlibrc|jupyter|java-.*|ImageMagick.*|texmf|ghostscript|papersize|passwd|group|hosts|nsswitch\.conf|os-release|mime\.types|timezone)$/;

export const bubblewrap: Sandbox = {
  async whyUnavailable() {
    if (process.platform !== "linux") return "it exists only on Linux";
    const program = which("bwrap");
    if (!program) return `it is not installed. ${installAdvice({ apt: "bubblewrap", dnf: "bubblewrap" })}`;
    try {
      await execa(program, [...ISOLATION, ...systemArgs(), "--", "/bin/sh", "-c", ":"]);
      return undefined;
    } catch (error) {
      const said = (error as { stderr?: string }).stderr?.trim();
      if (isRestrictedByAppArmor()) return appArmorAdvice(program);
      return `it cannot start (${said}). Ask your administrator to allow user namespaces for bwrap`;
    }
  },

  async run(launch, console, signal) {
    const { jobId, env, limits } = launch;
    const argv = [
      which("bwrap") ?? "bwrap",
      ...ISOLATION,
      ...fileSystemArgs(launch),
      "--new-session",
      "--",
      ...launch.argv,
    ];
    // Ctrl-C would kill bwrap itself, and never reach the program in its new session.
    const onCtrlC = console === "inherit" && process.stdin.isTTY ? interruptInside : undefined;
    const exit = await runOnHost({ jobId, argv, cwd: "/", env, limits, onCtrlC }, console, signal);
    // Killed as it starts, bwrap may not yet have tied its child's life to its own.
    if (exit.kind !== "exited") killJob(jobId);
    return exit;
  },

  sweep: async (jobId) => killJob(jobId),
};

/** The sandbox's first process is bwrap again, and as an init it ignores the signal. */
function interruptInside(bwrap: number): void {
  for (const pid of descendantsOf(bwrap).map(Number)) if (pid !== bwrap) kill(pid, "SIGINT");
}

/** As on Ubuntu from 24.04, where only a program with a profile may make a user namespace. */
function isRestrictedByAppArmor(): boolean {
  return existsSync(APPARMOR_SETTING) && readFileSync(APPARMOR_SETTING, "utf8").trim() === "1";
}

function appArmorAdvice(program: string): string {
  const profile = `abi <abi/4.0>, profile bwrap "${realpathSync(program)}" flags=(unconfined) { userns, }`;
  return (
    "it is installed, but AppArmor does not let it make user namespaces. An administrator can allow that with " +
    `\`echo '${profile}' | sudo tee /etc/apparmor.d/bwrap && sudo apparmor_parser -r /etc/apparmor.d/bwrap\``
  );
}

let system: string[] | undefined;

function systemArgs(): string[] {
  system ??= [
    ...SYSTEM_FOLDERS.flatMap((path) =>
      lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()
        ? ["--symlink", readlinkSync(path), path]
        : ["--ro-bind-try", path, path],
    ),
    ...readdirSync("/etc")
      .filter((name) => SYSTEM_SETTINGS.test(name))
      .flatMap((name) => ["--ro-bind-try", `/etc/${name}`, `/etc/${name}`]),
    ...["--proc", "/proc", "--dev", "/dev", "--tmpfs", "/dev/shm"],
  ];
  return system;
}

function fileSystemArgs({ workspace, temp, readOnly, hidden }: Launch): string[] {
  const inPlace = readOnly.filter(({ source, target }) => source === target).map(({ source }) => source);
  const covered = hidden.filter((path) =>
    [...SYSTEM_FOLDERS, ...inPlace].some((shown) => isWithin(path, shown)),
  );
  const isShownAlready = ({ source, target }: Mount): boolean =>
    source === target &&
    !covered.some((path) => isWithin(source, path)) &&
    [...SYSTEM_FOLDERS, ...inPlace.filter((other) => other !== source)].some((shown) =>
      isWithin(source, shown),
    );

  // Outer folders first, so that a study inside /usr is covered, and a virtual environment inside it shows.
  const layers = [
    { target: WORKSPACE, args: ["--bind", workspace, WORKSPACE] },
    { target: TEMP, args: ["--bind", temp, TEMP] },
    ...readOnly
      .filter((mount) => !isShownAlready(mount))
      .map(({ source, target }) => ({ target, args: ["--ro-bind", source, target] })),
    ...covered.map((target) => ({
      target,
      args: lstatSync(target).isDirectory() ? ["--tmpfs", target] : ["--ro-bind", "/dev/null", target],
    })),
  ].sort((a, b) => a.target.length - b.target.length);
  return [
    ...systemArgs(),
    ...layers.flatMap(({ args }) => args),
    ...[...covered, "/dev", "/"].flatMap((path) => ["--remount-ro", path]),
    ...["--chdir", WORKSPACE],
  ];
}
