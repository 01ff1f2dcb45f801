import type { Command } from "commander";
import { printable } from "../report/text.ts";
import { type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

export function addClean(program: Command): void {
  program
    .command("clean")
    .description("remove stopped containers, old images, and the files of failed and debugged jobs")
    .option("--leftovers", "also delete the outputs that no action now produces")
    .addOption(projectDirOption())
    .action(clean);
}

async function clean({
  projectDir,
  leftovers,
}: ProjectFlags & { readonly leftovers?: boolean }): Promise<void> {
  const [{ cleanProject }, { cleanDocker }, { connectToEngine }, { DOCKER_LABEL }] = await Promise.all([
    import("../clean/project.ts"),
    import("../clean/docker.ts"),
    import("../sandbox/docker-engine.ts"),
    import("../sandbox/docker.ts"),
  ]);
  const paths = await cleanProject(projectDir, leftovers ? await requireProject(projectDir) : undefined);
  for (const { path, keptAs } of paths)
    console.log(
      printable(keptAs ? `moved ${path} to ${keptAs}, as it may have been edited` : `removed ${path}`),
    );
  const { engine } = await connectToEngine();
  const inDocker = engine ? await cleanDocker(engine.client, DOCKER_LABEL) : [];
  for (const name of inDocker) console.log(`removed ${name}`);
  if (paths.length + inDocker.length === 0) console.log("There was nothing to remove.");
  if (!leftovers)
    console.log("No output was touched. Add --leftovers to delete those that no action now produces.");
}
