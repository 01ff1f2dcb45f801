import type { Command } from "commander";
import { explainError } from "../../common/errors.ts";
import { printable } from "../report/text.ts";
import { EXIT, interruption } from "./shared.ts";

export function addUnzip(program: Command): void {
  program
    .command("unzip")
    .description("unzip .gz files so that you can open them, keeping the originals")
    .argument("[paths...]", "files, or folders to search", ["output"])
    .action(unzip);
}

async function unzip(paths: string[]): Promise<void> {
  const signal = interruption();
  const { findZipped, unzipFile } = await import("../housekeeping/unzip.ts");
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
