// What the live view shows at one moment.
import type { Progress } from "./progress.ts";
import { type Colours, formatDuration, printable, shorten } from "./text.ts";

const MOST_JOBS_SHOWN = 12;
const WIDEST_BAR = 24;

export interface Screen {
  readonly columns: number;
  readonly rows: number;
}

/** It fits the screen, as a line that has wrapped or scrolled away cannot be redrawn. */
export function liveFrame(progress: Progress, now: number, screen: Screen, colours: Colours): string[] {
  const width = Math.max(8, screen.columns - 1);
  const jobs = [...progress.running.values()];
  const shown = jobs.slice(0, Math.max(0, Math.min(MOST_JOBS_SHOWN, screen.rows - 3)));
  const longestName = Math.max(0, ...shown.map(({ action }) => action.length));
  const nameWidth = Math.max(
    3,
    Math.min(longestName, width < 60 ? width - 8 : Math.max(Math.floor(width / 2), width - 40)),
  );
  const lines = shown.map(({ action, startedAt, latestLine }) => {
    const name = shorten(oneLine(action), nameWidth).padEnd(nameWidth);
    const time = clock(now - startedAt).padStart(5);
    const room = width - nameWidth - time.length - 3;
    return `${colours.cyan(name)} ${time}${room > 3 ? `  ${colours.dim(clip(oneLine(latestLine), room))}` : ""}`;
  });
  if (jobs.length > shown.length) lines.push(clip(`and ${jobs.length - shown.length} more running`, width));
  return [...lines, progressLine(progress, now, width, colours)];
}

function progressLine(progress: Progress, now: number, width: number, colours: Colours): string {
  const { finished, total, failed, startedAt } = progress;
  const remaining = progress.remainingMs(now);
  const parts = [
    `${finished}/${total} done`,
    ...(failed > 0 ? [`${failed} failed`] : []),
    clock(now - startedAt),
    ...(remaining === undefined ? [] : [`about ${roughly(remaining)} left`]),
  ];
  while (parts.length > 1 && parts.join(", ").length > width) parts.pop();
  const text = clip(parts.join(", "), width);
  // The bar's width goes by the screen alone, so that it does not jump as the text changes.
  const barWidth = Math.min(WIDEST_BAR, width - 56);
  if (barWidth < 5 || barWidth + text.length >= width) return text;
  const filled = Math.floor((finished / total) * barWidth);
  const paint = failed > 0 ? colours.red : colours.green;
  return `${paint("█".repeat(filled))}${colours.dim("░".repeat(barWidth - filled))} ${text}`;
}

function oneLine(text: string): string {
  return printable(text).replaceAll("\t", " ").trim();
}

function clip(text: string, width: number): string {
  const characters = [...text];
  return characters.length <= width ? text : `${characters.slice(0, width - 1).join("")}…`;
}

function clock(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

function roughly(milliseconds: number): string {
  if (milliseconds < 90_000) return `${Math.ceil(milliseconds / 1000)} s`;
  return milliseconds < 3_600_000 ? `${Math.round(milliseconds / 60_000)} min` : formatDuration(milliseconds);
}
