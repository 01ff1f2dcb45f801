import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import { UserError } from "../../common/errors.ts";
import type { SiteOptions } from "../run/options.ts";
import { interruption, type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";
import { addSiteFlags } from "./site-flags.ts";

export function addLogs(program: Command): void {
  const command = program
    .command("logs")
    .description("print an action's latest log")
    .argument("<action>", "its name in project.yaml")
    .option("-f, --follow", "keep printing until its job ends")
    .addOption(projectDirOption());
  addSiteFlags(command).action(logs);
}

async function logs(
  action: string,
  { follow, ...choice }: ProjectFlags & SiteOptions & { readonly follow?: boolean },
): Promise<void> {
  const [{ copyLog, followLog }, { logFileOf }, { requireAction }, { outputsFolder, withSite }] =
    await Promise.all([
      import("../report/follow-log.ts"),
      import("../workspace/layout.ts"),
      import("../report/action-names.ts"),
      import("../site/site.ts"),
    ]);
  // On a backend it prints the copy at Level 4, which has been checked for patients' ids.
  const dir = await outputsFolder(choice, "medium");
  const copy = { dir, path: logFileOf(action), to: process.stdout, signal: interruption() };
  // A log can be read even while project.yaml is broken.
  if (!existsSync(join(dir, copy.path))) {
    requireAction(await withSite(choice, ({ codeDir }) => requireProject(codeDir)), action);
    if (!follow) throw new UserError(`${action} has no log, as it has not been run here. Run it first.`);
  }
  const onWait = (): void =>
    console.error(`Waiting for ${action} to ${choice.backend === undefined ? "start" : "end"}.`);
  await (follow ? followLog(copy, await outputsFolder(choice), onWait) : copyLog(copy));
}
