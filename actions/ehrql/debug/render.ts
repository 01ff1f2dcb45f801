// The two forms in which `debug` prints a table. They are ehrQL's, which its editor extension relies on.
import { escapeMarkup } from "../markup.ts";

export interface ShownTable {
  readonly names: readonly string[];
  /** Null stands for the rows that `head` and `tail` leave out. */
  readonly rows: readonly (readonly string[] | null)[];
}

interface Renderer {
  readonly text: (text: string) => string;
  readonly table: (table: ShownTable) => string;
}

const COLUMN_WIDTH = 17;

function asText({ names, rows }: ShownTable): string {
  const line = (cells: readonly string[]) =>
    cells
      .map((cell) => cell.padEnd(COLUMN_WIDTH))
      .join(" | ")
      .trim();
  const rule = names.map(() => "-".repeat(COLUMN_WIDTH)).join("-+-");
  return [line(names), rule, ...rows.map((row) => line(row ?? names.map(() => "...")))].join("\n");
}

function asHtml({ names, rows }: ShownTable): string {
  const line = (tag: string, cells: readonly string[]) =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join("")}</tr>`;
  const body = rows.map((row) => line("td", row?.map(escapeMarkup) ?? names.map(() => "&hellip;"))).join("");
  const table = `<table><thead>${line("th", names.map(escapeMarkup))}</thead><tbody>${body}</tbody></table>`;
  return `<!-- start debug output -->${table}<!-- end debug output -->`;
}

export const RENDERERS = {
  ascii: { text: (text) => text, table: asText },
  html: { text: escapeMarkup, table: asHtml },
} as const satisfies Record<string, Renderer>;

export type DisplayFormat = keyof typeof RENDERERS;
