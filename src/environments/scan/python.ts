// Finds the modules that Python code imports, without running it.
import { comesWithPython } from "../python-modules.ts";
import type { CodeFiles } from "./code-files.ts";
import { blank, type ImpliedPackages, impliedBy, lineAt, type Mention, type Reading } from "./types.ts";

const STRING_OR_COMMENT =
  /"""(?:[^\\]|\\[\s\S])*?"""|'''(?:[^\\]|\\[\s\S])*?'''|"(?:[^"\\\n]|\\[\s\S])*"|'(?:[^'\\\n]|\\[\s\S])*'|#.*/g;
const IMPORT =
  /(?<=^|[;:])([ \t]*)(?:from[ \t]+([\w.]+)[ \t]+)?import\b[ \t]*(\([^)]*\)|(?:\\\r?\n|[^\n;])+)/gm;
const IMPORT_BY_NAME = /(?:import_module|__import__)\(\s*["']([\w.]+)["']|^%(?:re)?load_ext +([\w.]+)/gm;
const NAMED_FILE = /[\w./-]+\.(?:py|ipynb)\b/g;

const IMPLIED: ImpliedPackages = [
  [/feather|parquet|\.arrow\b/, "pyarrow"],
  [/\.(plot|hist|boxplot)\b|^%(matplotlib|pylab)|background_gradient/m, "matplotlib"],
  [/\.(kde|density|interpolate)\(|["'](kde|density|spearman|kendall)["']/, "scipy"],
  [/\b(jpe?g|tiff?|gif)\b|\.imread\(/i, "PIL"],
  [/\.to_markdown\(/, "tabulate"],
  [/\.style\b|\.to_latex\(/, "jinja2"],
  [/\.(write_image|to_image)\(/, "kaleido"],
  [/\bplotly\b/, "nbformat", "numpy"],
  [/\b(lowess|logistic|robust)\s*=\s*True|trendline\s*=/, "statsmodels"],
  [/\bread_html\(/, "bs4"],
  [/\bosmatching\b/, "pandas", "pyarrow"],
];

export function readPython(source: string, file: string, files: CodeFiles): Reading {
  const text = file.endsWith(".ipynb") ? codeOfNotebook(source) : source;
  const code = text.replace(STRING_OR_COMMENT, (token) => (token.startsWith("#") ? blank(token) : token));
  const outsideStrings = text.replace(STRING_OR_COMMENT, blank);

  const packages: Mention[] = [];
  const own: string[] = [];
  const add = (module: string, members: string[], offset: number, isOptional: boolean): void => {
    const found = filesOfModule(module, members, file, files);
    own.push(...found);
    const [name = ""] = module.split(".");
    if (!/^\w+$/.test(name) || comesWithPython(name)) return;
    const isOwn = found.length > 0 || files.hasFolder(name);
    packages.push({ name, line: lineAt(text, offset), isOptional: isOptional || isOwn });
  };
  for (const { 1: indent, 2: from, 3: list, index } of outsideStrings.matchAll(IMPORT)) {
    const names = list!.split(",").map((name) => /[\w.]+/.exec(name)?.[0] ?? "");
    const isGuarded = isInGuardedBlock(outsideStrings.slice(0, index), indent!.length);
    if (from) add(from, names, index, isGuarded);
    else for (const name of names) add(name, [], index, isGuarded);
  }
  for (const match of code.matchAll(IMPORT_BY_NAME)) add(match[1] ?? match[2]!, [], match.index, true);

  const named = (code.match(NAMED_FILE) ?? []).flatMap((path) => files.find(path, file));
  return { packages: [...packages, ...impliedBy(code, IMPLIED)], files: [...own, ...named] };
}

/** The study's files that `from module import members` may run. */
export function filesOfModule(module: string, members: string[], from: string, files: CodeFiles): string[] {
  const parts = module.split(".").filter(Boolean);
  const stems = [
    ...parts.map((_, index) => parts.slice(0, index + 1)),
    ...members.filter(Boolean).map((member) => [...parts, member]),
  ].map((stem) => stem.join("/"));
  return stems.flatMap((stem) => [
    ...files.find(`${stem}.py`, from),
    ...files.find(`${stem}/__init__.py`, from),
  ]);
}

/** Whether a statement with this indent is directly inside a `try`, an `except` or an `if`. */
function isInGuardedBlock(before: string, indent: number): boolean {
  if (indent === 0) return false;
  const opener = before.split("\n").findLast((line) => line.trim() && line.search(/\S/) < indent);
  return /^\s*(try|except|if|elif|else)\b/.test(opener ?? "");
}

function codeOfNotebook(json: string): string {
  try {
    const { cells } = JSON.parse(json) as { cells: { cell_type: string; source: string | string[] }[] };
    return cells
      .filter(({ cell_type }) => cell_type === "code")
      .map(({ source }) => [source].flat().join(""))
      .join("\n");
  } catch {
    // Jupyter will say what is wrong with it when the action runs.
    return "";
  }
}
