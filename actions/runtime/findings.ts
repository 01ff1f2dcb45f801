import { rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { describeFinding, type Finding } from "../../common/findings.ts";

/** By their text, so that each is given once. */
const reported = new Map<string, Finding>();

/** Puts a finding in the log, and keeps it for the runner. A worker thread must return its findings instead. */
export function reportFinding(finding: Finding): void {
  const text = describeFinding(finding);
  if (reported.has(text)) return;
  reported.set(text, finding);
  process.stderr.write(`warning: ${text}\n`);
}

/** The file is written afresh as the action ends, so nothing that a study's definition put there survives. */
export function saveFindingsOnExit(): void {
  const name = process.env[ACTION_ENV.findings];
  if (!name) return;
  const path = join(tmpdir(), name);
  delete process.env[ACTION_ENV.findings];
  process.on("exit", () => {
    rmSync(path, { force: true, recursive: true });
    if (reported.size > 0) writeFileSync(path, JSON.stringify([...reported.values()]), { flag: "wx" });
  });
}
