// Draws a flowchart in the usual way: those who remain down the left, and those excluded to the right.
import { formatCount } from "../../../common/text.ts";
import { escapeMarkup } from "../markup.ts";
import type { Step } from "./counts.ts";

const MARGIN = 16;
const [BOX_WIDTH, SIDE_WIDTH, SIDE_LEFT] = [420, 190, 470];
const [LINE_HEIGHT, PADDING, GAP] = [18, 10, 56];
/** Labels are code, and are set in a font whose characters are all equally wide. */
const CHARACTERS_PER_LINE = 50;

function wrap(label: string): string[] {
  const most = CHARACTERS_PER_LINE;
  // A line ends at a space, or else after a dot or bracket, or else anywhere.
  const line = new RegExp(`\\S.{0,${most - 1}}(?= |$)|\\S.{0,${most - 2}}[.(]|\\S.{0,${most - 1}}`, "gu");
  return label.replace(/\p{Cc}/gu, " ").match(line) ?? [];
}

const spell = (count: number | null): string => (count === null ? "[REDACTED]" : formatCount(count));

const heightOf = (lines: number): number => lines * LINE_HEIGHT + 2 * PADDING;

function box(left: number, top: number, width: number, label: readonly string[], count: string): string {
  const text = (line: string, index: number, style: string) =>
    `<text x="${left + width / 2}" y="${top + PADDING + 13 + index * LINE_HEIGHT}" ${style}>${escapeMarkup(line)}</text>`;
  return [
    `<rect x="${left}" y="${top}" width="${width}" height="${heightOf(label.length + 1)}" rx="4" fill="white" stroke="black"/>`,
    ...label.map((line, index) => text(line, index, 'font-family="monospace"')),
    text(count, label.length, 'font-weight="bold"'),
  ].join("\n");
}

const arrow = (path: string): string => `<path d="${path}" stroke="black" marker-end="url(#head)"/>`;

export function drawFlowchart(steps: readonly Step[], caption: string): string {
  const middle = MARGIN + BOX_WIDTH / 2;
  const parts: string[] = [];
  let top = MARGIN;
  for (const { label, remaining, excluded } of steps) {
    if (excluded !== undefined) {
      const branch = top + GAP / 2;
      parts.push(arrow(`M${middle} ${top}v${GAP}`), arrow(`M${middle} ${branch}H${SIDE_LEFT}`));
      parts.push(box(SIDE_LEFT, branch - heightOf(1) / 2, SIDE_WIDTH, [], `Excluded: ${spell(excluded)}`));
      top += GAP;
    }
    const lines = wrap(label);
    parts.push(box(MARGIN, top, BOX_WIDTH, lines, `n = ${spell(remaining)}`));
    top += heightOf(lines.length + 1);
  }
  const [width, height] = [SIDE_LEFT + SIDE_WIDTH + MARGIN, top + 2 * MARGIN + LINE_HEIGHT];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" text-anchor="middle" role="img">
<title>How many patients each condition of the population leaves</title>
<marker id="head" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>
<rect width="${width}" height="${height}" fill="white"/>
${parts.join("\n")}
<text x="${MARGIN}" y="${height - MARGIN}" text-anchor="start">${escapeMarkup(caption)}</text>
</svg>
`;
}
