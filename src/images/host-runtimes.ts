// Runtimes made of the host's own programs, for bubblewrap and `none`.
import { realpathSync } from "node:fs";
import { delimiter } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { environmentFor } from "../environments/names.ts";
import { INSTALL_COMMAND } from "../environments/use.ts";
import { serverLocale } from "../host/locale.ts";
import { which } from "../host/which.ts";
import type { Command } from "../project/types.ts";
import type { Mount, SandboxName } from "../sandbox/types.ts";
import { buildManifest, builtInMounts, INSTALL_DIR } from "./built-in-files.ts";
import { entrypointArgv } from "./entrypoint.ts";
import { type Interpreter, LANGUAGES, type Language, LENT_PACKAGES } from "./interpreters.ts";
import { osmatchingWarning } from "./lent-packages.ts";
import type { Offer, Runtime } from "./types.ts";

export const IMAGE_LANGUAGES: ReadonlyMap<string, Language> = new Map<string, Language>([
  ["python", "python"],
  ["jupyter", "python"],
  ["r", "r"],
  ["stata-mp", "stata"],
]);

const SYSTEM_PATH = process.platform === "win32" ? [] : ["/usr/local/bin", "/usr/bin", "/bin"];

function searchPathOf(interpreter: Interpreter | undefined): string {
  return [...new Set([...(interpreter?.binFolders ?? []), ...SYSTEM_PATH])].join(delimiter);
}

function environmentOf(interpreter: Interpreter | undefined): Record<string, string> {
  return { PATH: searchPathOf(interpreter), ...serverLocale(), TZ: "UTC", ...interpreter?.env };
}

function mountsOf(interpreter: Interpreter | undefined): Mount[] {
  return (interpreter?.paths ?? []).map((path) => ({ source: path, target: path }));
}

/** The Pythons on which a built-in action records definitions. */
export interface DefinitionPythons {
  readonly installed?: Interpreter;
  /** With an environment installed, it is used only for a definition that imports what the environment lacks. */
  readonly host?: Interpreter;
}

export function builtInId(installed: Interpreter | undefined): string {
  const { id } = buildManifest();
  return installed ? `${id}, on ${installed.version}` : id;
}

export function hostBuiltIn(
  sandbox: SandboxName,
  command: Command,
  { installed, host }: DefinitionPythons,
): Runtime {
  const name = command.image;
  const python = installed ?? host;
  const readOnly = [...builtInMounts(), ...mountsOf(installed), ...mountsOf(host)];
  const env = {
    ...host?.env,
    ...environmentOf(python),
    ...(python && { [ACTION_ENV.python]: python.executable }),
    ...(installed && host && { [ACTION_ENV.hostPython]: host.executable }),
  };
  const node = realpathSync(process.execPath);
  return {
    sandbox,
    identity: { kind: "built-in", name, id: builtInId(installed), environment: environmentFor(command) },
    program: (args) => ({ argv: [node, `${INSTALL_DIR}/dist/actions/${name}.js`, ...args], env, readOnly }),
  };
}

/** The program, other than the interpreter, without which a command cannot start. */
export function requiredProgram({ image, args: [first] }: Command): string | undefined {
  return IMAGE_LANGUAGES.get(image) === "python" && first === "jupyter" ? first : undefined;
}

export function hostInterpreter(
  sandbox: SandboxName,
  command: Command,
  interpreter: Interpreter | undefined,
  isInstalled: boolean,
): Offer {
  const language = IMAGE_LANGUAGES.get(command.image)!;
  const environment = environmentFor(command);
  const orInstall = environment ? `, or get the server's with \`${INSTALL_COMMAND}\`` : "";
  if (!interpreter) return { problem: LANGUAGES[language].remedy + orInstall };
  const searchPath = searchPathOf(interpreter);
  const required = requiredProgram(command);
  if (required && !which(required, isInstalled ? interpreter.binFolders.join(delimiter) : searchPath)) {
    const remedy = isInstalled
      ? `Add it with \`${INSTALL_COMMAND}\``
      : `Install it with \`${pipCommand()} ${required}\`${orInstall}`;
    return { problem: `${interpreter.version} has no ${required}. ${remedy}` };
  }

  const lent = language === "python" ? lentFolders(interpreter) : [];
  const env = { ...environmentOf(interpreter), ...(lent.length > 0 && lendingEnvironment(lent, command)) };
  const readOnly = [
    ...mountsOf(interpreter),
    ...(lent.length > 0 || language === "stata" ? builtInMounts() : []),
  ];
  return {
    sandbox,
    identity: { kind: "host", name: command.image, id: interpreter.version, environment },
    isInstalled,
    program: (args, workspace) => ({
      argv: entrypointArgv(args, { language, interpreter, searchPath, workspace }),
      env,
      readOnly,
    }),
  };
}

export function pipCommand(): string {
  return `${process.platform === "win32" ? "python" : "python3"} -m pip install`;
}

function lentFolders({ ownPackages = [] }: Interpreter): string[] {
  return Object.entries(LENT_PACKAGES).flatMap(([name, folders]) =>
    ownPackages.includes(name) ? [] : folders,
  );
}

function lendingEnvironment(folders: readonly string[], command: Command): Record<string, string> {
  const warning = osmatchingWarning(command);
  return {
    PYTHONPATH: folders.map((folder) => `${INSTALL_DIR}/actions/${folder}`).join(delimiter),
    ...(warning && { OPENSAFELY_TS_OSMATCHING_WARNING: warning }),
    OPENSAFELY_TS_NODE: realpathSync(process.execPath),
  };
}
