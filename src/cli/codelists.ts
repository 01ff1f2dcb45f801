import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Command } from "commander";
import { CODELISTS_FOLDER, describeProblem, isError } from "../codelists/types.ts";
import type { CodelistChange } from "../codelists/update.ts";
import { plural, printable } from "../report/text.ts";
import { EXIT, interruption, type ProjectFlags, projectDirOption } from "./shared.ts";

export function addCodelists(program: Command): void {
  const codelists = program.command("codelists").description("check and download the study's codelists");
  codelists
    .command("check")
    .alias("check-upstream")
    .description("check that the codelists are as listed, unedited and up to date")
    .option("--offline", "do not ask OpenCodelists whether they have changed")
    .addOption(projectDirOption())
    .action(check);
  codelists
    .command("update")
    .description("download all that codelists/codelists.txt lists")
    .addOption(projectDirOption())
    .action(update);
  codelists
    .command("add")
    .description("list and download one codelist")
    .argument("<url>", "its address on OpenCodelists, or its id")
    .addOption(projectDirOption())
    .action(add);
}

async function check({ projectDir, offline }: ProjectFlags & { readonly offline?: boolean }): Promise<void> {
  // A mistyped folder has no codelists, and must not pass for that reason.
  statSync(projectDir);
  if (!existsSync(join(projectDir, CODELISTS_FOLDER)))
    return console.log(
      `There is nothing to check, as ${resolve(projectDir)} has no ${CODELISTS_FOLDER} folder.`,
    );
  const { verifyCodelists } = await import("../codelists/verify.ts");
  const problems = await verifyCodelists(projectDir, {
    offline,
    signal: interruption(),
    print: console.error,
  });
  for (const problem of problems) console.log(printable(describeProblem(problem)));
  const errors = problems.filter(isError).length;
  console.log(errors > 0 ? `The codelists have ${plural(errors, "error")}.` : "The codelists are OK.");
  process.exitCode = errors > 0 ? EXIT.failure : EXIT.success;
}

async function update({ projectDir }: ProjectFlags): Promise<void> {
  const { updateCodelists } = await import("../codelists/update.ts");
  printChanges(await updateCodelists(projectDir, interruption()));
}

async function add(url: string, { projectDir }: ProjectFlags): Promise<void> {
  const { addCodelist } = await import("../codelists/update.ts");
  printChanges(await addCodelist(projectDir, url, interruption()));
}

function printChanges(changes: readonly CodelistChange[]): void {
  const made = changes.filter(({ change }) => change !== "unchanged");
  for (const { file, change, keptAs } of made)
    console.log(printable(`${change} ${file}${keptAs ? ` (your version is kept as ${keptAs})` : ""}`));
  console.log(`${plural(made.length, "codelist")} changed, and ${changes.length - made.length} did not.`);
}
