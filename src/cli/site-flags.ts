import type { Command } from "commander";

/** The flags that turn a command from the study's own folder to a workspace on a secure server. */
export function addSiteFlags(command: Command): Command {
  return command
    .option("--backend <file>", "on a secure server: the file that names its stores and databases")
    .option("--workspace <name>", "on a secure server: the workspace")
    .option("--database <name>", "on a secure server: which of its databases")
    .option("--commit <revision>", "on a secure server: the study's git commit (HEAD unless given)");
}
