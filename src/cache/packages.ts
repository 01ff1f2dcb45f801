// A Docker image's id covers its packages, but a host interpreter's version does not. A cache outlives upgrades
// and moves between machines, so its keys include the name and version of each package.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Mount } from "../sandbox/types.ts";
import { readFolder, statEntry } from "../workspace/files.ts";
import { hashText } from "../workspace/hashes.ts";

/** `mounts` are those of a runtime, among which are the folders of its interpreter's libraries. */
export function hashPackages(mounts: readonly Mount[]): string {
  const folders = mounts.filter(({ source, target }) => source === target).map(({ source }) => source);
  // A built-in action's id leaves out the Python that runs its definitions, but that Python's folder names it.
  const pythons = folders.map((folder) => basename(folder)).filter((name) => /^python\d/i.test(name));
  return hashText(JSON.stringify([[...new Set(pythons)].sort(), folders.flatMap(packagesIn)]));
}

function packagesIn(folder: string): string[] {
  return readFolder(folder)
    .flatMap((entry) => {
      // Python names these after a package and its version.
      if (/\.(dist-info|egg-info|egg)$/.test(entry.name)) return entry.name;
      const description = join(folder, entry.name, "DESCRIPTION");
      if (entry.isFile() || !statEntry(description)?.isFile()) return [];
      return `${entry.name} ${/^Version:.*/m.exec(readFileSync(description, "latin1"))?.[0]}`;
    })
    .sort();
}
