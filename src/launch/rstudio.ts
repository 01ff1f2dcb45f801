import { delimiter } from "node:path";
import { execa } from "execa";
import { UserError } from "../../common/errors.ts";
import { environmentFor } from "../environments/names.ts";
import { environmentInUse } from "../environments/use.ts";
import { isExecutable, which } from "../host/which.ts";
import { officialImage } from "../images/docker-runtimes.ts";
import { choosePort, imageContext, type SessionOptions, serve, usesDocker } from "./web-session.ts";

const RSTUDIO_PORT = 8787;

const USUAL_PLACES = [
  "/Applications/RStudio.app/Contents/MacOS/RStudio",
  `${process.env.ProgramFiles ?? "C:\\Program Files"}\\RStudio\\rstudio.exe`,
];

export async function launchRStudio(options: SessionOptions): Promise<void> {
  return (await usesDocker(options)) ? inOfficialImage(options) : onDesktop(options);
}

async function inOfficialImage(options: SessionOptions): Promise<void> {
  const command = { image: "rstudio", tag: options.tag === "latest" ? "v1" : options.tag, args: [] };
  const runtime = await officialImage(command, imageContext(options));
  if ("problem" in runtime) throw new UserError(`RStudio cannot start: ${runtime.problem}.`);
  const port = await choosePort(options.port, RSTUDIO_PORT);
  // The image starts as root, and gives its own user this id so that the files saved are the caller's.
  const env = { HOSTPLATFORM: process.platform, HOSTUID: String(process.getuid?.() ?? 0) };
  await serve(
    { resolved: { runtime, command }, port, innerPort: RSTUDIO_PORT, path: "/", env, isUnconfined: true },
    options,
  );
}

async function onDesktop({ projectDir, tag, signal, onEvent }: SessionOptions): Promise<void> {
  const program = which("rstudio") ?? USUAL_PLACES.find(isExecutable);
  if (!program)
    throw new UserError(
      "RStudio is not installed, and Docker cannot be used. Install RStudio Desktop, or start Docker.",
    );
  const environment = environmentFor({ image: "r", tag });
  const installed = environment ? await environmentInUse(environment, projectDir) : undefined;
  const folders = installed?.binFolders.join(delimiter) ?? "";
  const env = installed && {
    ...installed.env,
    PATH: `${folders}${delimiter}${process.env.PATH}`,
    RSTUDIO_WHICH_R: which("R", folders),
  };
  const whose = installed ? `the environment ${environment}` : "this machine's R";
  onEvent?.({ type: "notice", message: `Opening RStudio on ${whose}. Close it when you are done.` });
  const { failed, shortMessage } = await execa(program, {
    cwd: projectDir,
    env,
    stdio: "ignore",
    cancelSignal: signal,
    reject: false,
  });
  if (failed && !signal.aborted) throw new UserError(`RStudio failed. ${shortMessage}`);
}
