import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Relative entries of the search path are passed over: they would run a study's files outside any sandbox. */
export function which(program: string, searchPath: string = process.env.PATH ?? ""): string | undefined {
  const name = process.platform === "win32" ? `${program}.exe` : program;
  return searchPath
    .split(delimiter)
    .filter((folder) => isAbsolute(folder))
    .map((folder) => join(folder, name))
    .find(isExecutable);
}
