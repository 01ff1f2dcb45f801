import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { explainError, UserError } from "../../common/errors.ts";
import { printable } from "../report/text.ts";
import { EXIT, interruption, type ProjectFlags, projectDirOption } from "./shared.ts";

export function addUnzip(program: Command): void {
  program
    .command("unzip")
    .description("unzip .gz files so that you can open them, keeping the originals")
    .argument("[paths...]", "files, or folders to search (the study's output/ unless given)")
    .addOption(projectDirOption())
    .action(unzip);
}

async function unzip(given: string[], { projectDir }: ProjectFlags): Promise<void> {
  const usual = join(projectDir, "output");
  if (given.length === 0 && !existsSync(usual))
    throw new UserError(`there is no folder ${usual}. Run the study first, or name what to unzip.`);
  const paths = given.length > 0 ? given : [usual];
  const signal = interruption();
  const { findZipped, unzipFile } = await import("../workspace/unzip.ts");
  const files = paths.flatMap(findZipped);
  if (files.length === 0) console.log(`There is no .gz file in ${paths.join(" or ")}.`);
  for (const file of files) {
    try {
      const { target, written } = await unzipFile(file, signal);
      console.log(printable(written ? `wrote ${target}` : `kept ${target}, which is newer than ${file}`));
    } catch (error) {
      const message = explainError(error);
      if (message === undefined) throw error;
      console.error(`error: ${printable(message)}`);
      process.exitCode = EXIT.failure;
    }
  }
}
