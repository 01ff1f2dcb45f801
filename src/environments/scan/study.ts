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
  const loads = new Map<string, Load[]>();
  const filesByDir = new Map<string, CodeFiles>();
  const seen = new Set<string>();
  for (const { action, command, dir } of uses) {
    const environment = environmentFor(command);
    if (!environment || (BUILT_INS.has(command.image) && !isBuiltIn(command))) continue;
    if (!filesByDir.has(dir)) filesByDir.set(dir, new CodeFiles(listStudy(dir).files));
    if (!loads.has(environment)) loads.set(environment, []);
    const [files, found] = [filesByDir.get(dir)!, loads.get(environment)!];
    const isR = languageOf(environment) === "r";

    const start = isR ? readRCommand(command, files) : readPythonCommand(command, files);
    found.push(...start.packages.map(({ name, isOptional }) => ({ name, isOptional, action })));
    const queue = [...start.files];
    for (const file of queue) {
      const key = JSON.stringify([environment, dir, file]);
      if (seen.has(key) || /\.(py|ipynb)$/i.test(file) === isR) continue;
      seen.add(key);
      const { text } = decodeText(readFileSync(join(dir, file)));
      const reading = (isR ? readR : readPython)(text, file, files);
      queue.push(...reading.files);
      for (const { line, ...mention } of reading.packages)
        found.push({ ...mention, action, file, ...(!file.endsWith(".ipynb") && { line }) });
    }
  }
  return loads;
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
