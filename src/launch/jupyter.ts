import { randomBytes } from "node:crypto";
import { delimiter } from "node:path";
import { UserError } from "../../common/errors.ts";
import { environmentFor } from "../environments/names.ts";
import { environmentInUse, INSTALL_COMMAND } from "../environments/use.ts";
import { which } from "../host/which.ts";
import { officialImage } from "../images/docker-runtimes.ts";
import { hostInterpreter } from "../images/host-runtimes.ts";
import { findInterpreter } from "../images/interpreters.ts";
import type { Offer } from "../images/types.ts";
import type { Command } from "../project/types.ts";
import { LOOPBACK } from "./relay.ts";
import { choosePort, imageContext, type SessionOptions, serve, usesDocker } from "./web-session.ts";

const USUAL_PORT = 8888;

export async function launchJupyter(options: SessionOptions): Promise<void> {
  const port = await choosePort(options.port, USUAL_PORT);
  const flags = [`--ip=${LOOPBACK}`, `--port=${port}`, "--port-retries=0", "--no-browser", "--allow-root"];
  const command = { image: "python", tag: options.tag, args: ["jupyter", "lab", ...flags] };
  const runtime = (await usesDocker(options))
    ? await officialImage(command, imageContext(options))
    : await hostJupyter(command, options);
  if ("problem" in runtime) throw new UserError(`Jupyter cannot start: ${runtime.problem}.`);
  // It goes in a variable, because other users of the machine can see a command line.
  const token = randomBytes(24).toString("hex");
  const env = { JUPYTER_TOKEN: token };
  await serve(
    { resolved: { runtime, command }, port, innerPort: port, path: `/lab?token=${token}`, env },
    options,
  );
}

async function hostJupyter(command: Command, { projectDir, onEvent }: SessionOptions): Promise<Offer> {
  const environment = environmentFor(command);
  const installed = environment ? await environmentInUse(environment, projectDir) : undefined;
  const python = installed ?? (await findInterpreter("python", projectDir));
  if (!python || !which("jupyter-lab", python.binFolders.join(delimiter))) {
    const install = `${INSTALL_COMMAND} ${environment ?? "python:v2"} jupyterlab ipykernel`;
    return {
      problem: `${python?.version ?? "this machine"} has no JupyterLab. Get the server's with \`${install}\``,
    };
  }
  const whose = installed ? `the environment ${environment}` : `this machine's ${python.version}`;
  onEvent?.({ type: "notice", message: `Notebooks run in ${whose}, with no sandbox.` });
  return hostInterpreter("none", command, python, installed !== undefined);
}
