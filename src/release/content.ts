// Takes a file apart into tables, and the lines of text that are in none.
import { basename, extname } from "node:path";
import { bareCell, parseSavedCsv, type SavedCsv } from "../privacy/saved-csv.ts";
import { printedTables } from "./printed-tables.ts";
import type { Table, TableRow } from "./types.ts";

export interface Content {
  readonly tables: readonly Table[];
  readonly prose: readonly { readonly line?: number; readonly text: string }[];
}

export function contentOf(path: string, text: string, csv: SavedCsv | undefined): Content {
  if (csv) return csvContent(path, csv);
  const extension = extname(path);
  if (extension === ".json") return jsonContent(text) ?? plainContent(text);
  if (extension === ".svg" || extension === ".svgz") return { tables: [], prose: linesOf(withoutTags(text)) };
  if (extension === ".html" || /<table\b/i.test(text)) return htmlContent(text);
  const delimited = parseSavedCsv(text, Number.POSITIVE_INFINITY);
  return isDelimited(text, delimited) ? csvContent(path, delimited) : plainContent(text);
}

/** A table with tabs often has rows that are cut short. With commas, that would more likely be prose. */
function isDelimited(text: string, { rows }: SavedCsv): boolean {
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  if (lines.length < 2 || /^\s*\|/.test(lines[0]!)) return false;
  if (lines.filter((line) => line.includes("\t")).length >= 0.8 * lines.length) return true;
  const width = rows[0]!.length;
  return width > 1 && !lines[0]!.includes(", ") && rows.every((row) => row.length === width);
}

function tableOf(header: readonly string[], rows: readonly TableRow[]): Table {
  // R leaves the column of row names out of the header.
  const names = rows[0] && rows[0].cells.length === header.length + 1 ? ["", ...header] : header;
  return {
    header: names,
    rows: rows.map(({ line, cells }) => ({ line, cells: names.map((_, at) => cells[at] ?? "") })),
  };
}

function csvContent(path: string, { rows, headerIndex }: SavedCsv): Content {
  const numbered = rows.map((cells, at) => ({ line: at + 1, cells: cells.map(bareCell) }));
  const table = tableOf(numbered[headerIndex]?.cells ?? [], numbered.slice(headerIndex + 1));
  // A title, a heading or a label may give a count too: "Vaccinated (N = 523)".
  const prose = numbered.flatMap(({ line, cells }, at) =>
    cells.filter((cell) => at <= headerIndex || cell.includes("=")).map((text) => ({ line, text })),
  );
  return { tables: [{ ...table, countColumns: measureCounts(path, table.header) }], prose };
}

/** In a file of measures only the numerator and denominator are counts. cohortextractor names them after variables. */
function measureCounts(path: string, header: readonly string[]): number[] | undefined {
  if (header.slice(3, 6).join() === "ratio,numerator,denominator") return [4, 5];
  const value = basename(path).startsWith("measure_") ? header.indexOf("value") : -1;
  return value < 1 ? undefined : [value - 2, value - 1];
}

function linesOf(text: string): { line: number; text: string }[] {
  return text.split(/\r\n?|\n/).map((line, at) => ({ line: at + 1, text: line }));
}

function plainContent(text: string): Content {
  const lines = linesOf(text);
  const tables = printedTables(lines.map((line) => line.text));
  const inTables = new Set(tables.flatMap(({ rows }) => rows.map(({ line }) => line)));
  return { tables, prose: lines.filter(({ line }) => !inTables.has(line)) };
}

/** Leaves only the line breaks, so that what follows keeps its line number. */
function blankOut(text: string): string {
  return text.replace(/[^\n]+/g, "") || " ";
}

const ENTITIES: Readonly<Record<string, string>> = {
  lt: "<",
  gt: ">",
  le: "≤",
  amp: "&",
  nbsp: " ",
  quot: '"',
};

function withoutTags(markup: string): string {
  return markup
    .replace(/<(script|style)\b[\s\S]*?(<\/\1>|$)|<[a-z!/?][^<>]*>/gi, blankOut)
    .replace(/&(\w+);/g, (entity, name) => (Object.hasOwn(ENTITIES, name) ? ENTITIES[name]! : entity));
}

function htmlContent(page: string): Content {
  const tables: Table[] = [];
  const headings: Content["prose"][number][] = [];
  let [position, line] = [0, 1];
  const lineAt = (offset: number): number => {
    for (; position < offset; position++) if (page[position] === "\n") line++;
    return line;
  };
  const rest = page.replace(/<table\b[\s\S]*?(?:<\/table>|$)/gi, (table, start: number) => {
    const rows = Array.from(table.matchAll(/<tr\b[\s\S]*?(?=<tr\b|$)/gi), (row) => ({
      line: lineAt(start + row.index),
      cells: row[0]
        .split(/(?=<t[dh]\b)/i)
        .slice(1)
        .map((cell) => withoutTags(cell).replace(/\s+/g, " ").trim()),
    }));
    const [header, ...body] = rows;
    if (header) {
      headings.push({ line: header.line, text: header.cells.join("; ") });
      // A label that spans several rows is missing from all but the first.
      const padded = body.map(({ line, cells }) => {
        const missing = cells.length > 1 ? Math.max(0, header.cells.length - cells.length) : 0;
        return { line, cells: [...Array<string>(missing).fill(""), ...cells] };
      });
      tables.push(tableOf(header.cells, padded));
    }
    return blankOut(table);
  });
  const text = plainContent(withoutTags(rest));
  return { tables: [...tables, ...text.tables], prose: [...headings, ...text.prose] };
}

/** A list of records is a table. Any other value is read as a line, "name: value". */
function jsonContent(text: string): Content | undefined {
  const pending: [name: string, value: unknown][] = [];
  try {
    pending.push(["", JSON.parse(text)]);
  } catch {
    return undefined;
  }
  const isNested = (value: unknown): value is Record<string, unknown> =>
    typeof value === "object" && value !== null;
  const isRecord = (value: unknown): boolean =>
    isNested(value) && !Array.isArray(value) && !Object.values(value).some(isNested);
  const tables: Table[] = [];
  const prose: { text: string }[] = [];
  for (const [name, value] of pending) {
    if (!isNested(value)) prose.push({ text: `${name}: ${value}` });
    else if (Array.isArray(value) && value.length > 0 && value.every(isRecord)) {
      const header = [...new Set(value.flatMap((record) => Object.keys(record)))];
      tables.push({
        header,
        rows: value.map((record) => ({ cells: header.map((key) => String(record[key] ?? "")) })),
      });
    } else {
      // pandas writes a column as an object with the row numbers for keys.
      for (const [key, child] of Object.entries(value)) pending.push([/^\d+$/.test(key) ? name : key, child]);
    }
  }
  return { tables, prose };
}
