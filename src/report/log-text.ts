import { readSync } from "node:fs";
import { explainError } from "../../common/errors.ts";
import { withPlainFile } from "../privacy/plain-file.ts";
import { formatBytes, printable } from "./text.ts";

/** A log as a terminal would have shown it. Of a long one, only the start and the end are read. */
export function readLogLines(dir: string, path: string, mostBytes: number): string[] | undefined {
  try {
    return withPlainFile(dir, path, (file, size) => {
      const read = (position: number, length: number): string => {
        const buffer = Buffer.alloc(length);
        return buffer.toString("utf8", 0, readSync(file, buffer, 0, length, position));
      };
      if (size <= mostBytes) return toLines(read(0, size));
      const head = Math.floor(mostBytes / 4);
      return [
        ...toLines(read(0, head)),
        `[${formatBytes(size - mostBytes)} left out here; the whole log is ${printable(path)}]`,
        ...toLines(read(size - mostBytes + head, mostBytes - head)),
      ];
    });
  } catch (error) {
    if (explainError(error) === undefined) throw error;
    return undefined;
  }
}

/** A progress bar redraws its line after a carriage return. */
function toLines(text: string): string[] {
  return text
    .trimEnd()
    .split("\n")
    .map((line) => printable(line.split("\r").findLast((part) => part !== "") ?? ""));
}
