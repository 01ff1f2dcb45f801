import { readFileSync } from "node:fs";
import { join } from "node:path";
import { validate } from "zod/mini";
import { errorCode, UserError } from "../../common/errors.ts";
import { writeDurably } from "./durable.ts";
import { readFolder } from "./files.ts";
import { RECORDS_FOLDER, recordFileOf } from "./layout.ts";
import runRecord, { RECORD_FORMAT_VERSION, type RunRecord } from "./run-record.schema.ts";

export interface Records {
  /** By action, those that have left project.yaml included. */
  readonly records: Map<string, RunRecord>;
  /** The files that could not be understood. */
  readonly damaged: Set<string>;
}

export function readRecords(dir: string): Records {
  const result: Records = { records: new Map(), damaged: new Set() };
  for (const { name } of readFolder(join(dir, RECORDS_FOLDER))) {
    if (!name.endsWith(".json")) continue;
    const file = `${RECORDS_FOLDER}/${name}`;
    const record = readRecord(dir, file);
    // Where the file system ignores case, the file keeps its old name when an action's case changes.
    if (record && recordFileOf(record.action).toLowerCase() === file.toLowerCase())
      result.records.set(record.action, record);
    else result.damaged.add(file);
  }
  return result;
}

/** Undefined if it is absent or damaged. */
export function readRecord(dir: string, file: string): RunRecord | undefined {
  let data: { formatVersion?: unknown } | null;
  try {
    data = JSON.parse(readFileSync(join(dir, file), "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
  const version = data?.formatVersion;
  if (typeof version === "number" && version > RECORD_FORMAT_VERSION) {
    throw new UserError(
      `${file} is in format ${version}, from a newer opensafely-ts; this one reads up to ${RECORD_FORMAT_VERSION}. ` +
        "It has been left alone. Upgrade opensafely-ts.",
    );
  }
  return validate(runRecord, data) ? data : undefined;
}

export function writeRecord(dir: string, record: RunRecord): void {
  writeDurably(join(dir, recordFileOf(record.action)), `${JSON.stringify(record, null, 2)}\n`);
}
