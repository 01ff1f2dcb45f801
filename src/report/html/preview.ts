// A vetted file as markup. Users' SVG is only ever an <img>, and their HTML a sandboxed frame: neither runs script.
import { posix } from "node:path";
import { gunzipSync } from "node:zlib";
import { decodeText } from "../../../common/text.ts";
import { readSavedCsv } from "../../privacy/saved-csv.ts";
import { html, type Markup } from "../markup.ts";
import { plural, shorten } from "../text.ts";
import { chart } from "./chart.ts";
import { findMeasures } from "./measures.ts";

const MOST_EMBEDDED_BYTES = 5 * 2 ** 20;
const MOST_TEXT_CHARACTERS = 10_000;
const TABLE = { rows: 12, columns: 20, cellCharacters: 80 };
const MOST_CHARTS = 100;

const IMAGE_TYPES = new Map([
  [".png", "image/png"],
  [".jpg", "image/jpeg"],
  [".jpeg", "image/jpeg"],
  [".svg", "image/svg+xml"],
  [".svgz", "image/svg+xml"],
]);

export function notShown(reason: string): Markup {
  return html`<p class="quiet">Not shown: ${reason}.</p>`;
}

export function preview(path: string, bytes: Buffer): Markup {
  const { name, ext } = posix.parse(path);
  if (ext === ".csv") return tablePreview(name, bytes);
  const imageType = IMAGE_TYPES.get(ext);
  if (!imageType && ext !== ".html") return textPreview(decodeText(bytes).text);

  const content = ext === ".svgz" ? unzipped(bytes) : bytes;
  if (!content || content.length > MOST_EMBEDDED_BYTES) return notShown("it is too large, or is damaged");
  return imageType
    ? html`<img alt="${path}" src="data:${imageType};base64,${content.toString("base64")}">`
    : html`<iframe sandbox title="${path}" srcdoc="${decodeText(content).text}"></iframe>`;
}

function unzipped(bytes: Buffer): Buffer | undefined {
  try {
    return gunzipSync(bytes, { maxOutputLength: MOST_EMBEDDED_BYTES });
  } catch {
    return undefined;
  }
}

function textPreview(text: string): Markup {
  const isCut = text.length > MOST_TEXT_CHARACTERS;
  return html`<pre>${text.slice(0, MOST_TEXT_CHARACTERS)}</pre>${isCut && html`<p class="quiet">Only the start is shown.</p>`}`;
}

function tablePreview(name: string, bytes: Buffer): Markup {
  const { rows: all = [], headerIndex = 0 } = readSavedCsv(bytes, Infinity) ?? {};
  const [header, rows] = [all[headerIndex] ?? [], all.slice(headerIndex + 1)];
  const cellsOf = (row: readonly string[]): string[] =>
    row.slice(0, TABLE.columns).map((cell) => shorten(cell, TABLE.cellCharacters));
  const body = rows
    .slice(0, TABLE.rows)
    .map((row) => html`<tr>${cellsOf(row).map((cell) => html`<td>${cell}</td>`)}</tr>`);
  const isCut = rows.length > TABLE.rows || header.length > TABLE.columns;
  const size = `${plural(rows.length, "row")} and ${plural(header.length, "column")}`;
  const table = html`<div class="scroll"><table class="data">
    <tr>${cellsOf(header).map((cell) => html`<th>${cell}</th>`)}</tr>${body}</table></div>
    ${isCut && html`<p class="quiet">The start of ${size}.</p>`}`;

  const measures = findMeasures(header, rows, name);
  if (measures.length === 0) return table;
  return html`<div class="charts">${measures.slice(0, MOST_CHARTS).map(chart)}</div>
    ${measures.length > MOST_CHARTS && notShown(plural(measures.length - MOST_CHARTS, "more measure"))}
    <details><summary>Table</summary>${table}</details>`;
}
