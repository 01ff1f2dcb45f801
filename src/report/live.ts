// On a terminal, the running jobs and the progress are redrawn beneath the lines that stay.
import { stripVTControlCharacters } from "node:util";
import type { Emit, RunEvent } from "../run/events.ts";
import { liveFrame } from "./live-frame.ts";
import type { LinesFor } from "./plain.ts";
import { Progress } from "./progress.ts";
import type { Colours } from "./text.ts";

const FRAME_MS = 100;
/** In a larger run, successes would only push the warnings and failures off the screen. */
const MOST_SUCCESSES_LISTED = 100;

const ERASE_BELOW = "\x1b[J";
/** Wide characters could otherwise wrap a line, and leave half a frame behind. */
const [WRAP_OFF, WRAP_ON] = ["\x1b[?7l", "\x1b[?7h"];

export function liveView(stream: NodeJS.WriteStream, linesFor: LinesFor, colours: Colours): Emit {
  const terminal = new Terminal(stream);
  let progress: Progress | undefined;
  let timer: NodeJS.Timeout | undefined;
  const redraw = (lines: readonly string[] = []): void =>
    terminal.show(lines, timer && progress ? liveFrame(progress, Date.now(), terminal.screen, colours) : []);
  const isRoutine = (event: RunEvent): boolean =>
    event.type === "job-started" ||
    (event.type === "job-finished" && event.status !== "failed" && progress!.total > MOST_SUCCESSES_LISTED);

  return (event) => {
    if (event.type === "planned") progress = new Progress(event, Date.now());
    progress?.update(event, Date.now());
    if (event.type === "job-started") timer ??= setInterval(redraw, FRAME_MS).unref();
    if (event.type === "run-finished") {
      clearInterval(timer);
      timer = undefined;
    }
    const lines = isRoutine(event) ? [] : linesFor(event);
    const isDownloading = event.type === "image-progress" && (event.fraction ?? 1) < 1;
    if (isDownloading) terminal.show([], lines);
    else if (lines.length > 0) redraw(lines);
  };
}

class Terminal {
  #frame: readonly string[] = [];
  #errorBytes = 0;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  get screen(): { columns: number; rows: number } {
    return { columns: this.stream.columns || 80, rows: this.stream.rows || 24 };
  }

  /** Adds `lines` for good, and puts `frame` in place of the last one. */
  show(lines: readonly string[], frame: readonly string[]): void {
    if (lines.length === 0 && frame.join("\n") === this.#frame.join("\n")) return;
    const drawn = frame.length > 0 ? `${WRAP_OFF}${frame.join("\n")}\n${WRAP_ON}` : "";
    this.stream.write(`${this.#erasure()}${lines.map((line) => `${line}\n`).join("")}${drawn}`);
    this.#frame = frame;
    this.#errorBytes = errorBytesOnScreen();
  }

  #erasure(): string {
    // An error that has since been printed beneath the frame must not be wiped out.
    if (this.#frame.length === 0 || errorBytesOnScreen() !== this.#errorBytes) return "";
    // If the window has been narrowed, the terminal has wrapped what was there.
    const rowsOf = (line: string): number =>
      Math.ceil([...stripVTControlCharacters(line)].length / this.screen.columns);
    return `\r\x1b[${this.#frame.reduce((rows, line) => rows + rowsOf(line), 0)}A${ERASE_BELOW}`;
  }
}

function errorBytesOnScreen(): number {
  return process.stderr.isTTY ? process.stderr.bytesWritten : 0;
}
