import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { TestContext } from "vitest";
import { packageRoot } from "../../common/package-root.ts";

/** A missing service fails in CI, which installs them all. Elsewhere the test skips and says why. */
export function need(context: TestContext, available: boolean, what: string) {
  if (available) return;
  if (process.env.CI) throw new Error(`CI must provide ${what}`);
  context.skip(`needs ${what}`);
}

const probes = new Map<string, boolean>();

export function succeeds(program: string, ...args: string[]) {
  const key = JSON.stringify([program, args]);
  if (!probes.has(key)) probes.set(key, spawnSync(program, args, { stdio: "ignore" }).status === 0);
  return probes.get(key)!;
}

/** A Python with pandas and pyarrow, which check our files. */
export function needPandas(context: TestContext) {
  const python = process.env.TEST_PANDAS_PYTHON ?? "python3";
  need(
    context,
    succeeds(python, "-c", "import pandas, pyarrow"),
    "pandas and pyarrow (set TEST_PANDAS_PYTHON)",
  );
  return python;
}

/** Reference cases and real studies, which are kept outside the project. */
export const SHARED = join(packageRoot(), "../shared");

export function needShared(context: TestContext) {
  if (!existsSync(SHARED)) context.skip("needs the reference material in ../shared");
}
