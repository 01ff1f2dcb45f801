// The work of `release-check`.
import { createHash } from "node:crypto";
import { readSync, realpathSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { explainError, UserError } from "../../common/errors.ts";
import { isWithin } from "../host/paths.ts";
import { inspectLevel4, type Level4Reason } from "../privacy/level4.ts";
import { withPlainFile } from "../privacy/plain-file.ts";
import { METADATA } from "../project/types.ts";
import { listTree, statEntry } from "../workspace/files.ts";
import { applyChecklist, type ChecklistFinding } from "./checklist.ts";
import type { Source } from "./sources.ts";

/** Something that keeps the whole file from release. */
interface FileFinding {
  readonly rule: Level4Reason["rule"] | "highly-sensitive" | "unreadable";
  readonly message: string;
}

export interface CheckedFile {
  readonly path: string;
  /** Null for a file that no action wrote. */
  readonly action: string | null;
  readonly commit: string | null;
  /** Of the bytes that were checked. Null if they were not read. */
  readonly sha256: string | null;
  /** It is no longer as its action wrote it. */
  readonly edited: boolean;
  /** False for a picture, or a file that could not be read: the checklist was not applied. */
  readonly checked: boolean;
  readonly findings: readonly (FileFinding | ChecklistFinding)[];
}

/** What `release-check --json` prints, so fields may be added but never changed. */
export interface ReleaseCheck {
  readonly workspace: string;
  readonly data: Source["data"];
  readonly files: readonly CheckedFile[];
}

export function releaseCheck(source: Source, given: readonly string[]): ReleaseCheck {
  const paths = given.length > 0 ? new Set(given.flatMap((path) => filesAt(source, path))) : source.usual;
  const files = Array.from(paths, (path) => checkFile(source, path));
  if (files.length === 0)
    throw new UserError(
      `there are no moderately sensitive outputs in ${given.join(", ") || source.dir}. Run the actions that make them first.`,
    );
  return { workspace: source.name, data: source.data, files };
}

/** A path may start from the current folder or from the source's. */
function filesAt({ dir, outputs }: Source, given: string): string[] {
  const found = [resolve(given), ...(isAbsolute(given) ? [] : [join(dir, given)])]
    .filter((path) => statEntry(path) && !statEntry(path)!.isSymbolicLink())
    .map((path) => realpathSync(path))
    .find((path) => isWithin(path, dir));
  if (!found) throw new UserError(`${given} is not a file or folder in ${dir}. Check the spelling.`);
  const path = relative(dir, found).split(sep).join("/");
  if (!statEntry(found)!.isDirectory()) return [path];
  return listTree(found, (folder) => /(^|\/)\./.test(folder) || (path === "" && folder === METADATA))
    .files.map((file) => (path === "" ? file : `${path}/${file}`))
    .filter((file) => !outputs.get(file)?.isHighlySensitive && !/(^|\/)\./.test(file));
}

function checkFile({ dir, outputs, ids }: Source, path: string): CheckedFile {
  const output = outputs.get(path);
  const origin = { path, action: output?.action ?? null, commit: output?.commit ?? null };
  const unread = (finding: FileFinding): CheckedFile => ({
    ...origin,
    sha256: null,
    edited: false,
    checked: false,
    findings: [finding],
  });
  if (output?.isHighlySensitive)
    return unread({
      rule: "highly-sensitive",
      message: "it is highly sensitive, and can never be released.",
    });
  try {
    const sha256 = hashOf(dir, path);
    const inspection = inspectLevel4(dir, path, ids);
    const { reasons } = inspection.verdict;
    // A transposed table of patients has their ids for column names, which the checklist would quote.
    const checked = inspection.text !== undefined && reasons.every(({ rule }) => rule === "rows");
    const findings = [...reasons, ...(checked ? applyChecklist(path, inspection) : [])];
    return { ...origin, sha256, edited: sha256 !== (output?.sha256 ?? sha256), checked, findings };
  } catch (error) {
    const message = explainError(error);
    if (message === undefined) throw error;
    return unread({ rule: "unreadable", message });
  }
}

function hashOf(dir: string, path: string): string {
  return withPlainFile(dir, path, (file) => {
    const hash = createHash("sha256");
    const buffer = Buffer.allocUnsafe(2 ** 16);
    for (let length = readSync(file, buffer); length > 0; length = readSync(file, buffer))
      hash.update(buffer.subarray(0, length));
    return hash.digest("hex");
  });
}
