import type { Emit } from "../run/events.ts";
import { plainLines } from "./plain.ts";
import { coloursFor } from "./text.ts";

export interface ReporterOptions {
  readonly projectDir: string;
  readonly json?: boolean;
  readonly timestamps?: boolean;
  readonly formatOutputForGithub?: boolean;
}

export function createReporter(
  { json, timestamps }: ReporterOptions,
  stream: NodeJS.WriteStream = process.stdout,
): Emit {
  if (json)
    return (event) => stream.write(`${JSON.stringify({ ...event, time: new Date().toISOString() })}\n`);
  const colours = coloursFor(stream);
  return (event) => {
    const prefix = timestamps ? `${new Date().toISOString()} ` : "";
    const lines = plainLines(event, colours);
    if (lines.length > 0) stream.write(lines.map((line) => `${prefix}${line}\n`).join(""));
  };
}
