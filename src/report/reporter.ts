import type { Emit, RunEvent } from "../run/events.ts";
import { disarm, foldedLogs, isOnGithub } from "./github.ts";
import { liveView } from "./live.ts";
import { type LinesFor, plainLines } from "./plain.ts";
import { coloursFor } from "./text.ts";

export interface ReporterOptions {
  /** The folder that holds metadata/. */
  readonly projectDir: string;
  readonly json?: boolean;
  readonly timestamps?: boolean;
  readonly formatOutputForGithub?: boolean;
}

/** Shows one run's events in the form that suits the flags and the stream. */
export function createReporter(
  { projectDir, json, timestamps, formatOutputForGithub }: ReporterOptions,
  stream: NodeJS.WriteStream = process.stdout,
): Emit {
  if (json) return (event) => stream.write(`${jsonLine(event)}\n`);
  const colours = coloursFor(stream);
  const plain = plainLines(colours);
  if (stream.isTTY && process.env.TERM !== "dumb" && !timestamps && !formatOutputForGithub)
    return liveView(stream, plain, colours);

  const timed = timestamps ? mapLines(plain, (line) => `${new Date().toISOString()} ${line}`) : plain;
  const unfolded = isOnGithub() ? mapLines(timed, disarm) : timed;
  const linesFor = formatOutputForGithub ? foldedLogs(timed, projectDir) : unfolded;
  return (event) => {
    const lines = linesFor(event);
    if (lines.length > 0) stream.write(`${lines.join("\n")}\n`);
  };
}

/** GitHub obeys "##[" anywhere in a line. Escaped, it is the same JSON. */
function jsonLine(event: RunEvent): string {
  return JSON.stringify({ ...event, time: new Date().toISOString() }).replaceAll("##[", "##\\u005b");
}

function mapLines(linesFor: LinesFor, change: (line: string) => string): LinesFor {
  return (event) => linesFor(event).map(change);
}
