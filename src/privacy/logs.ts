// A job's log goes to Level 4 too, so it must hold no patients' ids.
import { readSync } from "node:fs";
import { holdsIds } from "./ids/find-ids.ts";
import type { KnownIds } from "./ids/id-set.ts";
import { LEVEL4_MOST_BYTES } from "./level4.ts";
import { withPlainFile } from "./plain-file.ts";

const HOLDS_IDS =
  "it holds patients' ids. Print summaries, and not rows: look for print(), head(), str() or glimpse() of a dataset.";

/** The lines of the closing summary that say how a job ended, in forms that have no room for a patient's value. */
const ENDING =
  /^(status: (succeeded|failed|cancelled)|exit_code: \d{1,3}|job_id: [\da-f]+|commit: [\da-f]{40,64}|started_at: [\d:.TZ-]{24}|seconds: [\d.]{1,11})$/gm;

/** Gives the end of the log, which is as much as Level 4 takes, and the reason if that must be withheld. */
export function judgeLog(root: string, path: string, knownIds: KnownIds): { end: Buffer; reason?: string } {
  const end = withPlainFile(root, path, (file, size) => {
    const bytes = Buffer.alloc(Math.min(size, LEVEL4_MOST_BYTES));
    return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, size - bytes.length));
  });
  return holdsIds(end.toString(), knownIds) ? { end, reason: HOLDS_IDS } : { end };
}

/** Stands in for a withheld log. None of what the job printed is kept: a wide table's other columns follow its ids. */
export function logNote(log: Buffer, reason: string): string {
  const summary = log.subarray(log.lastIndexOf("\n\nstatus: ")).toString();
  const ending = summary.match(ENDING) ?? [];
  return [
    `This log is withheld from Level 4: ${reason}`,
    "The whole log is at Level 3.",
    "",
    ...ending,
    "",
  ].join("\n");
}
