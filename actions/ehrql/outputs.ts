// Where results go: a file, a folder with a file for each table, or standard output.

import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { errorCode, UsageError, UserError } from "../../common/errors.ts";
import { formatCount } from "../../common/text.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { actionSettings } from "../runtime/settings.ts";
import { encodeCsv } from "../tables/csv/write.ts";
import type { Batch, TableStream } from "../tables/types.ts";
import { writeTable } from "../tables/write.ts";
import { STATUS } from "./statuses.ts";

const FORMATS = ["csv", "csv.gz", "arrow"];
const SPELLING = { bools: "T/F", lineEnding: "\r\n" } as const;

export type Destination =
  | { readonly kind: "stdout" }
  | { readonly kind: "file"; readonly path: string }
  | { readonly kind: "folder"; readonly path: string; readonly format: string };

/** From `FILE.FORMAT` or `FOLDER:FORMAT`. With `folderFormat`, a plain path is a folder. */
export function parseDestination(text: string | undefined, folderFormat?: string): Destination {
  if (text === undefined) return { kind: "stdout" };
  const [, path = text, format = folderFormat] = /^(.*):([^/\\:]+)$/s.exec(text) ?? [];
  if (format !== undefined && FORMATS.includes(format))
    return { kind: "folder", path: requireInsideStudy(path), format };
  if (FORMATS.some((each) => text.endsWith(`.${each}`)))
    return { kind: "file", path: requireInsideStudy(text) };
  const endings = (mark: string) => FORMATS.map((each) => mark + each).join(", ");
  throw new UsageError(
    `cannot tell the format of ${text}. End a file's name with one of ${endings(".")}, or a folder's with one of ${endings(":")}.`,
  );
}

export function isCsv(destination: Destination): boolean {
  if (destination.kind === "stdout") return true;
  return !(destination.kind === "file" ? destination.path : destination.format).endsWith("arrow");
}

/** Call it before any work is done. */
export function requireRoomFor(tables: number, destination: Destination): void {
  if (tables === 1 || destination.kind !== "file") return;
  const folder = destination.path.replace(/\.(csv|csv\.gz|arrow)$/, ":$1");
  throw new UserError(
    `the definition has ${tables} tables, and a file holds one. Write them to a folder: --output ${folder}`,
    STATUS.dataFile,
  );
}

export async function writeTables(
  destination: Destination,
  tables: ReadonlyMap<string, TableStream>,
): Promise<void> {
  if (destination.kind === "stdout") return print(asText(tables));
  for (const [name, table] of tables) {
    const path =
      destination.kind === "file"
        ? destination.path
        : join(destination.path, `${name}.${destination.format}`);
    let rows = 0;
    async function* counted(): AsyncIterable<Batch> {
      for await (const batch of table.batches) {
        rows += batch.length;
        yield batch;
      }
    }
    await writeTable(path, { fields: table.fields, batches: counted() }, SPELLING);
    // A count of real patients would reach the log without disclosure control.
    const size = actionSettings().realData ? "" : ` (${formatCount(rows)} ${rows === 1 ? "row" : "rows"})`;
    await print([`Wrote ${path}${size}\n`]);
  }
}

async function* asText(tables: ReadonlyMap<string, TableStream>): AsyncIterable<string | Buffer> {
  let gap = "";
  for (const [name, table] of tables) {
    if (tables.size > 1) yield `${gap}${name}\n`;
    yield* encodeCsv(table, SPELLING);
    gap = "\n\n";
  }
}

export async function print(chunks: AsyncIterable<string | Buffer> | Iterable<string>): Promise<void> {
  await pipeline(chunks, process.stdout, { end: false }).catch((error) => {
    // The reader has seen enough, as `head` does.
    if (errorCode(error) !== "EPIPE") throw error;
  });
}
