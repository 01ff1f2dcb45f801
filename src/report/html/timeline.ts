// When each action last ran, for how long, and in how much memory.

import { max, sort } from "d3-array";
import { formatCount } from "../../../common/text.ts";
import type { LinkTo } from "../graph/svg.ts";
import { html, type Markup } from "../markup.ts";
import { formatBytes, formatDuration } from "../text.ts";
import type { ActionReport } from "./gather.ts";

const MOST_ROWS = 40;
const MOST_OF_EACH_EXTREME = 8;

interface Span {
  readonly report: ActionReport;
  readonly start: number;
  readonly duration: number;
  readonly memory: number;
  /** The first in which no other job was running. */
  readonly lane: number;
}

export function timeline(reports: readonly ActionReport[], linkTo: LinkTo): Markup {
  const spans = spansOf(reports);
  if (spans.length === 0) return html`<p class="quiet">Nothing has run yet.</p>`;
  const total = max(spans, ({ start, duration }) => start + duration) || 1;
  const mostMemory = max(spans, ({ memory }) => memory) || 1;
  const bar = ({ report: { action, state }, start, duration }: Span, lane: number): Markup =>
    html`<a class="bar ${state}" href="${linkTo(action.name)}" title="${action.name}: ${formatDuration(duration)}"
      style="left:${(100 * start) / total}%;width:${(100 * duration) / total}%;--lane:${lane}"></a>`;
  const row = (span: Span): Markup => {
    const { name } = span.report.action;
    return html`<tr><td class="name"><a href="${linkTo(name)}">${name}</a></td>
      <td class="wide"><div class="track">${bar(span, 0)}</div></td><td>${formatDuration(span.duration)}</td>
      <td class="memory" style="--share:${(100 * span.memory) / mostMemory}%">${span.memory ? formatBytes(span.memory) : "–"}</td></tr>`;
  };

  const isLarge = spans.length > MOST_ROWS;
  const overview = html`<tr><td>All ${formatCount(spans.length)} jobs</td><td class="wide">
    <div class="track" style="--lanes:${max(spans, ({ lane }) => lane + 1)}">${isLarge && spans.map((span) => bar(span, span.lane))}</div>
    </td><td>${formatDuration(total)}</td><td></td></tr>`;
  return html`<p class="quiet">Each action's latest run, with idle time left out: ${formatDuration(total)} in all.
    ${isLarge && "Only the slowest, and those that took the most memory, are named."}</p>
    <div class="scroll"><table class="timeline"><tr><th>Action</th><th></th><th>Time</th><th>Peak memory</th></tr>
    ${isLarge && overview}${(isLarge ? extremes(spans) : spans).map(row)}</table></div>`;
}

/** The latest runs may be days apart, so the clock stops whenever nothing is running. */
function spansOf(reports: readonly ActionReport[]): Span[] {
  const runs = reports
    .flatMap((report) => (report.lastRun ? { report, ...report.lastRun } : []))
    .map((run) => ({ ...run, began: Date.parse(run.startedAt) || 0 }));
  const laneEnds: number[] = [];
  let idle = 0;
  return sort(runs, ({ began }) => began).map(({ report, began, durationMs, peakMemoryBytes }) => {
    idle += Math.max(0, began - idle - (max(laneEnds) ?? 0));
    const start = began - idle;
    const free = laneEnds.findIndex((end) => end <= start);
    const lane = free < 0 ? laneEnds.length : free;
    laneEnds[lane] = start + durationMs;
    return { report, start, duration: durationMs, memory: peakMemoryBytes ?? 0, lane };
  });
}

function extremes(spans: readonly Span[]): Span[] {
  const greatest = (size: (span: Span) => number): Span[] =>
    sort(spans, (span) => -size(span)).slice(0, MOST_OF_EACH_EXTREME);
  const chosen = new Set([...greatest(({ duration }) => duration), ...greatest(({ memory }) => memory)]);
  return spans.filter((span) => chosen.has(span));
}
