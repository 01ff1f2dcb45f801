import { existsSync } from "node:fs";
import { join } from "node:path";
import { type CodelistList, readList } from "./list.ts";
import { hashSavedCodelists, type Manifest, readManifest } from "./manifest.ts";
import { CODELISTS_FOLDER, type CodelistProblem, isError, LIST_FILE, MANIFEST_FILE } from "./types.ts";

const UPDATE = "Run `opensafely-ts codelists update`, and commit the changes.";

/** Whether codelists.txt, codelists.json and the CSV files agree. It uses no network. */
export function checkCodelists(projectDir: string, standIn?: Manifest): CodelistProblem[] {
  if (!existsSync(join(projectDir, CODELISTS_FOLDER))) return [];
  const list = readList(projectDir);
  if (!list) return [error(LIST_FILE, "it is missing. Create it, with one codelist's id on each line.")];
  if (list.problems.some(isError)) return [...list.problems];
  const manifest = standIn ?? readManifest(projectDir);
  if (typeof manifest === "string")
    return [...list.problems, error(MANIFEST_FILE, `it is ${manifest}. ${UPDATE}`)];
  return [...list.problems, ...compareIds(list, manifest), ...compareFiles(projectDir, manifest)];
}

function error(file: string, message: string, line?: number): CodelistProblem {
  return { severity: "error", file, line, message };
}

function compareIds({ entries }: CodelistList, manifest: Manifest): CodelistProblem[] {
  const listed = new Set(entries.map(({ id }) => id));
  const downloaded = new Set(Array.from(manifest.values(), ({ id }) => id));
  return [
    ...entries
      .filter(({ id }) => !downloaded.has(id))
      .map(({ id, line }) => error(LIST_FILE, `${id} has not been downloaded. ${UPDATE}`, line)),
    ...[...downloaded]
      .filter((id) => !listed.has(id))
      .map((id) => error(LIST_FILE, `${id} was downloaded, but is no longer listed. ${UPDATE}`)),
  ];
}

function compareFiles(projectDir: string, manifest: Manifest): CodelistProblem[] {
  const saved = hashSavedCodelists(projectDir);
  return [...new Set([...manifest.keys(), ...saved.keys()])].flatMap((name) => {
    const [expected, actual] = [manifest.get(name)?.sha, saved.get(name)];
    if (expected === actual) return [];
    const file = `${CODELISTS_FOLDER}/${name}`;
    if (actual === undefined) return error(file, `it is missing. ${UPDATE}`);
    if (expected !== undefined) return error(file, `it has been modified since it was downloaded. ${UPDATE}`);
    return error(
      file,
      "it was not downloaded from OpenCodelists. Move a codelist of your own to another folder, such as local_codelists/.",
    );
  });
}
