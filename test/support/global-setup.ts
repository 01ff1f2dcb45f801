import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { delimiter, dirname, resolve } from "node:path";

export default function setup() {
  // Tests drive the bundled programs, so they must be current.
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], { stdio: "inherit" });

  // They start thousands of processes. pyenv's shim adds 0.25 s to each Python, and extra certificates 0.1 s to each Node.
  const python = spawnSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" });
  if (python.status === 0)
    process.env.PATH = `${dirname(python.stdout.trim())}${delimiter}${process.env.PATH}`;
  process.env.TEST_NPM_CERTIFICATES = process.env.NODE_EXTRA_CA_CERTS ?? "";
  delete process.env.NODE_EXTRA_CA_CERTS;

  if (!process.env.TEST_COVERAGE) return;
  rmSync("coverage/processes", { recursive: true, force: true });
  mkdirSync("coverage/processes", { recursive: true });
  process.env.NODE_OPTIONS = `--require ${JSON.stringify(resolve("test/support/record-coverage.cjs"))}`;
}
