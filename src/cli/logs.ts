import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { UserError } from "../../common/errors.ts";
import { interruption, type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

export function addLogs(program: Command): void {
  program
    .command("logs")
    .description("print an action's latest log")
    .argument("<action>", "its name in project.yaml")
    .option("-f, --follow", "keep printing until its job ends")
    .addOption(projectDirOption())
    .action(logs);
}

async function logs(
  action: string,
  { projectDir, follow }: ProjectFlags & { readonly follow?: boolean },
): Promise<void> {
  const [{ copyLog, followLog }, { logFileOf }, { requireAction }] = await Promise.all([
    import("../report/follow-log.ts"),
    import("../workspace/layout.ts"),
    import("../report/action-names.ts"),
  ]);
  const copy = { dir: projectDir, path: logFileOf(action), to: process.stdout, signal: interruption() };
  // A log can be read even while project.yaml is broken.
  if (!existsSync(join(projectDir, copy.path))) {
    requireAction(await requireProject(projectDir), action);
    if (!follow) throw new UserError(`${action} has no log, as it has not been run here. Run it first.`);
  }
  await (follow ? followLog(copy, () => console.error(`Waiting for ${action} to start.`)) : copyLog(copy));
}
