// The table of commands.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { packageRoot } from "../../common/package-root.ts";
import { addCheck } from "./check.ts";
import { addCi } from "./ci.ts";
import { addClean } from "./clean.ts";
import { addCodelists } from "./codelists.ts";
import { addCompletion } from "./completion.ts";
import { addDummyTables } from "./dummy-tables.ts";
import { addEditor } from "./editor.ts";
import { addEnv } from "./env.ts";
import { addExec } from "./exec.ts";
import { addGraph } from "./graph.ts";
import { addInfo } from "./info.ts";
import { addInit } from "./init.ts";
import { addLaunch } from "./launch.ts";
import { addLogs } from "./logs.ts";
import { addPull } from "./pull.ts";
import { addReleaseCheck } from "./release-check.ts";
import { addReport } from "./report.ts";
import { addRun } from "./run.ts";
import { addSlurmWorker } from "./slurm-worker.ts";
import { addStatus } from "./status.ts";
import { findStudyFolder } from "./study-folder.ts";
import { addUnzip } from "./unzip.ts";

/** Under their headings in the help. Each declares its flags, and imports its work only when it is called. */
const COMMANDS: Readonly<Record<string, readonly ((program: Command) => void)[]>> = {
  "Run a study:": [addInit, addEditor, addEnv, addRun, addCheck, addCi, addExec, addLaunch, addSlurmWorker],
  "See what happened:": [addStatus, addLogs, addGraph, addReport, addReleaseCheck],
  "Housekeeping:": [addCodelists, addInfo, addPull, addClean, addUnzip, addDummyTables, addCompletion],
};

export function createProgram(): Command {
  const { version, description } = JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));
  const program = new Command("opensafely-ts")
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .hook("preAction", (_program, command) => findStudyFolder(command))
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText("after", "\nIn a study's folder, start with `opensafely-ts run run_all`.");
  for (const [heading, adders] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const add of adders) add(program);
  }
  program.helpCommand("help [command]", "show a command's arguments and flags");
  pointToHelp(program, program.name());
  return program;
}

function pointToHelp(command: Command, words: string): void {
  command.showHelpAfterError(`\`${words} --help\` says how to use it.`);
  for (const next of command.commands) pointToHelp(next, `${words} ${next.name()}`);
}
