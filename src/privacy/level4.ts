// The rules that a moderately sensitive output must pass to be copied to Level 4, where people can see it.
import { extname } from "node:path";
import { LEVEL4_EXTENSIONS } from "../project/level4-types.ts";
import { readPlainFile } from "./plain-file.ts";
import { bareCell, readSavedCsv, type SavedCsv } from "./saved-csv.ts";

export const LEVEL4_MOST_BYTES = 16 * 2 ** 20;
const LEVEL4_MOST_ROWS = 5000;

export interface Level4Reason {
  readonly rule: "size" | "type" | "rows" | "patient-id";
  /** The cause and the remedy. It never holds anything from the file. */
  readonly message: string;
}

export interface Level4Verdict {
  /** Empty if the file may go to Level 4. */
  readonly reasons: readonly Level4Reason[];
  /** For a CSV file that is small enough to be read. The header is not counted. */
  readonly rowCount?: number;
  readonly columnCount?: number;
}

/** Judges the file at `path` under `root`. It throws if that is missing, or is reached through a link. */
export function checkLevel4(root: string, path: string): Level4Verdict {
  return inspectLevel4(root, path).verdict;
}

/** The verdict, with the table on which it was reached. */
export function inspectLevel4(root: string, path: string): { verdict: Level4Verdict; csv?: SavedCsv } {
  const extension = extname(path);
  const { size, bytes } = readPlainFile(root, path, extension === ".csv" ? LEVEL4_MOST_BYTES : 0);
  if (size > LEVEL4_MOST_BYTES) {
    const megabytes = Math.ceil((size / 2 ** 20) * 10) / 10;
    return refusal("size", `it is ${megabytes} MB, and the limit is 16 MB. Summarise it, or split it up.`);
  }
  if (!LEVEL4_EXTENSIONS.includes(extension))
    return refusal("type", `its type is not allowed. Save it as one of ${LEVEL4_EXTENSIONS.join(" ")}`);
  if (extension !== ".csv") return { verdict: { reasons: [] } };

  const csv = readSavedCsv(bytes!, LEVEL4_MOST_ROWS + 1);
  if (!csv) return refusal("type", "it is named .csv but is not text. Save it as a plain CSV file.");
  const columnCount = csv.rows[csv.headerIndex]?.length ?? 0;
  return { verdict: { reasons: tableReasons(csv), rowCount: csv.rowCount, columnCount }, csv };
}

function refusal(rule: Level4Reason["rule"], message: string): { verdict: Level4Verdict } {
  return { verdict: { reasons: [{ rule, message }] } };
}

function tableReasons(csv: SavedCsv): Level4Reason[] {
  const reasons: Level4Reason[] = [];
  if (hasPatientIds(csv)) {
    reasons.push({
      rule: "patient-id",
      message: "it has a patient_id column. Aggregate the data, or mark the file as highly_sensitive.",
    });
  }
  if (csv.rowCount > LEVEL4_MOST_ROWS) {
    reasons.push({
      rule: "rows",
      message: `it has ${csv.rowCount.toLocaleString("en-GB")} rows, and the limit is 5,000. Summarise it, or split it up.`,
    });
  }
  return reasons;
}

/**
 * Below the header, "patient_id" may only be a variable's name in a summary. But with a number beneath it,
 * it heads a column of its own.
 */
function hasPatientIds({ rows, headerIndex }: SavedCsv): boolean {
  const isName = (cell: string): boolean => /patient_id/i.test(cell) && /^patient_id$/i.test(bareCell(cell));
  return rows.some((row, index) =>
    row.some((cell, column) =>
      index <= headerIndex
        ? cell.split(/[,;\t|]/).some(isName)
        : isName(cell) && /^\d+(\.0+)?$/.test(bareCell(rows[index + 1]?.[column] ?? "")),
    ),
  );
}
