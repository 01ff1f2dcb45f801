// On Windows and macOS, the installers of Python, R and Stata do not put them on the PATH.
import { readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { isExecutable } from "./which.ts";

type Program = "python" | "r" | "stata";

/** A folder, and then the names that lead from it to a program. */
type Place = readonly [folder: string | undefined, ...names: (string | RegExp)[]];

const CONDA = /^(anaconda|miniconda|miniforge)3$/i;

function usualPlaces(): Partial<Record<Program, readonly Place[]>> {
  if (process.platform === "darwin") {
    return {
      r: [["/Library/Frameworks/R.framework/Resources/bin", "Rscript"]],
      stata: ["/Applications", join(homedir(), "Applications")].map((folder) => [
        folder,
        /^Stata/,
        /^Stata.*\.app$/,
        "Contents/MacOS",
        /^(stata-mp|stata-se|StataBE|StataIC)$/,
      ]),
    };
  }
  if (process.platform !== "win32") return {};
  const { ProgramFiles, LOCALAPPDATA, ProgramData } = process.env;
  const roots = [
    LOCALAPPDATA && join(LOCALAPPDATA, "Programs"),
    ProgramFiles,
    process.env["ProgramFiles(x86)"],
  ];
  return {
    python: [
      [roots[0], "Python", /^Python3/, "python.exe"],
      [ProgramFiles, /^Python3/, "python.exe"],
      ...[homedir(), LOCALAPPDATA, ProgramData].map((folder): Place => [folder, CONDA, "python.exe"]),
    ],
    r: roots.map((folder) => [folder, "R", /^R-\d/, "bin", "Rscript.exe"]),
    stata: roots.map((folder) => [folder, /^Stata/, /^Stata(MP|SE|BE|IC)?(-64)?\.exe$/i]),
  };
}

/** In each place, the newest version comes first. */
export function installedPrograms(program: Program): string[] {
  return (usualPlaces()[program] ?? [])
    .flatMap(([folder, ...names]) =>
      names.reduce(
        (paths: string[], name) => paths.flatMap((path) => childrenOf(path, name)),
        folder ? [folder] : [],
      ),
    )
    .filter(isExecutable);
}

function childrenOf(folder: string, name: string | RegExp): string[] {
  if (typeof name === "string") return [join(folder, name)];
  const versionOf = (child: string): string => /\d[\d.]*/.exec(child)?.[0] ?? "";
  try {
    return readdirSync(folder)
      .filter((child) => name.test(child))
      .sort((a, b) => versionOf(b).localeCompare(versionOf(a), "en", { numeric: true }))
      .map((child) => join(folder, child));
  } catch {
    // There is no such folder, or it is not ours to read.
    return [];
  }
}
