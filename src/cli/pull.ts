import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import { PROJECT_FILE } from "../project/types.ts";
import { interruption, type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

interface PullFlags extends ProjectFlags {
  readonly force?: boolean;
  readonly project?: string | true;
  readonly officialImages?: boolean;
}

export function addPull(program: Command): void {
  program
    .command("pull")
    .description("download or refresh OpenSAFELY's Docker images")
    .argument("[images...]", "such as r:v2; unless given, the study's and those that are already here")
    .option("--project [file]", "only those that project.yaml uses")
    .option("--force", "the current version of every image, too")
    .option("--official-images", "those for which there is a built-in action, too")
    .addOption(projectDirOption())
    .action(pull);
}

async function pull(names: string[], flags: PullFlags): Promise<void> {
  const signal = interruption();
  const [{ pullImages }, { createReporter }] = await Promise.all([
    import("../images/pull.ts"),
    import("../report/reporter.ts"),
  ]);
  const given = typeof flags.project === "string" ? flags.project : flags.projectDir;
  const projectDir = basename(given) === PROJECT_FILE ? dirname(given) : given;
  const isGeneral = names.length === 0 && !flags.project;
  const usesProject = flags.project || (isGeneral && existsSync(join(projectDir, PROJECT_FILE)));
  const request = {
    names,
    installed: isGeneral,
    current: flags.force ?? false,
    project: usesProject ? await requireProject(projectDir) : undefined,
    officialImages: flags.officialImages ?? false,
  };
  if ((await pullImages(request, createReporter({ projectDir }), signal)) === 0)
    console.log("No image is needed. To pull one anyway, name it, as in `opensafely-ts pull r:v2`.");
}
