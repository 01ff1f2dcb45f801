// Finds a CSV file's header and delimiter.
import { UserError } from "../../../common/errors.ts";
import type { SourceOptions } from "../codec.ts";
import { looseName } from "../columns/names.ts";

export interface Header {
  readonly names: readonly string[];
  readonly delimiter: string;
  /** Its names have spaces around them, so those around any cell are layout, not data. */
  readonly padded: boolean;
  /** Its row's number, from 1. */
  readonly row: number;
  /** How many bytes come before the first row of data. */
  readonly size: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
const ROWS_SEARCHED = 20;
const USUAL_SEARCH_BYTES = 1 << 14;

/** The first rows that are not blank, each as the header that it would be. */
function candidates(text: string, delimiter: string): Header[] {
  const cell = new RegExp(
    `(?: *"([^"]*(?:""[^"]*)*)" *|([^${delimiter}\\r\\n]*))([${delimiter}]|\\r\\n?|\\n)`,
    "y",
  );
  const found: Header[] = [];
  let names: string[] = [];
  let padded = false;
  for (let row = 1, match = cell.exec(text); match && found.length < ROWS_SEARCHED; match = cell.exec(text)) {
    names.push(match[1]?.replaceAll('""', '"') ?? match[2]!);
    padded ||= match[0].startsWith(" ") || names.at(-1) !== names.at(-1)!.trim();
    if (match[3] === delimiter) continue;
    if (filled(names) > 0) {
      found.push({ names, delimiter, padded, row, size: Buffer.byteLength(text.slice(0, cell.lastIndex)) });
    }
    names = [];
    padded = false;
    row++;
  }
  return found;
}

function filled(names: readonly string[]): number {
  return names.filter((name) => name.trim() !== "").length;
}

/** Each delimiter offers its first row that passes; the earliest of those wins, and then the widest. */
function firstOf(
  readings: readonly Header[][],
  passes: (names: readonly string[]) => boolean,
): Header | undefined {
  const offers = readings.flatMap((rows) => rows.find(({ names }) => passes(names)) ?? []);
  return offers.sort((a, b) => a.row - b.row || b.names.length - a.names.length)[0];
}

/** The first rows under each delimiter. Most files have enough of them in their first few kilobytes. */
function readingsOf(start: Buffer): Header[][] {
  const read = (bytes: Buffer): Header[][] => {
    const text = bytes.toString();
    return DELIMITERS.map((delimiter) => candidates(text, delimiter));
  };
  const head = start.subarray(0, start.indexOf("\n", USUAL_SEARCH_BYTES) + 1);
  // A quoted cell could run on past the cut.
  const readings = head.includes('"') ? [] : read(head);
  return readings[0]?.length === ROWS_SEARCHED ? readings : read(start);
}

export function findHeader(path: string, start: Buffer, { expect, note }: SourceOptions): Header {
  const readings = readingsOf(start);
  const expected = new Set(expect.map(looseName));
  const header =
    firstOf(readings, (names) => names.some((name) => expected.has(looseName(name)))) ??
    // A title is a lone cell, in the first column.
    firstOf(readings, (names) => filled(names.slice(1)) > 0) ??
    readings[0]![0];
  if (!header) throw new UserError(`${path} is empty. It needs at least a header, which names its columns.`);

  if (header.delimiter !== ",") note("delimiter");
  if (header.row > 1) note(readings[0]![0]?.row === header.row ? "empty lines" : "title");
  if (header.padded) note("header");
  const names = header.names.map((name) => name.trim());
  // A separator at the end of every line makes no column.
  const rows = readings[DELIMITERS.indexOf(header.delimiter)]!.filter(({ row }) => row >= header.row);
  while (names.length > 1 && rows.every((row) => !row.names[names.length - 1]?.trim())) names.pop();
  return { ...header, names };
}
