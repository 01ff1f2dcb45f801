// `node stata-batch.js STATA SCRIPT ARGUMENT...` runs a do-file on this machine's Stata, as OpenSAFELY's image would.
//
// Stata in batch mode always exits 0 and prints nothing. So a wrapper do-file leaves a mark if the script
// reaches its end, and the log, which Stata names after the wrapper, is shown afterwards.
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, sep } from "node:path";

/** The graphical programs would otherwise wait, at the end, for a click. */
function batchFlag(stata: string): string {
  if (process.platform === "win32") return "/e";
  return process.platform === "darwin" && basename(stata).startsWith("Stata") ? "-e" : "-b";
}

function runDoFile(stata: string, script: string, args: readonly string[]): boolean {
  const name = basename(script, ".do");
  // It lies in the job's own temporary folder, which the runner removes.
  const folder = mkdtempSync(join(tmpdir(), "stata-"));
  const [wrapper, mark, log] = [join(folder, `${name}.do`), join(folder, "end"), `${name}.log`];
  const lines = [
    'adopath ++ "libraries"',
    `do ${[script, ...args].map((word) => `\`"${word}"'`).join(" ")}`,
    `file open reached_end using "${mark.replaceAll(sep, "/")}", write`,
    "file close reached_end",
  ];
  writeFileSync(wrapper, `${lines.join("\n")}\n`);
  const { error } = spawnSync(stata, [batchFlag(stata), "do", wrapper], { stdio: "inherit" });
  if (error) console.error(`${stata} could not be started: ${error.message}`);
  else if (existsSync(log)) process.stdout.write(readFileSync(log));
  else console.error("Stata wrote no log. Start it by hand, to see whether its licence is in order.");
  return existsSync(mark);
}

const [stata = "", script = "", ...args] = process.argv.slice(2);
process.exitCode = runDoFile(stata, script, args) ? 0 : 1;
