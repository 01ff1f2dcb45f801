// Finds the host's Python, R and Stata, and what each needs to see inside a sandbox.

import { existsSync, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { execa } from "execa";
import { installAdvice } from "../host/install-advice.ts";
import { installedPrograms } from "../host/installed-programs.ts";
import { isWithin } from "../host/paths.ts";
import { which, whichAll } from "../host/which.ts";

export interface Interpreter {
  readonly executable: string;
  /** Such as "Python 3.11.7". */
  readonly version: string;
  /** Files and folders that it reads. */
  readonly paths: readonly string[];
  /** Folders of programs, ahead of the system's. */
  readonly binFolders: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** Those of `LENT_PACKAGES` that it has itself. */
  readonly ownPackages?: readonly string[];
}

/** Scripts import these from the official Python image. Each has the folders in actions/ of our stand-in. */
export const LENT_PACKAGES: Readonly<Record<string, readonly string[]>> = {
  osmatching: ["matching/python"],
  cohortextractor: ["cohortextractor/python", "runtime/python"],
};

export type Language = "python" | "r" | "stata";

interface Finder {
  readonly programs: readonly string[];
  /** A variable that names the program instead. */
  readonly variable: string;
  readonly remedy: string;
  readonly describe: (program: string, projectDir: string) => Promise<Interpreter>;
  /** Where it is quicker to ask for this alone. */
  readonly version?: (program: string, projectDir: string) => Promise<string | undefined>;
}

const IS_WINDOWS = process.platform === "win32";

export const LANGUAGES: Readonly<Record<Language, Finder>> = {
  python: {
    // On Windows a virtual environment has no python3, and Python's installer may offer only the launcher, py.
    programs: IS_WINDOWS ? ["python", "python3", "py"] : ["python3", "python"],
    variable: "OPENSAFELY_TS_PYTHON",
    remedy: `Python 3 is not on the PATH. ${installAdvice({ apt: "python3", dnf: "python3", maker: "the Python Software Foundation" })}`,
    describe: describePython,
    version: async (program, projectDir) => /^Python 3\S+/.exec(await ask(program, ["-V"], projectDir))?.[0],
  },
  r: {
    programs: ["Rscript"],
    variable: "OPENSAFELY_TS_RSCRIPT",
    remedy: `R (Rscript) is not on the PATH. ${installAdvice({ apt: "r-base-core", dnf: "R-core", maker: "the R Project" })}`,
    describe: describeR,
  },
  stata: {
    programs: ["stata-mp", "stata-se", "stata"],
    variable: "OPENSAFELY_TS_STATA",
    remedy:
      "Stata (stata-mp, stata-se or stata) is not on the PATH. Install a licensed copy, or name yours in OPENSAFELY_TS_STATA",
    describe: describeStata,
  },
};

/** The answer of the first of a language's programs that gives one. Windows has a python that only advertises the Store. */
async function firstAnswer<Answer>(
  language: Language,
  question: (program: string) => Promise<Answer | undefined>,
  ignoresSetting = false,
): Promise<Answer | undefined> {
  const { programs, variable } = LANGUAGES[language];
  const chosen = ignoresSetting ? undefined : process.env[variable];
  const candidates = chosen
    ? [which(chosen) ?? resolve(chosen)]
    : [...programs.flatMap(whichAll), ...installedPrograms(language)];
  for (const candidate of candidates) {
    const answer = await question(candidate).catch(() => undefined);
    if (answer) return answer;
  }
  return undefined;
}

export async function findInterpreter(
  language: Language,
  projectDir: string,
  { ignoresSetting = false } = {},
): Promise<Interpreter | undefined> {
  const finder = LANGUAGES[language];
  const found = await firstAnswer(
    language,
    (program) => finder.describe(program, projectDir),
    ignoresSetting,
  );
  if (!found) return undefined;
  // Windows has no sandbox in which to mount them, and the links of the Store's Python cannot be followed.
  const paths = IS_WINDOWS ? [] : mountable([...found.paths, ...linkChain(found.executable)], projectDir);
  return { ...found, paths };
}

/** The version of the interpreter that `findInterpreter` would give. */
export function interpreterVersion(language: Language, projectDir: string): Promise<string | undefined> {
  const finder = LANGUAGES[language];
  return firstAnswer(language, async (program) =>
    finder.version
      ? finder.version(program, projectDir)
      : (await finder.describe(program, projectDir)).version,
  );
}

const ask = async (program: string, args: string[], cwd: string, input = ""): Promise<string> =>
  (await execa(program, args, { cwd, input, timeout: 60_000 })).stdout;

const PYTHON_PROBE = `
import importlib.util, json, site, sys, sysconfig
assert sys.version_info[0] == 3
in_venv = sys.prefix != sys.base_prefix
print(json.dumps({
    "executable": sys.executable,
    "version": sys.version.split()[0],
    "prefixes": [sys.prefix, sys.base_prefix],
    "imports": sys.path,
    "ownPackages": [name for name in sys.argv[1:] if importlib.util.find_spec(name)],
    "scripts": sysconfig.get_path("scripts"),
    "user": None if in_venv else [site.getuserbase(), site.getusersitepackages()],
}))`;

interface PythonFacts {
  readonly executable: string;
  readonly version: string;
  readonly prefixes: readonly string[];
  readonly imports: readonly string[];
  readonly ownPackages: readonly string[];
  /** Where pip puts programs such as jupyter. */
  readonly scripts: string;
  /** Where `pip install --user` puts things. */
  readonly user: readonly [base: string, packages: string] | null;
}

async function describePython(program: string, projectDir: string): Promise<Interpreter> {
  // In the project, for pyenv's .python-version; with -I, so that none of the project's files is imported.
  const lent = Object.keys(LENT_PACKAGES);
  // The probe is its input, since on Windows a line break may end the arguments.
  const found: PythonFacts = JSON.parse(await ask(program, ["-I", "-", ...lent], projectDir, PYTHON_PROBE));
  const [userBase, userPackages] = found.user && existsSync(found.user[1]) ? found.user : [];
  const userScripts = userBase && (IS_WINDOWS ? join(userPackages!, "../Scripts") : join(userBase, "bin"));
  const userFolders = userScripts ? [userScripts, join(userBase, "share/jupyter"), userPackages!] : [];
  const windowsFolders = IS_WINDOWS ? [found.scripts, ...found.prefixes.flatMap(condaLibraries)] : [];
  return {
    executable: found.executable,
    version: `Python ${found.version}`,
    paths: [...found.prefixes.flatMap(installationAt), ...found.imports, ...userFolders],
    binFolders: [dirname(found.executable), ...windowsFolders, ...userFolders.slice(0, 1)],
    env: userBase ? { PYTHONUSERBASE: userBase } : {},
    ownPackages: lent.filter(
      (name) => found.ownPackages.includes(name) || (userPackages && existsSync(join(userPackages, name))),
    ),
  };
}

async function describeR(program: string): Promise<Interpreter> {
  // Rscript for Windows does not pass double quotes on faithfully.
  const probe = "writeLines(c(format(getRversion()), R.home(), R.home('share'), .libPaths()))";
  // Not in the project, whose .Rprofile and .Renviron belong inside the sandbox.
  const said = await ask(program, ["--no-init-file", "--default-packages=base", "-e", probe], tmpdir());
  const [version, home = "", share = "", ...libraries] = said.trim().split(/\r?\n/);
  const own = join(home, "bin", IS_WINDOWS ? "Rscript.exe" : "Rscript");
  // R's home is PREFIX/lib/R, and under conda its libraries and tools are elsewhere in PREFIX.
  const prefix = resolve(home, "../..");
  return {
    executable: existsSync(own) ? own : program,
    version: `R ${version}`,
    paths: [home, share, ...libraries, ...(/[/\\]lib(64)?[/\\]R$/.test(home) ? installationAt(prefix) : [])],
    binFolders: [
      dirname(program),
      join(prefix, "bin"),
      join(home, "bin"),
      ...(IS_WINDOWS ? condaLibraries(prefix) : []),
    ],
    env: { R_LIBS: libraries.join(delimiter) },
  };
}

async function describeStata(program: string): Promise<Interpreter> {
  const executable = realpathSync(program);
  // A job has a home folder of its own, so Stata must be told where the user's packages are.
  const adoFolders = ["ado", "Documents/Stata/ado", "Library/Application Support/Stata/ado"]
    .map((folder) => join(homedir(), folder))
    .concat(IS_WINDOWS ? ["C:\\ado"] : [])
    .filter((folder) => existsSync(folder));
  const packages = adoFolders.flatMap((folder) => [join(folder, "personal"), join(folder, "plus")]);
  return {
    executable,
    // Asking Stata itself would take a licence seat.
    version: `Stata of ${statSync(executable).mtime.toISOString().slice(0, 10)}`,
    paths: [dirname(executable), ...adoFolders],
    binFolders: [dirname(executable)],
    env: { S_ADO: ["BASE", "SITE", ".", ...packages].join(";") },
  };
}

/** On Windows, conda's packages find their libraries through the PATH. */
function condaLibraries(prefix: string): string[] {
  return ["Library/mingw-w64/bin", "Library/usr/bin", "Library/bin"]
    .map((folder) => join(prefix, folder))
    .filter((folder) => existsSync(folder));
}

/** The parts of an installation, and not the rest of its folder, which may be ~/.local or a project. */
function installationAt(prefix: string): string[] {
  const isShared = [homedir(), join(homedir(), ".local"), "/"].includes(prefix);
  const parts = isShared
    ? ["bin", "lib", "lib64"]
    : ["bin", "lib", "lib64", "libexec", "share", "etc", "fonts", "pyvenv.cfg"];
  return parts.map((part) => join(prefix, part));
}

/** A virtual environment's python is a link to a link, and so on. Each step's folder must exist. */
function linkChain(path: string): string[] {
  const folders = [dirname(path)];
  for (let step = path; folders.length < 20 && lstatSync(step).isSymbolicLink(); ) {
    step = resolve(dirname(step), readlinkSync(step));
    folders.push(dirname(step));
  }
  return folders;
}

/** An editable install can put the project itself, or a folder of it, on Python's path. */
function mountable(paths: readonly string[], projectDir: string): string[] {
  const isInstalled = (path: string): boolean =>
    /[/\\](bin|lib|lib64|libexec|share|etc|fonts|library|pyvenv\.cfg)([/\\]|$)/.test(
      path.slice(projectDir.length),
    );
  return [...new Set(paths)].filter((path) => {
    if (!existsSync(path)) return false;
    const real = realpathSync(path);
    if (isWithin(projectDir, real) || isWithin(homedir(), real)) return false;
    return !isWithin(real, projectDir) || isInstalled(real);
  });
}
