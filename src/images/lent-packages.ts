// We lend every Python script our stand-in for osmatching, but only python:v1 has the real one on the server.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { environmentFor } from "../environments/names.ts";
import type { Command } from "../project/types.ts";
import { statEntry } from "../workspace/files.ts";

const IMPORTS_OSMATCHING = /^[ \t]*(from|import)[ \t]+osmatching\b/m;

/** What to tell a script that imports osmatching. Undefined if its image has it. */
export function osmatchingWarning(command: Command): string | undefined {
  const environment = environmentFor(command);
  if (!environment?.startsWith("python:") || environment === "python:v1") return undefined;
  return (
    `osmatching is lent to scripts here, but the server's ${environment} image lacks it, so the import fails there. ` +
    "Use the reusable action `matching`, or python:v1."
  );
}

export function importsOsmatching(script: string, projectDir: string): boolean {
  const path = join(projectDir, script.replace(/^\/workspace\//, ""));
  return statEntry(path)?.isFile() === true && IMPORTS_OSMATCHING.test(readFileSync(path, "latin1"));
}
