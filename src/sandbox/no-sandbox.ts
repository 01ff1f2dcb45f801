import type { SandboxName } from "./types.ts";

/** `problems` says why each sandbox that was tried cannot be used. It is empty if the user chose none. */
export function noSandboxWarning(problems: ReadonlyMap<SandboxName, string>): string {
  const risk = "running with no sandbox: actions can read and change your files, and use the network.";
  if (process.platform !== "linux")
    return `${risk} To confine them, install and start Docker Desktop or Podman.`;
  const problem = problems.get("bubblewrap");
  return problem
    ? `${risk} Docker or bubblewrap would confine them. As for bubblewrap, ${problem}.`
    : `${risk} Docker or bubblewrap would confine them.`;
}
