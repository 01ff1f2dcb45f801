import { existsSync, readFileSync, rmSync } from "node:fs";
import { expect } from "vitest";
import type { Finding } from "../../common/findings.ts";
import type { Rig } from "../support/rig.ts";

/** Runs the built-in action, which must succeed, and returns the findings that it leaves for the runner. */
export async function findingsOf(rig: Rig, args: string[], env: Record<string, string> = {}) {
  const file = rig.path("findings.json");
  rmSync(file, { force: true });
  const { exitCode, stderr } = await rig.action("cohortextractor", args, {
    env: { TMPDIR: rig.dir, TEMP: rig.dir, OPENSAFELY_TS_FINDINGS: "findings.json", ...env },
  });
  expect(exitCode, String(stderr)).toBe(0);
  return existsSync(file) ? (JSON.parse(readFileSync(file, "utf8")) as Finding[]) : [];
}

export const kindsAndCodes = (findings: Finding[]) => findings.map(({ kind, code }) => `${kind} ${code}`);
