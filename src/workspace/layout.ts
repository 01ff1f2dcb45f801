// Where things are kept under metadata/. Paths are relative to the folder that holds the outputs.
import { METADATA } from "../project/types.ts";
import { hashText } from "./hashes.ts";

const LONGEST_NAME = 160;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/** An action's name is free text, so as a file name it must not climb, hide, or be refused by Windows. */
export function fileNameOf(action: string): string {
  const escaped = action.replace(
    /[\p{Cc}/\\:*?"<>|%]|^\.|[. ]$/gu,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
  // Only Windows takes these names for devices. Records that are already stored elsewhere keep theirs.
  if (process.platform === "win32" && WINDOWS_DEVICE.test(escaped)) return `%-${escaped}`;
  return Buffer.byteLength(escaped) <= LONGEST_NAME
    ? escaped
    : `${[...escaped].slice(0, 30).join("")}%-${hashText(action)}`;
}

export const RECORDS_FOLDER = `${METADATA}/records`;
export const JOBS_FOLDER = `${METADATA}/jobs`;
export const LOCKS_FOLDER = `${METADATA}/locks`;
export const FAILED_FOLDER = `${METADATA}/failed`;
export const DEBUG_FOLDER = `${METADATA}/debug`;
export const REPLACED_FOLDER = `${METADATA}/replaced`;
export const HASH_CACHE_FILE = `${METADATA}/hashes.json`;

export function logFileOf(action: string): string {
  return `${METADATA}/${fileNameOf(action)}.log`;
}

export function recordFileOf(action: string): string {
  return `${RECORDS_FOLDER}/${fileNameOf(action)}.json`;
}
