import { UserError } from "../../../common/errors.ts";
import { showValue } from "../../runtime/settings.ts";
import { cellAt, columnOf, offsetsOf } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { FindingLog } from "../findings/log.ts";
import { allRows, type Keyed, sortByKey } from "../rows.ts";
import { changedWhileRead, PATIENT_ID } from "./inputs.ts";

/**
 * For each file, its rows in order of patient_id, with keys that compare across the files.
 * `numbers` has the ids of each file in which all are whole numbers.
 */
export async function sortByPatient(
  files: readonly TableFile[],
  numbers: readonly (Float64Array | undefined)[],
  log: FindingLog,
): Promise<Keyed[]> {
  const ids = numbers.every((keys) => keys !== undefined) ? numbers : await rankTextIds(files, log);
  // One file may serve twice, and sorting reuses its array.
  const sorted = new Map(
    [...new Set(ids)].map((keys) => [keys, sortByKey({ rows: allRows(keys.length), keys })]),
  );
  return ids.map((keys) => sorted.get(keys)!);
}

/** For each of the `wanted` keys, its position among the `keys`, or -1. Both must be sorted. */
export function positionsAmong(keys: Float64Array, wanted: Float64Array): Int32Array {
  const positions = new Int32Array(wanted.length);
  for (let at = 0, position = 0; at < wanted.length; at++) {
    while (position < keys.length - 1 && keys[position]! < wanted[at]!) position++;
    positions[at] = keys[position] === wanted[at] ? position : -1;
  }
  return positions;
}

/** Each id's rank among those of all the files. Shorter ones come first, so that digits sort as numbers do. */
async function rankTextIds(files: readonly TableFile[], log: FindingLog): Promise<Float64Array[]> {
  const parts: string[][] = [];
  for (const file of files) {
    const batch = await file.readAll([
      { name: PATIENT_ID, type: { kind: "string" }, nullable: false, missing: ["", "NA"] },
    ]);
    parts.push(columnOf(batch, 0, "strings").values.map((id) => id!.trim()));
    await warnOfStrayId(file, parts.at(-1)!, log);
  }
  const ids = parts.flat();
  const order = [...ids.keys()].sort(
    (a, b) => ids[a]!.length - ids[b]!.length || (ids[a]! < ids[b]! ? -1 : 1),
  );
  const ranks = new Float64Array(ids.length);
  for (let at = 1, rank = 0; at < order.length; at++) {
    if (ids[order[at]!] !== ids[order[at - 1]!]) rank++;
    ranks[order[at]!] = rank;
  }
  const offsets = offsetsOf(parts.map(({ length }) => length));
  return parts.map((_, at) => ranks.subarray(offsets[at], offsets[at + 1]));
}

/** A note below the rows would otherwise pass for a patient. */
async function warnOfStrayId(file: TableFile, ids: readonly string[], log: FindingLog): Promise<void> {
  const isText = (id: string): boolean => !/^-?[\d.]+$/.test(id);
  const strays = ids.filter(isText).length;
  if (strays === 0 || strays * 2 >= ids.length) return;
  const { rowNumber, id } = await locate(file, ids.findIndex(isText));
  log.warn({
    kind: "doubt",
    code: "matching-stray-id",
    message:
      `${file.path}, row ${rowNumber}: ${PATIENT_ID} ${showValue(id)} is not a number, as most are. ` +
      "It is taken as a patient.",
    remedy: "If the row is a note, remove it.",
  });
}

export async function refuseDuplicates(file: TableFile, { rows, keys }: Keyed): Promise<void> {
  const at = firstRepeat(keys);
  if (at === -1) return;
  const [first, second] = [await locate(file, rows[at - 1]!), await locate(file, rows[at]!)];
  throw new UserError(
    `${file.path}, rows ${first.rowNumber} and ${second.rowNumber}: ${PATIENT_ID} ${showValue(second.id)} ` +
      "is a duplicate. Matching needs one row for each patient, so remove the extra rows first.",
  );
}

function firstRepeat(sorted: Float64Array): number {
  for (let at = 1; at < sorted.length; at++) if (sorted[at] === sorted[at - 1]) return at;
  return -1;
}

async function locate(file: TableFile, row: number): Promise<{ rowNumber: number; id: unknown }> {
  let rest = row;
  for await (const batch of file.read([{ name: PATIENT_ID }])) {
    if (rest < batch.length) return { rowNumber: batch.rowNumber(rest), id: cellAt(batch.columns[0]!, rest) };
    rest -= batch.length;
  }
  throw changedWhileRead(file);
}
