// Finds the tables in plain text: Markdown's, and those that R, pandas and Stata print with spaces.
import { isBlank, isRedacted, numberOf, splitShare } from "./cells.ts";
import type { Table, TableRow } from "./types.ts";

const RULE = /^(?=.*[-=─]{3})[\s|+:=─-]+$/;
/** Under a tibble's header. */
const TYPES = /^\s*(<\w+>\s*)+$/;

export function printedTables(lines: readonly string[]): Table[] {
  const tables: Table[] = [];
  let above = "";
  let open: { header: string[]; rows: TableRow[] } | undefined;
  for (const [at, text] of lines.entries()) {
    if (RULE.test(text) || TYPES.test(text)) continue;
    const isMarkdown = /^\s*\|[^|]*\|.*\|\s*$/.test(text);
    const cells = isMarkdown ? markdownCells(text) : labelAndValues(text);
    if (open && cells.length === open.header.length) open.rows.push({ line: at + 1, cells });
    else {
      const header = isMarkdown ? markdownCells(above) : headerFor(above, cells.length - 1);
      const starts = !open && cells.length > 1 && header.length === cells.length;
      open = starts ? { header, rows: [{ line: at + 1, cells }] } : undefined;
      if (open) tables.push(open);
    }
    above = text;
  }
  return tables;
}

function markdownCells(text: string): string[] {
  return text
    .split("|")
    .slice(1, -1)
    .map((cell) => cell.replace(/^\s*\*\*|\*\*\s*$/g, "").trim());
}

function isValue(word: string): boolean {
  const number = splitShare(word)?.count ?? word.replace(/%$/, "").replace(/^-?\./, "0.");
  return !Number.isNaN(numberOf(number)) || isRedacted(number) || /^(NA|NaN)$/.test(number);
}

/** A label may hold spaces, so a row is read from the right: its values, and then all that is before them. */
function labelAndValues(text: string): string[] {
  const bar = text.lastIndexOf("|", text.trimEnd().length - 2);
  const words = text.replaceAll("|", " ").match(/\S+ ?\( ?[\d.]+ ?%?\)|\S+/g) ?? [];
  const beforeBar = bar < 0 ? 0 : text.slice(0, text.indexOf("|")).split(/\s+/).filter(Boolean).length;
  const start = Math.max(beforeBar, words.findLastIndex((word) => !isValue(word)) + 1);
  const label = words.slice(0, start).join(" ");
  // A line such as "Number of obs = 523" is a sentence.
  return /[=:]$/.test(label) ? [text] : [isBlank(label) ? "" : label, ...words.slice(start)];
}

/** Empty unless the line can name that many columns of values. */
function headerFor(text: string, values: number): string[] {
  if (values < 1 || /[=:]\s|\.$|^\s*[.>#*]/.test(text.replace(/(Cum|Freq|Err|Dev)\.\s*$/i, ""))) return [];
  const spaced = text
    .split(/\s{2,}|[|\t]/)
    .map((name) => name.trim())
    .filter(Boolean);
  const names = spaced.length >= values ? spaced : (text.replaceAll("|", " ").match(/\S+/g) ?? []);
  if (names.every(isValue) || names.some((name) => /\d\.\d/.test(name) && !/[a-z%]/i.test(name))) return [];
  // Where R or pandas numbers the rows and all else is a number too, the header is one name short.
  if (names.length === values - 1) return ["", "row", ...names];
  return names.length >= values ? ["", ...names.slice(-values)] : [];
}
