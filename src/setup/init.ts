import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { UserError } from "../../common/errors.ts";
import { packageRoot } from "../../common/package-root.ts";
import { setUpEditor } from "../editor/set-up.ts";
import { PROJECT_FILE } from "../project/types.ts";
import { listTree, statEntry } from "../workspace/files.ts";

/** Copies the template study into `dir`. A file that is already there is kept as it is. */
export function initStudy(dir: string): { created: string[]; kept: string[] } {
  if (statEntry(dir)?.isFile()) throw new UserError(`${dir} is a file. Name a folder for the study.`);
  if (statEntry(join(dir, PROJECT_FILE)))
    throw new UserError(
      `${join(dir, PROJECT_FILE)} already exists. To start another study, name a new folder.`,
    );
  const template = join(packageRoot(), "templates/study");
  const result = { created: [] as string[], kept: [] as string[] };
  for (const source of listTree(template).files) {
    // npm leaves a .gitignore out of a package, so the template has "_" for a leading dot.
    const path = source.replace(/^_/, ".");
    const target = join(dir, path);
    if (statEntry(target)) {
      result.kept.push(path);
      continue;
    }
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, readFileSync(join(template, source)), { flag: "wx" });
    result.created.push(path);
  }
  const { written, kept } = setUpEditor(dir);
  return { created: [...result.created, ...written], kept: [...result.kept, ...kept] };
}
