import { realpathSync } from "node:fs";
import type { Command } from "commander";
import { UsageError } from "../../common/errors.ts";
import { didYouMean } from "../../common/nearest.ts";
import type { SessionOptions } from "../launch/web-session.ts";
import { isSafeName, toCommand } from "../project/command.ts";
import { addMachineFlags, interruption, type JobFlags, parseWhole } from "./shared.ts";

interface Tool {
  /** The study's actions in these images decide its version. */
  readonly images: readonly string[];
  readonly load: () => Promise<(options: SessionOptions) => Promise<void>>;
}

const TOOLS = new Map<string, Tool>([
  [
    "jupyter",
    { images: ["python", "jupyter"], load: async () => (await import("../launch/jupyter.ts")).launchJupyter },
  ],
  ["rstudio", { images: ["r"], load: async () => (await import("../launch/rstudio.ts")).launchRStudio }],
]);

const USUAL_TAG = "v2";
const HIGHEST_PORT = 65_535;

interface LaunchFlags extends JobFlags {
  readonly port?: number;
  readonly browser: boolean;
}

export function addLaunch(program: Command): void {
  addMachineFlags(
    program
      .command("launch")
      .description("open JupyterLab or RStudio on the study, with the server's packages")
      .argument("<tool>", "jupyter or rstudio, or with a version, as in rstudio:v1")
      .option("--port <number>", "the port on this machine", parseWhole(1))
      .option("--no-browser", "only print the address"),
  ).action(launch);
}

async function launch(
  word: string,
  { projectDir, sandbox, memory, cpus, port, browser }: LaunchFlags,
): Promise<void> {
  const { image: name, tag } = toCommand([word]);
  const tool = TOOLS.get(name);
  if (!tool || (tag !== "" && !isSafeName(tag)))
    throw new UsageError(
      `"${word}" cannot be launched.${didYouMean(word, [...TOOLS.keys()]) || " Name jupyter or rstudio."}`,
    );
  if (port !== undefined && port > HIGHEST_PORT)
    throw new UsageError(`--port must be at most ${HIGHEST_PORT}.`);
  const signal = interruption();
  const [start, { createReporter }] = await Promise.all([tool.load(), import("../report/reporter.ts")]);
  await start({
    projectDir: realpathSync(projectDir),
    tag: tag || (await studyTag(projectDir, tool)),
    ...{ sandbox, memoryBytes: memory, cpus, port, signal },
    onEvent: createReporter({ projectDir }),
    onReady(url) {
      console.log(`Open ${url}\nSave your work before you stop it with Ctrl-C.`);
      if (browser) void openInBrowser(url);
    },
  });
}

/** That of the last such action, which is usually the one being written. */
async function studyTag(projectDir: string, { images }: Tool): Promise<string> {
  const loaded = (await import("../project/load.ts")).loadProject(projectDir);
  const actions = loaded.ok ? [...loaded.project.actions.values()] : [];
  return actions.findLast(({ command }) => images.includes(command.image))?.command.tag ?? USUAL_TAG;
}

/** If there is no browser to be had, the address has been printed anyway. */
async function openInBrowser(url: string): Promise<void> {
  const [{ execa }, { which }] = await Promise.all([import("execa"), import("../host/which.ts")]);
  const openers: Partial<Record<NodeJS.Platform, string[]>> = {
    darwin: ["open"],
    win32: ["rundll32", "url.dll,FileProtocolHandler"],
  };
  const [name = "xdg-open", ...args] = openers[process.platform] ?? [];
  const opener = which(name);
  if (opener)
    execa(opener, [...args, url], { stdio: "ignore", detached: true, cleanup: false, reject: false }).unref();
}
