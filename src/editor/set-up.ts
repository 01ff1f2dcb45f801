// Writes what an editor needs to complete and check a study's definitions and its project.yaml.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "../../common/package-root.ts";
import { PROJECT_FILE } from "../project/types.ts";
import { listTree } from "../workspace/files.ts";
import { cohortextractorStubs } from "./cohortextractor-stubs.ts";
import { ehrqlTableStubs } from "./ehrql-stubs.ts";
import { type Settings, withSettings } from "./settings.ts";

/** Pyright and Pylance look here without being told. */
const STUBS = "typings";
const PACKAGES = ["ehrql", "cohortextractor"];
const PYRIGHT_FILE = "pyrightconfig.json";
const SCHEMA_FILE = ".vscode/project.schema.json";

/** Marks a folder of stubs as ours to replace. It also keeps them from hiding a colleague's installed ehrQL. */
const IGNORE_FILE = "# `opensafely-ts editor` writes this folder, and will replace it.\n*\n";

const SETTINGS: Readonly<Record<string, Settings>> = {
  ".vscode/settings.json": { "yaml.schemas": { [`./${SCHEMA_FILE}`]: PROJECT_FILE } },
  [PYRIGHT_FILE]: {
    // The stubs stand for packages that are built in, and so are not installed.
    reportMissingModuleSource: "none",
    // Otherwise `import codelists` would find the folder of CSV files, and not analysis/codelists.py.
    extraPaths: ["analysis"],
    typeCheckingMode: "basic",
    // Definitions have no type annotations, and these two then find fault with many a sound one.
    reportArgumentType: "none",
    reportOptionalMemberAccess: "none",
  },
};

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const readIfPresent = (path: string): string => (existsSync(path) ? readFileSync(path, "utf8") : "");

/** Returns the paths that it wrote, and those of stubs that it left alone because they are the user's own. */
export function setUpEditor(dir: string): { written: string[]; kept: string[] } {
  // Pyright would ignore the user's settings in pyproject.toml if it had a file of its own.
  const hasPyproject = readIfPresent(join(dir, "pyproject.toml")).includes("[tool.pyright");
  const settings = Object.entries(SETTINGS)
    .filter(([path]) => path !== PYRIGHT_FILE || !hasPyproject)
    .map(
      ([path, wanted]) =>
        [path, withSettings(join(dir, path), readIfPresent(join(dir, path)), wanted)] as const,
    );
  const templates = join(packageRoot(), "templates/stubs");
  const stubs = [
    ...listTree(templates).files.map((path) => [path, readFileSync(join(templates, path), "utf8")] as const),
    ...ehrqlTableStubs(),
    ...cohortextractorStubs(),
  ];

  const result = { written: [] as string[], kept: [] as string[] };
  for (const name of PACKAGES) {
    const folder = join(dir, STUBS, name);
    const isOurs = !existsSync(folder) || readIfPresent(join(folder, ".gitignore")) === IGNORE_FILE;
    (isOurs ? result.written : result.kept).push(`${STUBS}/${name}/`);
    if (!isOurs) continue;
    rmSync(folder, { recursive: true, force: true });
    write(join(folder, ".gitignore"), IGNORE_FILE);
    for (const [path, text] of stubs) if (path.startsWith(`${name}/`)) write(join(dir, STUBS, path), text);
  }
  const schema = readFileSync(join(packageRoot(), "schemas/project.schema.json"), "utf8");
  for (const [path, text] of [[SCHEMA_FILE, schema] as const, ...settings]) {
    write(join(dir, path), text);
    result.written.push(path);
  }
  return result;
}
