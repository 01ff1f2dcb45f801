import type { Command } from "commander";
import { statusLines } from "../report/status.ts";
import { coloursFor } from "../report/text.ts";
import { type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

export function addStatus(program: Command): void {
  program
    .command("status")
    .description("say which actions are fresh, stale, failed or not run, and why")
    .option("--json", "print it as JSON")
    .addOption(projectDirOption())
    .action(status);
}

async function status({ projectDir, json }: ProjectFlags & { readonly json?: boolean }): Promise<void> {
  const project = await requireProject(projectDir);
  const { projectStatus } = await import("../run/status.ts");
  const found = await projectStatus(project, projectDir);
  console.log(
    json ? JSON.stringify(found) : statusLines(project, found, coloursFor(process.stdout)).join("\n"),
  );
}
