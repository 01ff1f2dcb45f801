#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command, CommanderError } from "commander";
import { errorCode, errorMessage, explainError, UserError } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";
import { expandAbbreviations } from "./abbreviations.ts";
import { addCheck } from "./check.ts";
import { addCi } from "./ci.ts";
import { addClean } from "./clean.ts";
import { addCodelists } from "./codelists.ts";
import { addCompletion } from "./completion.ts";
import { addExec } from "./exec.ts";
import { addGraph } from "./graph.ts";
import { addInfo } from "./info.ts";
import { addInit } from "./init.ts";
import { addLogs } from "./logs.ts";
import { addPull } from "./pull.ts";
import { addReport } from "./report.ts";
import { addRun } from "./run.ts";
import { EXIT } from "./shared.ts";
import { addSlurmWorker } from "./slurm-worker.ts";
import { addStatus } from "./status.ts";
import { addUnzip } from "./unzip.ts";

/** Each declares its flags, and imports its work only when it is called. */
const COMMANDS: readonly ((program: Command) => void)[] = [
  addRun,
  addCheck,
  addStatus,
  addExec,
  addCodelists,
  addLogs,
  addCi,
  addInit,
  addInfo,
  addPull,
  addClean,
  addUnzip,
  addCompletion,
  addGraph,
  addReport,
  addSlurmWorker,
];

const { version, description } = JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));
const program = new Command("opensafely-ts")
  .description(description)
  .version(version)
  .enablePositionalOptions()
  .exitOverride();
for (const add of COMMANDS) add(program);

// A reader such as `head` may leave early. The run carries on, and still clears up.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error) => {
    if (errorCode(error) !== "EPIPE" && errorCode(error) !== "EIO") process.exitCode = EXIT.failure;
  });
}

try {
  await program.parseAsync(expandAbbreviations(program, process.argv.slice(2)), { from: "user" });
} catch (error) {
  process.exitCode = report(error);
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.usage;
  if (error instanceof Error && error.name === "AbortError") return EXIT.interrupted;
  const detail =
    process.env.OPENSAFELY_TS_DEBUG && error instanceof Error ? error.stack : errorMessage(error);
  console.error(
    `error: ${explainError(error) ?? `opensafely-ts met a fault of its own; please report it. ${detail}`}`,
  );
  return error instanceof UserError ? error.exitStatus : EXIT.failure;
}
