// What works on this machine. Each thing is tried, not just looked for.
import { realpathSync } from "node:fs";
import { installedImages } from "../images/installed.ts";
import { findInterpreter, LANGUAGES, type Language } from "../images/interpreters.ts";
import { connectToEngine } from "../sandbox/docker-engine.ts";
import { loadSandbox } from "../sandbox/sandboxes.ts";
import { SANDBOX_NAMES, type SandboxName } from "../sandbox/types.ts";

export interface Capability {
  readonly name: string;
  readonly works: boolean;
  /** What was found, or how to get it. */
  readonly detail: string;
}

export function surveySandboxes(): Promise<Capability[]> {
  return Promise.all(
    SANDBOX_NAMES.map(async (name) => {
      const problem = await (await loadSandbox(name)).whyUnavailable();
      return { name, works: problem === undefined, detail: problem ?? (await describeSandbox(name)) };
    }),
  );
}

export function surveyInterpreters(projectDir: string): Promise<Capability[]> {
  return Promise.all(
    (Object.keys(LANGUAGES) as Language[]).map(async (name) => {
      const found = await findInterpreter(name, realpathSync(projectDir));
      const detail = found ? `${found.version}, at ${found.executable}` : LANGUAGES[name].remedy;
      return { name, works: found !== undefined, detail };
    }),
  );
}

async function describeSandbox(name: SandboxName): Promise<string> {
  if (name === "none") return "runs this machine's interpreters, and confines nothing";
  if (name === "bubblewrap") return "confines this machine's interpreters";
  const { client, cpus } = (await connectToEngine()).engine!;
  const [{ Version }, images] = await Promise.all([client.version(), installedImages(client)]);
  const names = images.map((reference) => reference.slice(reference.lastIndexOf("/") + 1));
  return `version ${Version}, ${cpus} cores; OpenSAFELY's images here: ${names.join(", ") || "none yet"}`;
}
