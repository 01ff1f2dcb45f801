// What a study's actions load: the scripts that they name, and every file that those run in turn.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { decodeText } from "../../../common/text.ts";
import { BUILT_INS, isBuiltIn } from "../../images/built-ins.ts";
import type { Command } from "../../project/types.ts";
import { listStudy } from "../../workspace/workspace.ts";
import { environmentFor, languageOf } from "../names.ts";
import { CodeFiles } from "./code-files.ts";
import { filesOfModule, readPython } from "./python.ts";
import { readR } from "./r.ts";
import type { Mention, Reading } from "./types.ts";

/** A command, and the folder of the files that it runs: the study's, or a reusable action's. */
export interface Use {
  readonly action: string;
  readonly command: Command;
  readonly dir: string;
}

export interface Load extends Omit<Mention, "line"> {
  /** The first action that loads it from this place. */
  readonly action: string;
  /** Absent where the action's own command loads it. */
  readonly file?: string;
  /** Absent for a notebook, whose cells have no line numbers in the file. */
  readonly line?: number;
}

/** What the programs of the Python image need, where that is more than the package of the same name. */
const NOTEBOOK_RUNNER = ["jupyter_core", "jupyter_client", "nbconvert", "ipykernel"];
const PROGRAM_MODULES: ReadonlyMap<string, readonly string[]> = new Map([
  ["jupyter", NOTEBOOK_RUNNER],
  ["nbconvert", NOTEBOOK_RUNNER],
  ["jupyter-nbconvert", NOTEBOOK_RUNNER],
  ["jupytext", ["jupytext", ...NOTEBOOK_RUNNER]],
  ["--nbval", ["nbval"]],
  ["--nbval-lax", ["nbval"]],
  ["pytest", ["pytest"]],
  ["ipython", ["IPython"]],
]);

/** By environment. One that the commands use has an entry even if they load no package. */
export function loadsOf(uses: readonly Use[]): Map<string, Load[]> {
  const filesByDir = new Map<string, CodeFiles>();
  const scans = new Map<string, Scan>();
  for (const { action, command, dir } of uses) {
    const environment = environmentFor(command);
    if (!environment || (BUILT_INS.has(command.image) && !isBuiltIn(command))) continue;
    if (!filesByDir.has(dir)) filesByDir.set(dir, new CodeFiles(listStudy(dir).files));
    const key = `${environment} ${dir}`;
    if (!scans.has(key)) scans.set(key, new Scan(environment, dir, filesByDir.get(dir)!));
    scans.get(key)!.add(action, command);
  }
  const loads = new Map<string, Load[]>();
  for (const scan of scans.values())
    loads.set(scan.environment, [...(loads.get(scan.environment) ?? []), ...scan.finish()]);
  return loads;
}

/** The commands that run in one environment, on the files of one folder. Each file is read once. */
class Scan {
  readonly #loads: Load[] = [];
  readonly #seen = new Set<string>();
  readonly #isR: boolean;
  /** The first action that runs files whose names cannot be told. */
  #unclearAction: string | undefined;

  constructor(
    readonly environment: string,
    private readonly dir: string,
    private readonly files: CodeFiles,
  ) {
    this.#isR = languageOf(environment) === "r";
  }

  add(action: string, command: Command): void {
    const { packages, files } = (this.#isR ? readRCommand : readPythonCommand)(command, this.files);
    this.#loads.push(...packages.map(({ name, isOptional }) => ({ name, isOptional, action })));
    this.#follow(files, action, false);
  }

  finish(): Load[] {
    if (this.#unclearAction !== undefined) this.#follow(this.files.paths, this.#unclearAction, true);
    return this.#loads;
  }

  #follow(start: readonly string[], action: string, isGuess: boolean): void {
    const queue = [...start];
    for (const file of queue) {
      const isPython = /\.(py|ipynb)$/i.test(file);
      if (this.#seen.has(file) || isPython === this.#isR) continue;
      this.#seen.add(file);
      const { text } = decodeText(readFileSync(join(this.dir, file)));
      const reading = (this.#isR ? readR : readPython)(text, file, this.files);
      queue.push(...reading.files);
      if (reading.runsUnknownFiles) this.#unclearAction ??= action;
      for (const { name, line, isOptional } of reading.packages) {
        const place = file.endsWith(".ipynb") ? { file } : { file, line };
        this.#loads.push({ name, action, isOptional: isOptional || isGuess, ...place });
      }
    }
  }
}

function valuesOf(flag: string, args: readonly string[]): string[] {
  return args.flatMap((word, index) => {
    if (word.startsWith(`${flag}=`)) return word.slice(flag.length + 1);
    return args[index - 1] === flag ? word : [];
  });
}

function filesNamedBy(args: readonly string[], files: CodeFiles): string[] {
  return args.flatMap((word) =>
    word
      .split(/[\s=]/)
      .flatMap((part) => files.find(part))
      .concat(files.find(word)),
  );
}

function readRCommand({ args }: Command, files: CodeFiles): Reading {
  const inline = readR(valuesOf("-e", args).join("\n"), "", files);
  const profile = files.paths.filter((path) => path === ".Rprofile");
  return { packages: inline.packages, files: [...profile, ...filesNamedBy(args, files), ...inline.files] };
}

function readPythonCommand({ image, args }: Command, files: CodeFiles): Reading {
  if (image === "cohortextractor") {
    const [name = "all"] = valuesOf("--study-definition", args);
    const all = files.paths.filter((path) => /^analysis\/study_definition\w*\.py$/.test(path));
    return { packages: [], files: name === "all" ? all : files.find(`analysis/${name}.py`) };
  }
  const named = filesNamedBy(args, files);
  if (BUILT_INS.has(image)) return { packages: [], files: named };

  // After the script's name, -m and -c are the script's own flags.
  const script = args.findIndex((word) => word.endsWith(".py"));
  const own = script < 0 ? args : args.slice(0, script);
  const [module] = valuesOf("-m", own);
  const inline = readPython(module ? `import ${module}` : (valuesOf("-c", own)[0] ?? ""), "", files);
  const main = module ? filesOfModule(module, ["__main__"], "", files) : [];
  const programs = args.flatMap((word) => PROGRAM_MODULES.get(word) ?? []);
  const tests = args.includes("pytest")
    ? files.paths.filter((path) => /(^|\/)(test_|conftest)|_test\.py$/.test(path))
    : [];
  return {
    packages: [...inline.packages, ...programs.map((name) => ({ name, line: 1, isOptional: true }))],
    files: [...named, ...inline.files, ...main, ...tests],
  };
}
