import type { Sandbox, SandboxName } from "./types.ts";

/** Loaded on demand, so that a run pays only for the sandbox that it uses. */
const SANDBOXES: Readonly<Record<SandboxName, () => Promise<Sandbox>>> = {
  docker: async () => (await import("./docker.ts")).docker,
  bubblewrap: async () => (await import("./bubblewrap.ts")).bubblewrap,
  none: async () => (await import("./none.ts")).none,
};

export function loadSandbox(name: SandboxName): Promise<Sandbox> {
  return SANDBOXES[name]();
}
