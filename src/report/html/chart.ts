import { extent } from "d3-array";
import { scaleLinear, scaleUtc } from "d3-scale";
import { html, type Markup } from "../markup.ts";
import { shorten } from "../text.ts";
import type { Measure, Series } from "./measures.ts";

const [WIDTH, HEIGHT] = [520, 230];
const MARGIN = { top: 10, right: 34, bottom: 24 };
const DIGIT_WIDTH = 7;
const DATE_WIDTH = 76;
const MOST_POINTS_DOTTED = 40;

/** One for each of the most groups that a measure shows. */
const COLOURS = [
  "#0077bb",
  "#ee7733",
  "#009988",
  "#cc3311",
  "#aa4499",
  "#33bbee",
  "#999933",
  "#332288",
  "#ee3377",
  "#777777",
];

export function chart({ title, kind, series }: Measure): Markup {
  const points = series.flatMap((line) => line.points);
  const times = [...new Set(points.map(({ time }) => time))].sort((a, b) => a - b);
  const [least = 0, most = 0] = extent(points.map(({ value }) => value).filter(Number.isFinite));
  const y = scaleLinear([Math.min(0, least), most > 0 ? most : 1], [HEIGHT - MARGIN.bottom, MARGIN.top]).nice(
    5,
  );
  const [ticks, format] = [y.ticks(5), y.tickFormat(5)];
  // The rate of a rare outcome has many digits.
  const left = Math.min(
    WIDTH / 3,
    16 + DIGIT_WIDTH * Math.max(4, ...ticks.map((tick) => format(tick).length)),
  );
  const x = scaleUtc([times[0]!, times.at(-1)!], [left, WIDTH - MARGIN.right]);

  const draw = (line: Series, index: number): Markup => {
    const isFaint = kind === "deciles" && line.label !== "median";
    const known = line.points.filter(({ value }) => Number.isFinite(value));
    // A step of no length is drawn as a dot, which shows a value that has no neighbours.
    const steps = line.points.map(({ time, value }, at) => {
      const joins = Number.isFinite(line.points[at - 1]?.value);
      return Number.isFinite(value) && html`${joins ? "L" : "M"}${x(time)} ${y(value)}${!joins && "h0"}`;
    });
    const dots = known.map(({ time, value }) => html`M${x(time)} ${y(value)}h0`);
    return html`<g class="${isFaint ? "line faint" : "line"}" stroke="${COLOURS[kind === "groups" ? index : 0]}">
      <title>${line.label}</title><path d="${steps}"/>
      ${!isFaint && known.length <= MOST_POINTS_DOTTED && html`<path class="dots" d="${dots}"/>`}</g>`;
  };
  const levels = ticks.map(
    (value) => html`<path class="grid" d="M${left} ${y(value)}H${WIDTH - MARGIN.right}"/>
      <text x="${left - 8}" y="${y(value) + 4}" text-anchor="end">${format(value)}</text>`,
  );
  const dates = spacedOut(times, x).map(
    (time) =>
      html`<text x="${x(time)}" y="${HEIGHT - 6}" text-anchor="middle">${dateLabel(time, times)}</text>`,
  );
  return html`<figure class="chart"><figcaption>${title}</figcaption>
    <svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">${levels}${dates}${series.map(draw)}</svg>
    ${legend(kind, series)}</figure>`;
}

/** Those whose labels have room, side by side. */
function spacedOut(times: readonly number[], x: (time: number) => number): number[] {
  const kept = times.slice(0, 1);
  for (const time of times) if (x(time) - x(kept.at(-1)!) >= DATE_WIDTH) kept.push(time);
  return kept;
}

function dateLabel(time: number, times: readonly number[]): string {
  const isMonthly = times.every((other) => new Date(other).getUTCDate() === 1);
  const day = isMonthly ? undefined : "numeric";
  return new Date(time).toLocaleDateString("en-GB", {
    day,
    month: "short",
    year: "numeric",
    timeZone: "UTC",
  });
}

function legend(kind: Measure["kind"], series: readonly Series[]): Markup {
  if (kind === "deciles")
    return html`<p class="legend">The solid line is the median, and the others are deciles.</p>`;
  const keys = series.map(
    ({ label }, index) =>
      label && html`<span><i style="background:${COLOURS[index]}"></i>${shorten(label, 60)}</span> `,
  );
  return html`<p class="legend">${keys}</p>`;
}
