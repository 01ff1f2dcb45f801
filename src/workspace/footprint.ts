// A footprint is what a job read, tested and listed of the study's code. While it holds, a rerun sees the same.
import { type Code, childPath } from "./code.ts";
import type { FileHashes } from "./hashes.ts";
import type { Footprint } from "./run-record.schema.ts";

const compiled = new Map<string, RegExp | undefined>();

/** The names in a folder that a listing would keep. Case is ignored, as Windows ignores it. */
export function namesMatching(code: Code, folder: string, matching: string | undefined): string[] {
  const pattern = matching === undefined ? undefined : compile(matching);
  return code
    .namesIn(folder)
    .filter(
      (name) => !pattern || pattern.test(name) || (name.endsWith("/") && pattern.test(name.slice(0, -1))),
    );
}

function compile(source: string): RegExp | undefined {
  if (!compiled.has(source)) {
    try {
      compiled.set(source, new RegExp(source, "is"));
    } catch {
      compiled.set(source, undefined);
    }
  }
  return compiled.get(source);
}

/** One reason for each way in which the code now differs. `hashes` must cover the files that were read. */
export function changesTo(footprint: Footprint, code: Code, hashes: FileHashes): string[] {
  const { read, readsTracked, tested = [], listed = [] } = footprint;
  // By path, since a file is often listed, tested and then read.
  const reasons = new Map<string, string>();
  const give = (path: string, reason: string): void => {
    if (!reasons.has(path)) reasons.set(path, `${path}${reason}`);
  };
  const caveat = readsTracked ? "" : " (every file counts, as reads could not be tracked)";

  for (const { path, sha256 } of read) {
    const now = hashes.get(path);
    if (now === undefined) give(path, ` was deleted${caveat}`);
    else if (now !== sha256) give(path, ` changed${caveat}`);
    else if (!code.hasFile(path) && !code.links.has(path) && !code.outwardLinks.includes(path))
      give(path, ", which it read, is no longer given to jobs");
  }
  for (const { path, found, size } of tested) {
    const now = code.find(path);
    if (now === "file" && size !== undefined && code.sizeOf(path) !== size) give(path, " changed in size");
    if (now === found) continue;
    const change = found === "nothing" ? "now exists" : now === "nothing" ? "was deleted" : "was replaced";
    give(path, `, which it looked for, ${change}`);
  }
  for (const { path: folder, matching, names } of listed) {
    const now = namesMatching(code, folder, matching);
    if (now.length === names.length && now.every((name, index) => name === names[index])) continue;
    const where = matching === undefined ? "a folder that it lists" : "a folder that it searches";
    const [before, after] = [new Set(names), new Set(now)];
    for (const name of now)
      if (!before.has(name)) give(childPath(folder, name), ` is new in ${where}${caveat}`);
    for (const name of names)
      if (!after.has(name)) give(childPath(folder, name), ` was deleted from ${where}${caveat}`);
  }
  return [...reasons.values()];
}
