import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import type { Options } from "execa";
import { packageRoot } from "../../common/package-root.ts";
import { builtInFiles } from "../../src/images/built-in-files.ts";
import { Rig } from "./rig.ts";

const isRoot = process.getuid?.() === 0;
const NOBODY = 65534;

export const NORMAL_USER = isRoot ? NOBODY : process.getuid?.();

/** Runs the command in the rig without root's powers. Root hands over the rig, and a copy of the runner. */
export function runAsNormalUser(rig: Rig, args: string[], options: Options = {}) {
  if (!isRoot) return rig.cli(args, options);
  const copy = new Rig();
  const files = new Map([
    ...builtInFiles(),
    ["dist", join(packageRoot(), "dist")],
    ["node", process.execPath],
  ]);
  for (const [path, source] of files) cpSync(source, copy.path(path), { recursive: true });
  execFileSync("chown", ["-R", `${NOBODY}:${NOBODY}`, rig.dir, copy.dir]);
  return rig.spawn(copy.path("node"), [copy.path("dist/cli.js"), ...args], {
    ...options,
    uid: NOBODY,
    gid: NOBODY,
    env: { PATH: "/usr/bin:/bin", HOME: "/nonexistent", ...options.env },
  });
}
