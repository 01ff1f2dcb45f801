// Reads what the tracers wrote. Each line has a kind, a path from the study's folder and a detail, with tabs
// between them. In each, "%", a tab and a line break are written %25, %09 and %0A.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { statEntry } from "../workspace/files.ts";
import { REPORT_FILE } from "./install.ts";

const LARGEST_REPORT_BYTES = 64 * 2 ** 20;

const KINDS = [
  /** A tracer is at work. */
  "start",
  /** The program opened the path, which need not exist. */
  "read",
  /** It asked for the path's details, among which is its size. */
  "size",
  /** It asked whether the path exists. */
  "test",
  /** It listed the folder. The detail, if any, is a regular expression for the names that it kept. */
  "list",
  /** Likewise, and every folder below it. */
  "list-below",
  /** It listed the folder, and the detail is a shell pattern for the names that it kept. */
  "glob",
  /** It may have asked for the size of any file in the folder. */
  "sizes",
  /** Python looked in the folder for the module that the detail names, if any. */
  "import",
  /** It started, in the folder, the command that is the detail. */
  "spawn",
] as const;

export interface Access {
  readonly kind: (typeof KINDS)[number];
  readonly path: string;
  readonly detail: string;
}

/** Empty if no tracer ran. The job could have written anything here, which would only make it stale or not. */
export function readReport(temp: string): Access[] {
  const file = join(temp, REPORT_FILE);
  const stats = statEntry(file);
  if (!stats?.isFile() || stats.size > LARGEST_REPORT_BYTES) return [];
  return [...new Set(readFileSync(file, "utf8").split(/\r?\n/))].flatMap((line) => {
    const [first, path, detail] = line
      .split("\t")
      .map((field) => field.replace(/%(25|09|0A)/g, decodeURIComponent));
    const kind = KINDS.find((known) => known === first);
    return kind && path !== undefined && detail !== undefined ? [{ kind, path, detail }] : [];
  });
}
