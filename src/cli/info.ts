import { availableParallelism, totalmem } from "node:os";
import type { Command } from "commander";
import { BUILT_INS } from "../images/built-ins.ts";
import { coloursFor, formatBytes, plural } from "../report/text.ts";
import type { Capability } from "../setup/info.ts";
import { type ProjectFlags, projectDirOption } from "./shared.ts";

export function addInfo(program: Command): void {
  program
    .command("info")
    .description("say which sandboxes and interpreters work here, and how to get the rest")
    .addOption(projectDirOption())
    .action((flags: ProjectFlags) => info(flags, program.version()));
}

async function info({ projectDir }: ProjectFlags, version: string | undefined): Promise<void> {
  const { surveyInterpreters, surveySandboxes } = await import("../setup/info.ts");
  const [sandboxes, interpreters] = await Promise.all([surveySandboxes(), surveyInterpreters(projectDir)]);
  const { installedEnvironments, summaryOf } = await import("../environments/status.ts");
  const environments = installedEnvironments().map((each) => `  ${each.name}: ${summaryOf(each)}`);
  const { green, yellow } = coloursFor(process.stdout);
  const row = ({ name, works, detail }: Capability): string =>
    `  ${name.padEnd(11)} ${works ? green("works  ") : yellow("missing")}  ${detail}`;
  const lines = [
    `opensafely-ts ${version}, on Node ${process.versions.node}`,
    `${process.platform} ${process.arch}, ${plural(availableParallelism(), "core")}, ${formatBytes(totalmem())} of memory`,
    "\nSandboxes:",
    ...sandboxes.map(row),
    "\nThe server's R and Python, for scripts that run without Docker:",
    ...(environments.length > 0
      ? environments
      : ["  None yet. In a study's folder, run `opensafely-ts env install`."]),
    "\nInterpreters of this machine, which are used otherwise:",
    ...interpreters.map(row),
    `\nBuilt in: ${[...BUILT_INS.keys()].join(", ")}`,
  ];
  console.log(lines.join("\n"));
}
