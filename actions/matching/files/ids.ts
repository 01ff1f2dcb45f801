import { UserError } from "../../../common/errors.ts";
import { showValue } from "../../runtime/settings.ts";
import { cellAt, columnOf } from "../../tables/columns/vectors.ts";
import type { TableFile } from "../../tables/read.ts";
import type { ColumnType, Vector } from "../../tables/types.ts";
import { BadCell, parseText } from "../../tables/values/parse.ts";
import { renderText } from "../../tables/values/render.ts";
import { allRows, countWhile, type Keyed, sortByKey } from "../rows.ts";
import { type Both, mapBoth, type Study } from "../study.ts";
import { changedWhileRead, PATIENT_ID, type Warn } from "./inputs.ts";

/** A batch of ids as numbers, which is the quick way, or undefined unless all are whole numbers. */
export function wholeNumberIds(ids: Vector, stored: ColumnType): Float64Array | undefined {
  try {
    const isNumbers = ids.kind === "numbers" && stored.kind === "int";
    const parsed = isNumbers ? ids : parseText(renderText(ids, stored), { kind: "int" }, { note: () => {} });
    return parsed.kind === "numbers" && !parsed.values.includes(NaN) ? parsed.values : undefined;
  } catch (error) {
    if (error instanceof BadCell) return undefined;
    throw error;
  }
}

/** Orders each file's patients, refuses repeated ones, and finds those who are in both files. */
export async function identifyPatients(
  files: Both<TableFile>,
  numbers: Both<Float64Array | undefined>,
  keepFileOrder: boolean,
  warn: Warn,
): Promise<Pick<Study, "fileRows" | "selves">> {
  const { cases, controls } = numbers;
  const ids = cases && controls ? { cases, controls } : await rankTextIds(files, warn);
  const sorted = mapBoth(ids, (keys) => sortByKey({ rows: allRows(keys.length), keys }));
  await refuseDuplicates(files.cases, sorted.cases);
  await refuseDuplicates(files.controls, sorted.controls);

  const rowOf = (side: Keyed, rank: number): number => (keepFileOrder ? side.rows[rank]! : rank);
  const controlIds = sorted.controls.keys;
  const selves = new Int32Array(ids.cases.length).fill(-1);
  for (const [rank, id] of sorted.cases.keys.entries()) {
    const controlRank = countWhile(controlIds.length, (at) => controlIds[at]! < id);
    if (controlIds[controlRank] === id)
      selves[rowOf(sorted.cases, rank)] = rowOf(sorted.controls, controlRank);
  }
  return { fileRows: mapBoth(sorted, ({ rows }) => (keepFileOrder ? allRows(rows.length) : rows)), selves };
}

/** Each id's rank among those of both files. Shorter ones come first, so that digits sort as numbers do. */
async function rankTextIds(files: Both<TableFile>, warn: Warn): Promise<Both<Float64Array>> {
  const read = async (file: TableFile): Promise<string[]> => {
    const batch = await file.readAll([
      { name: PATIENT_ID, type: { kind: "string" }, nullable: false, missing: ["", "NA"] },
    ]);
    const ids = columnOf(batch, 0, "strings").values.map((id) => id!.trim());
    await warnOfStrayId(file, ids, warn);
    return ids;
  };
  const cases = await read(files.cases);
  const ids = cases.concat(await read(files.controls));
  const order = [...ids.keys()].sort(
    (a, b) => ids[a]!.length - ids[b]!.length || (ids[a]! < ids[b]! ? -1 : 1),
  );
  const ranks = new Float64Array(ids.length);
  for (let at = 1, rank = 0; at < order.length; at++) {
    if (ids[order[at]!] !== ids[order[at - 1]!]) rank++;
    ranks[order[at]!] = rank;
  }
  return { cases: ranks.subarray(0, cases.length), controls: ranks.subarray(cases.length) };
}

/** A note below the rows would otherwise pass for a patient. */
async function warnOfStrayId(file: TableFile, ids: readonly string[], warn: Warn): Promise<void> {
  const isText = (id: string): boolean => !/^-?[\d.]+$/.test(id);
  const strays = ids.filter(isText).length;
  if (strays === 0 || strays * 2 >= ids.length) return;
  const { rowNumber, id } = await locate(file, ids.findIndex(isText));
  warn(
    `${file.path}, row ${rowNumber}: ${PATIENT_ID} ${showValue(id)} is not a number, as most are. ` +
      "It is taken as a patient. If the row is a note, remove it.",
  );
}

async function refuseDuplicates(file: TableFile, { rows, keys }: Keyed): Promise<void> {
  for (let at = 1; at < keys.length; at++) {
    if (keys[at] !== keys[at - 1]) continue;
    const [first, second] = [await locate(file, rows[at - 1]!), await locate(file, rows[at]!)];
    throw new UserError(
      `${file.path}, rows ${first.rowNumber} and ${second.rowNumber}: ${PATIENT_ID} ${showValue(second.id)} ` +
        "is a duplicate. Matching needs one row for each patient, so remove the extra rows first.",
    );
  }
}

async function locate(file: TableFile, row: number): Promise<{ rowNumber: number; id: unknown }> {
  let rest = row;
  for await (const batch of file.read([{ name: PATIENT_ID }])) {
    if (rest < batch.length) return { rowNumber: batch.rowNumber(rest), id: cellAt(batch.columns[0]!, rest) };
    rest -= batch.length;
  }
  throw changedWhileRead(file);
}
