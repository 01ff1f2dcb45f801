// Runtimes made of the host's own programs, for bubblewrap and `none`.
import { realpathSync } from "node:fs";
import { delimiter } from "node:path";
import { ACTION_ENV } from "../../common/action-environment.ts";
import { which } from "../host/which.ts";
import type { Command } from "../project/types.ts";
import type { Mount, SandboxName } from "../sandbox/types.ts";
import { buildManifest, builtInMounts, INSTALL_DIR } from "./built-in-files.ts";
import { entrypointArgv } from "./entrypoint.ts";
import { type Interpreter, LANGUAGES, type Language, LENT_PACKAGES } from "./interpreters.ts";
import type { Offer, Runtime } from "./types.ts";

export const IMAGE_LANGUAGES: ReadonlyMap<string, Language> = new Map<string, Language>([
  ["python", "python"],
  ["jupyter", "python"],
  ["r", "r"],
  ["stata-mp", "stata"],
]);

const SYSTEM_PATH = process.platform === "win32" ? [] : ["/usr/local/bin", "/usr/bin", "/bin"];
const LOCALE = process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8";

function searchPathOf(interpreter: Interpreter | undefined): string {
  return [...new Set([...(interpreter?.binFolders ?? []), ...SYSTEM_PATH])].join(delimiter);
}

function environmentOf(interpreter: Interpreter | undefined): Record<string, string> {
  return { PATH: searchPathOf(interpreter), LANG: LOCALE, LC_ALL: LOCALE, TZ: "UTC", ...interpreter?.env };
}

function mountsOf(interpreter: Interpreter | undefined): Mount[] {
  return (interpreter?.paths ?? []).map((path) => ({ source: path, target: path }));
}

export function hostBuiltIn(sandbox: SandboxName, name: string, python: Interpreter | undefined): Runtime {
  const readOnly = [...builtInMounts(), ...mountsOf(python)];
  const env = { ...environmentOf(python), ...(python && { [ACTION_ENV.python]: python.executable }) };
  const node = realpathSync(process.execPath);
  return {
    sandbox,
    identity: { kind: "built-in", name, id: buildManifest().id },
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
): Offer {
  const language = IMAGE_LANGUAGES.get(command.image)!;
  if (!interpreter) return { problem: LANGUAGES[language].remedy };
  const searchPath = searchPathOf(interpreter);
  const required = requiredProgram(command);
  if (required && !which(required, searchPath)) {
    return {
      problem: `${interpreter.version} has no ${required}. Install it with \`python3 -m pip install ${required}\``,
    };
  }

  const lent = language === "python" ? lentFolders(interpreter) : [];
  const env = { ...environmentOf(interpreter), ...(lent.length > 0 && lendingEnvironment(lent)) };
  const readOnly = [...mountsOf(interpreter), ...(lent.length > 0 ? builtInMounts() : [])];
  return {
    sandbox,
    identity: { kind: "host", name: command.image, id: interpreter.version },
    program: (args, workspace) => ({
      argv: entrypointArgv(args, { language, interpreter, searchPath, workspace }),
      env,
      readOnly,
    }),
  };
}

function lentFolders({ ownPackages = [] }: Interpreter): string[] {
  return Object.entries(LENT_PACKAGES).flatMap(([name, folders]) =>
    ownPackages.includes(name) ? [] : folders,
  );
}

function lendingEnvironment(folders: readonly string[]): Record<string, string> {
  return {
    PYTHONPATH: folders.map((folder) => `${INSTALL_DIR}/actions/${folder}`).join(delimiter),
    OPENSAFELY_TS_NODE: realpathSync(process.execPath),
  };
}
