import { writeFileSync } from "node:fs";
import { statEntry, writeWhole } from "../workspace/files.ts";

/** Writes to a path that the user gave. "-" is standard output. */
export function save(path: string, content: string): void {
  if (path === "-") process.stdout.write(content);
  // A device, a pipe or a link, such as /dev/stdout, is written to and not replaced.
  else if (statEntry(path)?.isFile() === false) writeFileSync(path, content);
  else writeWhole(path, content);
}
