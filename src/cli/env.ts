import type { Command } from "commander";
import { UserError } from "../../common/errors.ts";
import { interruption, type ProjectFlags, projectDirOption, requireProject } from "./shared.ts";

export function addEnv(program: Command): void {
  const env = program
    .command("env")
    .description("install the server's R and Python here, to run without Docker");
  env
    .command("install")
    .description(
      "install the interpreters and packages that the study's actions load, at the server's versions",
    )
    .argument("[image]", "such as r:v2, to install that and not what the study loads")
    .argument("[packages...]", "the image's packages to install")
    .addOption(projectDirOption())
    .action(install);
  env
    .command("status")
    .description("list what is installed, and each version that is not the server's")
    .option("--json", "print it as JSON")
    .addOption(projectDirOption().hideHelp())
    .action(status);
  env
    .command("remove")
    .description("delete environments, which all your studies share")
    .argument("[images...]", "such as r:v1; unless given, all of them")
    .addOption(projectDirOption().hideHelp())
    .action(remove);
}

async function install(
  image: string | undefined,
  packages: string[],
  { projectDir }: ProjectFlags,
): Promise<void> {
  const signal = interruption();
  const [
    { installEnvironments },
    { wantedByName, wantedByStudy },
    { statusOf, summaryOf },
    { createReporter },
  ] = await Promise.all([
    import("../environments/install/install.ts"),
    import("../environments/wanted.ts"),
    import("../environments/status.ts"),
    import("../report/reporter.ts"),
  ]);
  const emit = createReporter({ projectDir });
  const wanted = image
    ? wantedByName(image, packages)
    : await wantedByStudy(await requireProject(projectDir), projectDir, emit, signal);
  const { environments, failed, lacked } = await installEnvironments(wanted, emit, signal);

  const statuses = environments.map(statusOf);
  for (const each of statuses) console.log(`${each.name} is installed: ${summaryOf(each)}.`);
  if (statuses.some(({ differences, unavailable }) => differences.length + unavailable.length > 0))
    console.log("`opensafely-ts env status` lists the differences.");
  if (statuses.length === 0 && lacked.length === 0)
    console.log(
      "Nothing needs installing: there is no R or Python script, and no definition imports a package.",
    );
  // A study may never reach the line that loads such a package, so only one that was asked for by name is an error.
  for (const { action, file, line, message } of image ? [] : lacked)
    emit({ type: "warning", message: `${file ?? action}${line ? `:${line}` : ""}: ${message}` });

  const errors = [
    ...(image ? lacked.map(({ message }) => message) : []),
    ...failed.map(
      ({ image, name, reason, remedy }) => `${name} could not be installed in ${image}: ${reason}. ${remedy}`,
    ),
  ];
  if (errors.length > 0) throw new UserError(errors.join("\n"));
}

async function status({ json }: { readonly json?: boolean }): Promise<void> {
  const [{ installedEnvironments, statusLines }, { environmentsFolder }] = await Promise.all([
    import("../environments/status.ts"),
    import("../environments/store.ts"),
  ]);
  const environments = installedEnvironments();
  if (json) console.log(JSON.stringify({ folder: environmentsFolder(), environments }, null, 2));
  else if (environments.length > 0) console.log(environments.flatMap(statusLines).join("\n"));
  else console.log("No environment is installed. In a study's folder, run `opensafely-ts env install`.");
}

async function remove(images: string[], { projectDir }: ProjectFlags): Promise<void> {
  const signal = interruption();
  const [{ removeEnvironments }, { environmentNamed }, { environmentNames }, { createReporter }] =
    await Promise.all([
      import("../environments/install/install.ts"),
      import("../environments/wanted.ts"),
      import("../environments/store.ts"),
      import("../report/reporter.ts"),
    ]);
  const names = images.length > 0 ? images.map(environmentNamed) : environmentNames();
  const removed = await removeEnvironments(names, createReporter({ projectDir }), signal);
  console.log(removed.length > 0 ? `Removed ${removed.join(", ")}.` : "There was nothing to remove.");
}
