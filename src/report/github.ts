// GitHub Actions obeys "workflow commands" in what a step prints. Only this file writes them.
import type { RunEvent } from "../run/events.ts";
import { readLogLines } from "./log-text.ts";
import type { LinesFor } from "./plain.ts";
import { printable } from "./text.ts";

const MOST_LOG_BYTES = 2 ** 20;

export interface Annotation {
  readonly severity: "error" | "warning" | "note";
  readonly title: string;
  readonly message: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** It marks a second place for the fault before it. */
  readonly isRepeat?: boolean;
}

export function isOnGithub(): boolean {
  return process.env.GITHUB_ACTIONS === "true";
}

/** A command is `::name::` after any white space at a line's start, or the older `##[name]` anywhere in it. */
export function disarm(line: string): string {
  return line.replace(/^[\s\p{Cf}]*::/u, "|$&").replaceAll("##[", "## [");
}

/** Each finished job's log goes in a fold, under the first line of its result. */
export function foldedLogs(linesFor: LinesFor, dir: string): LinesFor {
  return (event: RunEvent) => {
    const lines = linesFor(event).map(disarm);
    if (event.type !== "job-finished" || !("log" in event)) return lines;
    const log = readLogLines(dir, event.log, MOST_LOG_BYTES) ?? [];
    return [`::group::${escapeData(lines[0]!)}`, ...log.map(disarm), "::endgroup::"];
  };
}

export function annotationCommand({ severity, title, message, file, line, column }: Annotation): string {
  const properties = Object.entries({ file, line, col: column, title })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${escapeData(String(value)).replace(/[:,]/g, encodeURIComponent)}`);
  return `::${severity === "note" ? "notice" : severity} ${properties.join(",")}::${escapeData(message)}`;
}

function escapeData(text: string): string {
  return text.replaceAll("%", "%25").replaceAll("##[", "## [").split("\n").map(printable).join("%0A");
}
