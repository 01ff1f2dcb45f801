import { accessSync, constants, lstatSync, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

/** On Windows, where no file is marked as a program, this is true of any file. */
export function isExecutable(path: string): boolean {
  try {
    // A program from the Microsoft Store is a special link, which can be started but not followed.
    if (process.platform === "win32") return !lstatSync(path).isDirectory();
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function which(program: string, searchPath?: string): string | undefined {
  return placesOf(program, searchPath).find(isExecutable);
}

/** Every program of that name, in the order of the search path. */
export function whichAll(program: string): string[] {
  return placesOf(program).filter(isExecutable);
}

/** Relative entries of the search path are passed over: they would run a study's files outside any sandbox. */
function placesOf(program: string, searchPath: string = process.env.PATH ?? ""): string[] {
  const isWindows = process.platform === "win32";
  const name = isWindows && !/\.exe$/i.test(program) ? `${program}.exe` : program;
  return searchPath
    .split(delimiter)
    .map((folder) => (isWindows ? folder.replaceAll('"', "") : folder))
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, name));
}
