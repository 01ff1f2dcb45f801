// A CSV output as rows of text, however it was saved. Nothing is refused: the rules must see every file.
import Papa from "papaparse";
import { decodeText } from "../../common/text.ts";

const DELIMITERS = [",", ";", "\t", "|"];
/** The rows from which the delimiter and the header are found. */
const SAMPLE_ROWS = 50;
const SAMPLE_CHARACTERS = 2 ** 18;

export interface SavedCsv {
  /** The first rows, with any title and the header. Empty lines are left out. */
  readonly rows: readonly (readonly string[])[];
  /** Which of `rows` names the columns. */
  readonly headerIndex: number;
  /** Of the whole file, after its first row. */
  readonly rowCount: number;
}

/** Undefined if the bytes are not text, as when a compressed file is named .csv. */
export function readSavedCsv(bytes: Uint8Array, mostRowsKept: number): SavedCsv | undefined {
  const { text } = decodeText(bytes);
  return text.includes("\0") ? undefined : parseSavedCsv(text, mostRowsKept);
}

export function parseSavedCsv(saved: string, mostRowsKept: number): SavedCsv {
  const text = saved.replace(/\r\n?/g, "\n");
  const delimiter = findDelimiter(text.slice(0, SAMPLE_CHARACTERS));
  const quoted = split(text, delimiter, '"', mostRowsKept);
  // A stray quote would swallow the rows after it, and hide them from the rules.
  const { rows, total } = quoted.hasStrayQuote ? split(text, delimiter, "\0", mostRowsKept) : quoted;
  return { rows, headerIndex: findHeader(rows), rowCount: Math.max(0, total - 1) };
}

/** A cell without its padding, and without the quotes that padding hid from the parser. */
export function bareCell(cell: string): string {
  return cell.replace(/["']/g, " ").trim();
}

interface Split {
  readonly rows: string[][];
  total: number;
  hasStrayQuote: boolean;
}

function split(text: string, delimiter: string, quoteChar: string, mostRowsKept: number): Split {
  if (!text.includes(quoteChar)) {
    // Each line is a row, so those that are not kept need only be counted.
    const lines = text.split("\n").filter((line) => line !== "");
    const rows = lines.slice(0, mostRowsKept).map((line) => line.split(delimiter));
    return { rows, total: lines.length, hasStrayQuote: false };
  }
  const result: Split = { rows: [], total: 0, hasStrayQuote: false };
  Papa.parse<string[]>(text, {
    delimiter,
    quoteChar,
    newline: "\n",
    step({ data, errors }) {
      result.hasStrayQuote ||= errors.length > 0;
      if (data.length === 1 && data[0] === "") return;
      if (result.total++ < mostRowsKept) result.rows.push(data);
    },
  });
  return result;
}

/** The one that splits the most rows into the same number of columns. */
function findDelimiter(sample: string): string {
  const scores = DELIMITERS.map((delimiter) => {
    const { data } = Papa.parse<string[]>(sample, { delimiter, newline: "\n", preview: SAMPLE_ROWS });
    const width = usualWidth(data.filter((row) => row.length > 1));
    return data.filter((row) => row.length === width).length;
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))]!;
}

function usualWidth(rows: readonly (readonly string[])[]): number {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [commonest] = [...counts].sort(([widthA, a], [widthB, b]) => b - a || widthB - widthA);
  return commonest?.[0] ?? 0;
}

/** A title fills only its first cell, or is narrower than the table. R leaves the row names' column unnamed. */
function findHeader(rows: readonly (readonly string[])[]): number {
  const sample = rows.slice(0, SAMPLE_ROWS);
  const width = usualWidth(sample);
  const isHeader = (row: readonly string[]): boolean =>
    row.length >= width - 1 && row.slice(width > 1 ? 1 : 0).some((cell) => cell.trim() !== "");
  return Math.max(0, sample.findIndex(isHeader));
}
