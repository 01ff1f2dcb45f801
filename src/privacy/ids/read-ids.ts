// Learns patients' ids from highly sensitive tables. The readers of CSV, Arrow and Stata files belong to the
// built-in actions, which the runner may not import, so actions/patient-ids reads them in a process of its own.
import { join } from "node:path";
import { execa } from "execa";
import { UserError } from "../../../common/errors.ts";
import { packageRoot } from "../../../common/package-root.ts";
import { statEntry } from "../../workspace/files.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { IdSet } from "./id-set.ts";

/** Only these are worth starting the reader for. It decides for itself which of them it can read. */
const MAY_BE_TABLE = /\.(csv|gz|arrow|feather|dta)$/i;

/** Those of the paths that are highly sensitive and may be tables, each with a version that changes when it does. */
export function sensitiveTables(workspace: Workspace, paths: Iterable<string>): Map<string, string> {
  const tables = new Map<string, string>();
  for (const path of new Set(paths)) {
    if (!MAY_BE_TABLE.test(path)) continue;
    const labels = [...workspace.claimsOn(path), ...workspace.declarationsOf(path)];
    if (!labels.some(({ level }) => level === "highly_sensitive")) continue;
    const stats = statEntry(join(workspace.dir, path));
    if (stats?.isFile() && stats.size > 0) tables.set(path, `${stats.size} ${stats.mtimeMs} ${stats.ino}`);
  }
  return tables;
}

/** Adds the tables' ids to the set. It returns the tables that are not well formed, and so may hold more. */
export async function readIds(dir: string, paths: readonly string[], into: IdSet): Promise<string[]> {
  if (paths.length === 0) return [];
  const reader = execa(process.execPath, [join(packageRoot(), "dist/actions/patient-ids.js")], {
    cwd: dir,
    input: JSON.stringify(paths),
    buffer: { stdout: false },
    encoding: "buffer",
    reject: false,
    // Ctrl-C must not stop it: the log of a cancelled job has still to be judged.
    detached: process.platform !== "win32",
  });
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of reader.stdout) {
    const bytes = Buffer.concat([rest, chunk]);
    const ids = new Float64Array(Math.floor(bytes.length / Float64Array.BYTES_PER_ELEMENT));
    bytes.copy(new Uint8Array(ids.buffer));
    rest = bytes.subarray(ids.byteLength);
    into.add(ids);
  }
  const { failed, stderr, signal, exitCode } = await reader;
  if (failed)
    throw new UserError(
      `patients' ids could not be read from the highly sensitive tables (the reader ended with ${signal ?? `status ${exitCode}`}). Check that they can be read, and that there is memory to spare.`,
    );
  const positions = Buffer.from(stderr).toString().match(/^\d+$/gm) ?? [];
  return positions.map((position) => paths[Number(position)]!);
}
