import { pairs } from "d3-array";
import { html, type Markup } from "../markup.ts";
import { STATE_STYLES } from "../states.ts";
import { printable, shorten } from "../text.ts";
import { type Box, layOut, type Point } from "./layout.ts";
import type { Pipeline, PipelineNode } from "./pipeline.ts";

const LONGEST_LABEL = 44;
/** The font is monospaced, so that a label's width is known without measuring it. */
export const CHARACTER_WIDTH = 7.25;
export const PADDING = 10;

export interface DrawnBox extends Box {
  /** With its top left at the origin. */
  readonly content: Markup;
}

export type LinkTo = (action: string) => string;

export function toSvg(pipeline: Pipeline): string {
  return `${drawBoxes(pipeline.map((node) => actionBox(node))).text}\n`;
}

export function labelOf(name: string): string {
  return shorten(printable(name), LONGEST_LABEL);
}

export function actionBox({ name, state, needs }: PipelineNode, linkTo?: LinkTo): DrawnBox {
  const { fill, stroke, symbol, label } = STATE_STYLES[state];
  const text = labelOf(name);
  const [width, height] = [(text.length + 2) * CHARACTER_WIDTH + 2 * PADDING, 28];
  const drawing = html`<title>${name}: ${label}</title>
    <rect width="${width}" height="${height}" rx="6" fill="${fill}" stroke="${stroke}"/>
    <text x="${PADDING}" y="18" fill="${stroke}">${symbol}</text>
    <text x="${PADDING + 2 * CHARACTER_WIDTH}" y="18">${text}</text>`;
  return { width, height, needs, content: linkTo ? html`<a href="${linkTo(name)}">${drawing}</a>` : drawing };
}

export function drawBoxes(boxes: readonly DrawnBox[]): Markup {
  const { width, height, corners, route } = layOut(boxes);
  const side = (box: number, across: 0 | 1): Point => ({
    x: corners[box]!.x + across * boxes[box]!.width,
    y: corners[box]!.y + boxes[box]!.height / 2,
  });
  const arrows = boxes.flatMap(({ needs }, box) =>
    needs.map((need) => html`<path d="${curve([side(need, 1), ...route(need, box), side(box, 0)])}"/>`),
  );
  const placed = boxes.map(
    ({ content }, box) =>
      html`<g transform="translate(${corners[box]!.x} ${corners[box]!.y})">${content}</g>\n`,
  );
  // A wide picture shrinks to fit a page, but not so far that its labels cannot be read.
  return html`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}"
    viewBox="0 0 ${width} ${height}" style="min-width:${width * 0.65}px" aria-label="The pipeline"
    font-family="ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="12" fill="#1d2733">
    <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto">
    <path d="M0 0L8 4L0 8z" fill="#8793a1"/></marker>
    <g fill="none" stroke="#a9b3bf" marker-end="url(#arrow)">${arrows}</g>
    ${placed}</svg>`;
}

/** Level at every point, so that arrows leave and meet boxes squarely. */
function curve(points: readonly Point[]): Markup {
  const stretches = pairs(points, (from, to) => {
    const middle = (from.x + to.x) / 2;
    return html`C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
  });
  return html`M${points[0]!.x} ${points[0]!.y}${stretches}`;
}
