import { existsSync } from "node:fs";
import type { Command } from "commander";
import { UserError } from "../../common/errors.ts";
import { type ProjectFlags, projectDirOption } from "./shared.ts";

export function addEditor(program: Command): void {
  program
    .command("editor")
    .description("let your editor complete and check definitions and project.yaml")
    .addOption(projectDirOption())
    .action(editor);
}

async function editor({ projectDir }: ProjectFlags): Promise<void> {
  if (!existsSync(projectDir)) throw new UserError(`there is no folder ${projectDir}. Check its spelling.`);
  const { setUpEditor } = await import("../editor/set-up.ts");
  const { written, kept } = setUpEditor(projectDir);
  for (const path of written) console.log(`wrote ${path}`);
  for (const path of kept) console.log(`kept your ${path}; delete it to have ours`);
  console.log("\nOpen the study's folder in VS Code, with its Python and YAML extensions.");
}
