// Which installed environment a job runs in.
import { PYODIDE } from "../../common/action-environment.ts";
import { type Interpreter, interpreterVersion, LANGUAGES } from "../images/interpreters.ts";
import { isForDefinitions, languageOf } from "./names.ts";
import { interpreterOf, readEnvironment } from "./store.ts";

export const INSTALL_COMMAND = "opensafely-ts env install";

/** Scripts can run on any Python, but our built-in actions cannot record a definition on these. */
export function isTooOldForDefinitions(version: string): boolean {
  return /^Python 3\.[0-8]\./.test(version);
}

/** Undefined if it is not installed, or if a setting names an interpreter that can do the job. */
export async function environmentInUse(name: string, projectDir: string): Promise<Interpreter | undefined> {
  const installed = readEnvironment(name);
  if (!installed || (await isOverridden(name, projectDir))) return undefined;
  return interpreterOf(installed);
}

async function isOverridden(name: string, projectDir: string): Promise<boolean> {
  const chosen = process.env[LANGUAGES[languageOf(name)].variable];
  if (!chosen) return false;
  if (chosen === PYODIDE) return isForDefinitions(name);
  if (!isForDefinitions(name)) return true;
  return !isTooOldForDefinitions((await interpreterVersion("python", projectDir)) ?? "");
}
