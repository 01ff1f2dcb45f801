import type { Command } from "commander";
import { type ProjectFlags, projectDirOption } from "./shared.ts";

export function addInit(program: Command): void {
  program
    .command("init")
    .description("start a new study that is ready to run")
    .argument("[folder]", "where to put it; the same as --project-dir")
    .addOption(projectDirOption())
    .action(init);
}

async function init(folder: string | undefined, { projectDir }: ProjectFlags): Promise<void> {
  const { initStudy } = await import("../setup/init.ts");
  const dir = folder ?? projectDir;
  const { created, kept } = initStudy(dir);
  for (const path of created) console.log(`created ${path}`);
  for (const path of kept) console.log(`kept your ${path}`);
  if (kept.includes(".gitignore")) console.log("\nMake sure that .gitignore lists /output/ and /metadata/.");
  console.log(`\nNext, ${dir === "." ? "" : `go to ${dir} and `}run \`opensafely-ts run run_all\`.`);
}
