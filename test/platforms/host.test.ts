// Conditions of other machines that can be recreated on Linux.
import { execFileSync } from "node:child_process";
import { chmodSync, symlinkSync, utimesSync } from "node:fs";
import { hostname } from "node:os";
import { afterEach, expect, test, vi } from "vitest";
import { retryWhileHeld } from "../../common/held-files.ts";
import { installedPrograms } from "../../src/host/installed-programs.ts";
import { isExecutable, which } from "../../src/host/which.ts";
import { engineAddresses } from "../../src/sandbox/docker-addresses.ts";
import { isLocked } from "../../src/workspace/lock.ts";
import { listStudy } from "../../src/workspace/workspace.ts";
import { CLI, Rig } from "../support/rig.ts";
import { needBubblewrap, Study } from "../support/study.ts";

const pretend = (platform: NodeJS.Platform) => vi.spyOn(process, "platform", "get").mockReturnValue(platform);

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

test("where AppArmor stops bubblewrap, the warning gives that reason and its remedy", async (context) => {
  needBubblewrap(context);
  const machine = new Rig({
    setting: "1\n",
    bwrap: "#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1",
  });
  chmodSync(machine.path("bwrap"), 0o755);
  const setting = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";
  const asUbuntu = [
    "--dev-bind",
    "/",
    "/",
    "--tmpfs",
    "/proc/sys/kernel",
    "--ro-bind",
    machine.path("setting"),
    setting,
  ];
  const { all } = await new Study({ a: {} }).spawn(
    which("bwrap")!,
    [...asUbuntu, process.execPath, CLI, "run", "a"],
    {
      env: { PATH: `${machine.dir}:${process.env.PATH}` },
    },
  );
  expect(all).toMatch(/no sandbox.*it is installed, but AppArmor.*userns,.*apparmor_parser/);
  expect(all).not.toMatch(/install bubblewrap/i);
});

test("on Windows, the newest R, Python and Stata are found where their installers put them", () => {
  const programs = [
    "local/Programs/Python/Python312/python.exe",
    "local/Programs/Python/Python39/python.exe",
    "all/R/R-4.10.0/bin/Rscript.exe",
    "all/R/R-4.4.3/bin/Rscript.exe",
    "all/StataNow19/StataSE-64.exe",
    "all/Stata17/StataMP-64.exe",
  ];
  const drive = new Rig(
    Object.fromEntries(
      [...programs, "all/R/R-4.11.0/removed.txt", "all/Stata17/StataMP-64_old.exe"].map((path) => [path, ""]),
    ),
  );
  vi.stubEnv("ProgramFiles", drive.path("all"));
  vi.stubEnv("LOCALAPPDATA", drive.path("local"));
  vi.stubEnv("HOME", drive.dir);
  pretend("win32");
  expect((["python", "r", "stata"] as const).flatMap(installedPrograms)).toEqual(
    programs.map((path) => drive.path(path)),
  );
});

test("on Windows, a link that cannot be followed is a program, as the Store's Python is", () => {
  const alias = new Rig().path("python.exe");
  symlinkSync("unreadable", alias);
  expect(isExecutable(alias)).toBe(false);
  pretend("win32");
  expect(isExecutable(alias)).toBe(true);
});

test("on macOS, Stata is found in its application, and Podman's machine in the temporary folder", () => {
  const stata = "Applications/Stata/StataSE.app/Contents/MacOS/stata-se";
  const home = new Rig({ [stata]: "" });
  chmodSync(home.path(stata), 0o755);
  for (const name of ["HOME", "TMPDIR"]) vi.stubEnv(name, home.dir);
  vi.stubEnv("DOCKER_HOST", "");
  const podman = { socketPath: home.path("podman/podman-machine-default-api.sock") };
  // This only lists addresses, and connects to none.
  expect(engineAddresses()).not.toContainEqual(podman);
  pretend("darwin");
  expect(engineAddresses()).toContainEqual(podman);
  expect(installedPrograms("stata")).toEqual([home.path(stata)]);
});

test("a file that a virus scanner holds for a moment is waited for, on Windows alone", () => {
  const heldTwice = () => {
    let tries = 0;
    return () => {
      if (++tries <= 2) throw Object.assign(new Error("held"), { code: "EPERM" });
      return tries;
    };
  };
  expect(() => retryWhileHeld("a.csv", heldTwice())).toThrow("held");
  pretend("win32");
  expect(retryWhileHeld("a.csv", heldTwice())).toBe(3);
});

test("on Windows, a killed run's lock lapses even if its process id has gone to another program", () => {
  const ticket = `metadata/locks/${encodeURIComponent(hostname())}@${process.pid}@@0`;
  const study = new Rig({ [ticket]: "" });
  pretend("win32");
  expect(isLocked(study.dir)).toBe(true);
  utimesSync(study.path(ticket), 0, 0);
  expect(isLocked(study.dir)).toBe(false);
});

test("what Finder, Explorer and Excel leave in a study is no part of it", () => {
  const names = [".DS_Store", "output/Thumbs.db", "docs/~$plan.xlsx", "docs/plan.xlsx"];
  expect(listStudy(new Rig(Object.fromEntries(names.map((name) => [name, ""]))).dir).files).toEqual([
    "docs/plan.xlsx",
  ]);
});

test("annotations name files from the repository's root, wherever the workflow checked it out", async () => {
  const rig = new Rig({
    "study/project.yaml": "version: 4\n",
    "study/part two/project.yaml": "version: 4\n",
  });
  execFileSync("git", ["init", "-q", rig.path("study")]);
  const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: rig.dir, GITHUB_STEP_SUMMARY: "" };
  const annotated = async (folder: string) =>
    /^::error file=(.*?),/m.exec(
      String((await rig.cli(["ci", "--project-dir", folder], { env })).stdout),
    )?.[1];
  expect([await annotated("study"), await annotated("study/part two")]).toEqual([
    "project.yaml",
    "part two/project.yaml",
  ]);
});
