// Makes a job's Python, R and Node report what they look at. Access times show which files a job read, but
// not which it tested, nor why it listed a folder, and some file systems do not keep them.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join, posix } from "node:path";
import { packageRoot } from "../../common/package-root.ts";
import { type Launch, TEMP, WORKSPACE } from "../sandbox/types.ts";

/** In the job's temporary folder, which every sandbox shows and Docker Desktop can always share. */
const TRACERS_FOLDER = ".opensafely-ts-tracers";
export const REPORT_FILE = ".opensafely-ts-trace";

const [PYTHON, R, NODE] = ["sitecustomize.py", "trace.R", "trace.cjs"];

let tracers: Map<string, Buffer> | undefined;

export async function withTracers(launch: Launch): Promise<Launch> {
  tracers ??= new Map(
    [PYTHON, R, NODE].map((name) => [name, readFileSync(join(packageRoot(), "dist/tracers", name))]),
  );
  mkdirSync(join(launch.temp, TRACERS_FOLDER));
  for (const [name, code] of tracers) writeFileSync(join(launch.temp, TRACERS_FOLDER, name), code);
  writeFileSync(join(launch.temp, REPORT_FILE), "");

  const isHost = launch.sandbox === "none";
  const inTemp = (...names: string[]): string =>
    isHost ? join(launch.temp, ...names) : posix.join(TEMP, ...names);
  const { PYTHONPATH, NODE_OPTIONS } = { ...(await imageEnvironment(launch.image)), ...launch.env };
  const joined = (separator: string, ...parts: (string | undefined)[]): string =>
    parts.filter((part) => part).join(separator);
  return {
    ...launch,
    env: {
      ...launch.env,
      OPENSAFELY_TS_TRACE: inTemp(REPORT_FILE),
      OPENSAFELY_TS_TRACE_ROOT: WORKSPACE,
      PYTHONPATH: joined(isHost ? delimiter : ":", inTemp(TRACERS_FOLDER), PYTHONPATH),
      R_TESTS: inTemp(TRACERS_FOLDER, R),
      NODE_OPTIONS: joined(" ", `--require ${JSON.stringify(inTemp(TRACERS_FOLDER, NODE))}`, NODE_OPTIONS),
    },
  };
}

const imageEnvironments = new Map<string, Record<string, string>>();

/** The variables that a Docker image sets, which ours must add to and not replace. */
async function imageEnvironment(image: string | undefined): Promise<Record<string, string>> {
  if (image === undefined) return {};
  if (!imageEnvironments.has(image)) {
    const { connectToEngine } = await import("../sandbox/docker-engine.ts");
    const { engine } = await connectToEngine();
    const details = await engine?.client
      .getImage(image)
      .inspect()
      .catch(() => undefined);
    // If the engine does not answer, it is for the sandbox to say so.
    if (!details) return {};
    const settings = (details.Config.Env ?? []).map((setting) => setting.split(/=(.*)/s, 2));
    imageEnvironments.set(image, Object.fromEntries(settings));
  }
  return imageEnvironments.get(image)!;
}
