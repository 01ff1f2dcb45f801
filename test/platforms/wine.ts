// Runs the bundled command on Node for Windows, under the Wine that .ci/wine prepares.
import { closeSync, cpSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { afterAll, type TestContext } from "vitest";
import { packageRoot } from "../../common/package-root.ts";
import { builtInFiles } from "../../src/images/built-in-files.ts";
import { need } from "../support/needs.ts";
import { Rig } from "../support/rig.ts";

const WINE = process.env.TEST_WINE ?? "";
/** Holds node.exe and python.exe. */
export const PROGRAMS = join(WINE, "programs");
export const DRIVE_C = join(WINE, "prefix/drive_c");

export const windowsPath = (path: string) => `Z:${path.replaceAll("/", "\\")}`;

export function needWine(context: TestContext) {
  need(
    context,
    WINE !== "" && existsSync(join(PROGRAMS, "node.exe")),
    "Wine (run .ci/wine, and set TEST_WINE)",
  );
}

let installed: string | undefined;
afterAll(() => installed && rmSync(installed, { recursive: true }));

/** The package as npm would install it on Windows, in a folder whose name has a space and an accent. */
function installedCopy() {
  if (installed) return installed;
  installed = mkdtempSync(join(tmpdir(), "opensafely-ts René "));
  const files = new Map([...builtInFiles()].filter(([path]) => !path.includes("linux")));
  for (const path of ["dist", "schemas", "templates"]) files.set(path, join(packageRoot(), path));
  files.set("node_modules", join(WINE, "node_modules"));
  for (const [path, source] of files) cpSync(source, join(installed, path), { recursive: true });
  return installed;
}

interface WineOptions {
  readonly cwd: string;
  /** The folders to put on the PATH. Python's, unless given. */
  readonly path?: readonly string[];
  readonly env?: Record<string, string>;
}

/** Runs `node ARGS`. */
export async function runOnWindows(args: string[], { cwd, path = [PROGRAMS], env }: WineOptions) {
  // Node for Windows cannot write to a Unix pipe.
  const log = new Rig().path("log");
  const file = openSync(log, "w");
  const { exitCode } = await execa("wine", [join(PROGRAMS, "node.exe"), ...args], {
    cwd,
    stdio: ["ignore", file, file] as never,
    reject: false,
    timeout: 300_000,
    env: {
      WINEPREFIX: join(WINE, "prefix"),
      WINEDEBUG: "-all",
      WINEPATH: path.map(windowsPath).join(";"),
      LC_ALL: "C.UTF-8",
      // Its coverage would name files by their Windows paths.
      NODE_V8_COVERAGE: "",
      ...env,
    },
  });
  closeSync(file);
  return { exitCode, all: readFileSync(log, "utf8") };
}

export function cliOnWindows(args: string[], options: WineOptions) {
  return runOnWindows([windowsPath(join(installedCopy(), "dist/cli.js")), ...args], options);
}
