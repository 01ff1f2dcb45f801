import { readFileSync } from "node:fs";
import { errorCode } from "../../../common/errors.ts";
import { reportFinding } from "../../runtime/findings.ts";

const PROJECT_FILE = "project.yaml";

/** A command that only we have is harmless at the terminal, but as an action it would fail on OpenSAFELY's servers. */
export function reportIfInProject(command: string): void {
  let lines: string[];
  try {
    lines = readFileSync(PROJECT_FILE, "utf8").split("\n");
  } catch (error) {
    if (errorCode(error) === "ENOENT") return;
    throw error;
  }
  const index = lines.findIndex((line) => line.split("#")[0]!.split(/\s+/).includes(command));
  if (index < 0) return;
  reportFinding({
    kind: "server",
    code: "command-not-on-server",
    place: { file: PROJECT_FILE, line: index + 1 },
    message: `OpenSAFELY's own ehrQL has no command ${command}, so this action would fail on its servers.`,
    remedy: "If the study is to run there, remove the action, and run the command with `opensafely-ts exec`.",
  });
}
