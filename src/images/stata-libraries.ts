// OpenSAFELY's Stata image adds commands that a Stata on this machine does not have.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { statEntry } from "../workspace/files.ts";
import type { Resolved } from "./resolver.ts";

const COMMANDS = "arrowload|datacheck|gzappend|gzmerge|gzsave|gzuse|itsa|safecount|safetab";
const UNRECOGNISED = new RegExp(
  `command (${COMMANDS}) is unrecognized|unrecognized command: +(${COMMANDS})\\b`,
);
const USED = new RegExp(`^[ \\t]*(?:(?:qui|cap|noi)[a-z]*:? +)*(${COMMANDS})\\b`, "m");
const LARGEST_SCRIPT_BYTES = 2 ** 22;

/** For a job that failed. `dir` is where it ran, and `said` is the end of its log. */
export function stataLibraryHint(
  { runtime, command }: Resolved,
  dir: string,
  said: string,
): string | undefined {
  if (runtime.identity.kind !== "host" || command.image !== "stata-mp") return undefined;
  const name =
    UNRECOGNISED.exec(said)?.slice(1).find(Boolean) ?? USED.exec(scriptOf(dir, command.args[0]))?.[1];
  if (!name || statEntry(join(dir, "libraries", `${name}.ado`))) return undefined;
  const remedy =
    name === "arrowload"
      ? "It needs the image's Python too, so use Docker, or have the earlier action write .dta or .csv."
      : `Unless you have installed it, copy ${name}.ado from the libraries folder of opensafely-core/stata-docker into the study's libraries/, or use Docker.`;
  return `The script uses ${name}, which comes with OpenSAFELY's Stata image and not with Stata. ${remedy}`;
}

function scriptOf(dir: string, script = ""): string {
  const path = join(dir, script.replace(/^\/workspace\//, ""));
  const stats = statEntry(path);
  return stats?.isFile() && stats.size < LARGEST_SCRIPT_BYTES ? readFileSync(path, "latin1") : "";
}
