// Where results go: a file, a folder with a file for each table, or standard output.
import { UsageError, UserError } from "../../common/errors.ts";
import { requireInsideStudy } from "../runtime/inside-study.ts";
import { STATUS } from "./statuses.ts";

const FORMATS = ["csv", "csv.gz", "arrow"];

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
