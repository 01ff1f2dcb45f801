// npm run bench [-- SUITE...]: prints a Markdown table, a row at a time.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { ACTION_ENV } from "../common/action-environment.ts";
import { findInterpreter } from "../src/images/interpreters.ts";
import type { Measurement, Row, Suite } from "./harness.ts";

function show({ seconds, cpuSeconds, peakMegabytes }: Measurement): string {
  return `${seconds.toFixed(2)} s (CPU ${cpuSeconds.toFixed(1)} s), ${peakMegabytes.toFixed(0)} MB`;
}

function showRow({ work, ours, against = {}, target = "" }: Row): string {
  const others = Object.entries(against).map(([name, other]) =>
    other ? `${name}: ${show(other)}, **${(other.seconds / ours.seconds).toFixed(2)}×**` : `${name}: not run`,
  );
  return `| ${work} | ${show(ours)} | ${others.join("<br>")} | ${target} |`;
}

// The runner gives a built-in action Python's own path, and not a shim such as pyenv's. Here they run without it.
process.env[ACTION_ENV.python] ??= (await findInterpreter("python", "."))?.executable;

// With this set, Node spends 50 ms on certificates at each start. Nothing that is measured needs them.
delete process.env.NODE_EXTRA_CA_CERTS;

const all = readdirSync(new URL("suites", import.meta.url)).map((file) => basename(file, ".ts"));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : all;

console.log("| Work | opensafely-ts | Compared with (its time ÷ ours) | Target |\n|---|---|---|---|");
for (const name of chosen) {
  const suite: Suite = (await import(`./suites/${name}.ts`)).default;
  const folder = mkdtempSync(join(tmpdir(), `opensafely-ts-bench-${name}-`));
  try {
    for await (const row of suite(folder)) console.log(showRow(row));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
