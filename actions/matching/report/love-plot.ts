import type { BalanceRow } from "./balance.ts";

/** A difference within this is commonly taken as balanced. */
const THRESHOLD = 0.1;

const ROW_HEIGHT = 24;
const PLOT_WIDTH = 460;
const TOP = 72;
const BOTTOM = 64;
const MARGIN = 24;
/** Generous for 13px sans-serif, since a label cannot be measured without the reader's font. */
const CHARACTER_WIDTH = 7.4;
const MAX_LABEL = 48;

// The stages differ in fill as well as colour, for print and for colour-blind readers.
const MARKERS = {
  before: 'r="5.5" fill="white" stroke="#d55e00" stroke-width="2"',
  after: 'r="4" fill="#0072b2"',
};

/** A Love plot: each variable's standardised mean difference, before and after matching. */
export function lovePlot(rows: readonly BalanceRow[]): string {
  const labels = rows.map(({ label }) => shorten(label));
  const left =
    MARGIN +
    Math.ceil(labels.reduce((most, label) => Math.max(most, label.length), 0) * CHARACTER_WIDTH) +
    12;
  const bottom = TOP + Math.max(rows.length, 1) * ROW_HEIGHT;
  const [width, height] = [left + PLOT_WIDTH + MARGIN, bottom + BOTTOM];
  const ticks = axisTicks(
    rows.flatMap(({ before, after }) => [before.smd, after.smd]).filter(Number.isFinite),
  );
  const [least, greatest] = [ticks[0]!, ticks.at(-1)!];
  const x = (smd: number): number =>
    Number((left + ((smd - least) / (greatest - least)) * PLOT_WIDTH).toFixed(1));
  const upright = (smd: number, style: string): string => line(x(smd), TOP, x(smd), bottom, style);

  const drawRow = (row: BalanceRow, at: number): string[] => {
    const y = TOP + (at + 0.5) * ROW_HEIGHT;
    const stages = (["before", "after"] as const).filter((stage) => Number.isFinite(row[stage].smd));
    return [
      text(left - 12, y + 4, labels[at]!, 'text-anchor="end"'),
      line(left, y, left + PLOT_WIDTH, y, 'stroke="#e6e6e6"'),
      ...(stages.length === 2
        ? [line(x(row.before.smd), y, x(row.after.smd), y, 'stroke="#999" stroke-width="1.5"')]
        : []),
      ...stages.map((stage) => marker(x(row[stage].smd), y, stage)),
    ];
  };

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13" fill="#222" role="img">`,
    "<title>Balance before and after matching</title>",
    '<rect width="100%" height="100%" fill="white"/>',
    text(left, 28, "Balance before and after matching", 'font-size="16" font-weight="bold"'),
    marker(left + 6, 50, "before"),
    text(left + 18, 54, "Before"),
    marker(left + 90, 50, "after"),
    text(left + 102, 54, "After"),
    line(left + 160, 50, left + 184, 50, 'stroke="#777" stroke-dasharray="4 3"'),
    text(left + 190, 54, `±${THRESHOLD}`),
    upright(0, 'stroke="#222"'),
    ...[-THRESHOLD, THRESHOLD].map((smd) => upright(smd, 'stroke="#777" stroke-dasharray="4 3"')),
    ...rows.flatMap(drawRow),
    line(left, bottom, left + PLOT_WIDTH, bottom, 'stroke="#222"'),
    ...ticks.flatMap((tick) => [
      line(x(tick), bottom, x(tick), bottom + 5, 'stroke="#222"'),
      text(x(tick), bottom + 20, String(tick), 'text-anchor="middle"'),
    ]),
    text(
      left + PLOT_WIDTH / 2,
      bottom + 44,
      "Standardised mean difference (cases − controls)",
      'text-anchor="middle"',
    ),
    "</svg>\n",
  ].join("\n");
}

/** Round values that reach past every difference and both thresholds. */
function axisTicks(values: readonly number[]): number[] {
  const least = values.reduce((a, b) => Math.min(a, b), -1.5 * THRESHOLD);
  const greatest = values.reduce((a, b) => Math.max(a, b), 1.5 * THRESHOLD);
  const roughStep = (greatest - least) / 8;
  const magnitude = 10 ** Math.floor(Math.log10(roughStep));
  const step = magnitude * [1, 2, 5, 10].find((multiple) => multiple * magnitude >= roughStep)!;
  const [first, last] = [Math.floor(least / step), Math.ceil(greatest / step)];
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(6)));
}

function shorten(label: string): string {
  const characters = [...label];
  return characters.length > MAX_LABEL ? `${characters.slice(0, MAX_LABEL - 1).join("")}…` : label;
}

function marker(x: number, y: number, stage: keyof typeof MARKERS): string {
  return `<circle class="${stage}" cx="${x}" cy="${y}" ${MARKERS[stage]}/>`;
}

function line(x1: number, y1: number, x2: number, y2: number, style: string): string {
  return `<line x1="${x1}" y1="${y1}" x2="${x2}" y2="${y2}" ${style}/>`;
}

function text(x: number, y: number, content: string, style = ""): string {
  const escaped = content
    .replace(/\p{C}/gu, " ")
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${style}>${escaped}</text>`;
}
