import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import glob from "fast-glob";
import { UsageError, UserError } from "../../common/errors.ts";
import { requireFormat } from "../tables/formats.ts";

export interface JoinRequest {
  /** A pattern, in which `*`, `?` and `[...]` are special, as in Python's glob. */
  readonly lhs: string;
  readonly rhs: string;
  readonly outputDir: string;
}

function realFolder(path: string): string {
  return existsSync(path) ? realpathSync(path) : resolve(path);
}

/** The files on the left, in name order. Refuses a request that would lose or overwrite any. */
export function leftFiles({ lhs, rhs, outputDir }: JoinRequest): string[] {
  if (/[*?[\]]/.test(rhs)) throw new UsageError(`--rhs must name one file, but "${rhs}" is a pattern.`);
  const pattern = lhs.replace(/[(){}|]|^!/g, "\\$&");
  const files = glob.sync(pattern, { braceExpansion: false, extglob: false, globstar: false }).sort();
  if (files.length === 0) {
    throw new UserError(
      `--lhs ${lhs} matches no file. Check its folder and extension, and that this action needs the one that writes the files.`,
    );
  }
  for (const path of [...files, rhs]) {
    requireFormat(path);
    if (realFolder(dirname(path)) !== realFolder(outputDir)) continue;
    throw new UserError(
      `--output-dir ${outputDir} holds the input ${path}. Choose another folder, so that no input is overwritten.`,
    );
  }
  const byName = new Map<string, string>();
  for (const path of files) {
    const namesake = byName.get(basename(path));
    if (namesake)
      throw new UserError(
        `${namesake} and ${path} would be saved under one name. Join each folder in its own action.`,
      );
    byName.set(basename(path), path);
  }
  return files;
}
