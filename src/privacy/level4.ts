// The rules that a moderately sensitive output must pass to be copied to Level 4, where people can see it.
import { extname } from "node:path";
import { gunzipSync } from "node:zlib";
import { decodeText, formatCount } from "../../common/text.ts";
import { LEVEL4_EXTENSIONS } from "../project/level4-types.ts";
import { holdsIds } from "./ids/find-ids.ts";
import type { KnownIds } from "./ids/id-set.ts";
import { ID_NAME } from "./ids/named-ids.ts";
import { isPerPatientMeasure } from "./per-patient-measure.ts";
import { readPlainFile } from "./plain-file.ts";
import { bareCell, parseSavedCsv, type SavedCsv } from "./saved-csv.ts";

export const LEVEL4_MOST_BYTES = 16 * 2 ** 20;
const LEVEL4_MOST_ROWS = 5000;
const MOST_UNZIPPED_BYTES = 8 * LEVEL4_MOST_BYTES;
const PICTURES = [".jpeg", ".jpg", ".png"];

export interface Level4Reason {
  readonly rule: "size" | "type" | "rows" | "patient-id" | "id-values" | "per-patient-measure";
  /** The cause and the remedy. It never holds anything from the file. */
  readonly message: string;
}

const HOLDS_IDS: Level4Reason = {
  rule: "id-values",
  message: "it holds patients' ids. Aggregate the data, or mark the file as highly_sensitive.",
};

export interface Level4Verdict {
  /** Empty if the file may go to Level 4. */
  readonly reasons: readonly Level4Reason[];
  /** For a CSV file that is small enough to be read. The header is not counted. */
  readonly rowCount?: number;
  readonly columnCount?: number;
}

/** A verdict, with the content on which it was reached. A picture has neither text nor a table. */
export interface Inspection {
  readonly verdict: Level4Verdict;
  readonly text?: string;
  readonly csv?: SavedCsv;
}

/**
 * Judges the file at `path` under `root`. It throws if that is missing, or is reached through a link.
 * Without `knownIds`, ids are found only by the name of their column.
 */
export function checkLevel4(root: string, path: string, knownIds?: KnownIds): Level4Verdict {
  return inspectLevel4(root, path, knownIds).verdict;
}

export function inspectLevel4(root: string, path: string, knownIds?: KnownIds): Inspection {
  const extension = extname(path);
  const isText = LEVEL4_EXTENSIONS.includes(extension) && !PICTURES.includes(extension);
  const { size, bytes } = readPlainFile(root, path, isText ? LEVEL4_MOST_BYTES : 0);
  if (size > LEVEL4_MOST_BYTES) {
    const megabytes = Math.ceil((size / 2 ** 20) * 10) / 10;
    return refusal("size", `it is ${megabytes} MB, and the limit is 16 MB. Summarise it, or split it up.`);
  }
  if (!LEVEL4_EXTENSIONS.includes(extension))
    return refusal("type", `its type is not allowed. Save it as one of ${LEVEL4_EXTENSIONS.join(" ")}`);
  if (!isText) return { verdict: { reasons: [] } };

  const text = textOf(bytes!, extension);
  if (text === undefined)
    return refusal("type", `it is named ${extension} but is not text. Save it as plain text.`);
  const idReasons = (): Level4Reason[] => (knownIds && holdsIds(text, knownIds) ? [HOLDS_IDS] : []);
  if (extension !== ".csv") return { verdict: { reasons: idReasons() }, text };

  const csv = parseSavedCsv(text, LEVEL4_MOST_ROWS + 1);
  const columnCount = csv.rows[csv.headerIndex]?.length ?? 0;
  const reasons = tableReasons(path, csv);
  if (!reasons.some(({ rule }) => rule === "patient-id")) reasons.unshift(...idReasons());
  return { verdict: { reasons, rowCount: csv.rowCount, columnCount }, text, csv };
}

/** Undefined if the rules could not see what it holds, as when R's saveRDS() is given a name that ends in .txt. */
function textOf(bytes: Buffer, extension: string): string | undefined {
  const isZipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  if (isZipped && extension !== ".svgz") return undefined;
  let text: string;
  try {
    ({ text } = decodeText(isZipped ? gunzipSync(bytes, { maxOutputLength: MOST_UNZIPPED_BYTES }) : bytes));
  } catch {
    return undefined;
  }
  // Stata's logs can hold a stray zero byte. A binary table has several in its first lines.
  const zeros = extension === ".csv" ? /\0/.test(text) : /\0[^\0]*\0/.test(text.slice(0, 1024));
  return zeros ? undefined : text;
}

function refusal(rule: Level4Reason["rule"], message: string): Inspection {
  return { verdict: { reasons: [{ rule, message }] } };
}

function tableReasons(path: string, csv: SavedCsv): Level4Reason[] {
  const reasons: Level4Reason[] = [];
  if (hasIdColumn(csv)) {
    reasons.push({
      rule: "patient-id",
      message: "it has a patient_id column. Aggregate the data, or mark the file as highly_sensitive.",
    });
  }
  if (isPerPatientMeasure(path, csv)) {
    reasons.push({
      rule: "per-patient-measure",
      message:
        "it is a measure with a row for each patient. Group it by categories or bands that many patients share; " +
        'for one overall figure, cohortextractor needs group_by="population".',
    });
  }
  if (csv.rowCount > LEVEL4_MOST_ROWS) {
    reasons.push({
      rule: "rows",
      message: `it has ${formatCount(csv.rowCount)} rows, and the limit is 5,000. Summarise it, or split it up.`,
    });
  }
  return reasons;
}

/**
 * Below the header, "patient_id" may only be a variable's name in a summary. But with a number beneath it,
 * it heads a column of its own.
 */
function hasIdColumn({ rows, headerIndex }: SavedCsv): boolean {
  const isName = (cell: string): boolean => /patient_id/i.test(cell) && ID_NAME.test(bareCell(cell));
  return rows.some((row, index) =>
    row.some((cell, column) =>
      index <= headerIndex
        ? cell.split(/[,;\t|]/).some(isName)
        : isName(cell) && /^\d+(\.0+)?$/.test(bareCell(rows[index + 1]?.[column] ?? "")),
    ),
  );
}
